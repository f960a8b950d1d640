"""Compiled rollouts on a transition table.

Each rollout has a random stream of its own. Step t uses the stream's draw 2t for its transition, and draw
2t + 1 if its action is random. So rollouts of two policies with one seed have common random numbers.
"""

from engines.core.arrays import Floats
from engines.models.markov.state import AT_RANDOM, NOT_FOUND, Numbering, Order, Paths, TableArrays
from engines.sampling.bits import GOLDEN_GAMMA, mix, uniform
from engines.sampling.compiling import compiled, kernel
from engines.sampling.records import unsigned


@compiled
def _draw(seed: int, place: int) -> float:
    """A draw of a SplitMix64 stream, which needs no warming up and so suits short rollouts."""
    return uniform(mix(unsigned(seed) + unsigned(place + 1) * GOLDEN_GAMMA))


@compiled
def _invert(cumulative: Floats, low: int, high: int, draw: float) -> int:
    """By bisection: the first place from `low` to `high` that is above `draw`, or else `high`."""
    while low < high:
        middle = (low + high) >> 1
        # Arithmetic in place of a branch, which the processor could not predict.
        is_below = cumulative[middle] <= draw
        low += is_below * (middle + 1 - low)
        high = middle + is_below * (high - middle)
    return low


@kernel
def roll_out(
    table: TableArrays, numbering: Numbering, known: int, order: Order, discount: float, paths: Paths
) -> tuple[int, int]:
    """Run an order into `paths`, and number the new states after the `known` ones.

    Gives how many states are known, and how many steps were written. If `paths` has no room, none is.
    """
    behaviour = order.behaviour
    written = 0
    for rollout in range(len(order.states)):
        number = order.states[rollout]
        action = order.actions[rollout]
        seed = order.seeds[rollout]
        total, weight = 0.0, 1.0
        paths.firsts[rollout] = written
        for step in range(order.steps):
            index = numbering.indices[number]
            action_count = table.action_counts[index]
            if action_count == 0:
                break

            if step > 0 and number < len(behaviour.choices):
                action = behaviour.choices[number]
                if action == AT_RANDOM:
                    first = numbering.first_pair[number]
                    last = first + action_count - 1
                    action = _invert(behaviour.cumulative, first, last, _draw(seed, 2 * step + 1)) - first
            elif step > 0 and behaviour.roams:
                action = int(_draw(seed, 2 * step + 1) * action_count)
            elif step > 0:
                action = table.base[index]

            pair = table.first_pair[index] + action
            last_row = table.first_row[pair + 1] - 1
            row = _invert(table.cumulative, table.first_row[pair], last_row, _draw(seed, 2 * step))
            following = table.nexts[row]
            if numbering.numbers[following] == NOT_FOUND:
                numbering.numbers[following] = known
                numbering.indices[known] = following
                numbering.first_pair[known + 1] = numbering.first_pair[known] + table.action_counts[following]
                known += 1

            if len(paths.pairs):
                paths.pairs[written] = numbering.first_pair[number] + action
                paths.nexts[written] = numbering.numbers[following]
                paths.rewards[written] = table.rewards[row]
                written += 1
            total += weight * table.rewards[row]
            weight *= discount
            number = numbering.numbers[following]
        paths.returns[rollout] = total
    return known, written
