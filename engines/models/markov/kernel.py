"""Compiled rollouts on a transition table."""

from typing import Any

from numpy import uint64

from engines.sampling.bits import uniform
from engines.sampling.compiling import compiled, kernel


@compiled
def _draw(seed: Any, number: int) -> float:
    """SplitMix64, which needs no warming up, and so suits a stream for each short rollout."""
    word = uint64(seed) + uint64(number + 1) * uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
    return uniform(word ^ (word >> uint64(31)))


@compiled
def _rung(ladder: Any, low: int, high: int, height: float) -> int:
    """The first place from `low` to `high` that is above `height`, or else `high`."""
    while low < high:
        middle = (low + high) >> 1
        is_below = ladder[middle] <= height
        low += is_below * (middle + 1 - low)
        high = middle + is_below * (high - middle)
    return low


@kernel
def roll_out(
    table: Any, book: Any, order: Any, behaviour: Any, paths: Any, known: int, discount: float
) -> Any:
    """Gives the states known by now, and the steps written. With no room for steps, none is written."""
    widths, first_pair, first_row, ladder, targets, prizes, base = table
    numbers, found, first = book
    states, actions, seeds, steps = order
    choices, chances, roams = behaviour
    pairs, nexts, rewards, firsts, returns = paths
    written = 0
    for i in range(len(states)):
        number, action, total, weight = states[i], actions[i], 0.0, 1.0
        firsts[i] = written
        for step in range(steps):
            state = found[number]
            if widths[state] == 0:
                break
            if step and number < len(choices):
                action = choices[number]
                if action < 0:
                    low = first[number]
                    action = _rung(chances, low, low + widths[state] - 1, _draw(seeds[i], 2 * step + 1)) - low
            elif step:
                action = int(_draw(seeds[i], 2 * step + 1) * widths[state]) if roams else base[state]
            pair = first_pair[state] + action
            row = _rung(ladder, first_row[pair], first_row[pair + 1] - 1, _draw(seeds[i], 2 * step))
            state = targets[row]
            if numbers[state] < 0:
                numbers[state], found[known], first[known + 1] = known, state, first[known] + widths[state]
                known += 1
            if len(pairs):
                pairs[written], nexts[written] = first[number] + action, numbers[state]
                rewards[written] = prizes[row]
                written += 1
            total += weight * prizes[row]
            number, weight = numbers[state], weight * discount
        returns[i] = total
    return known, written
