"""The compiled resamplers. The network kernel draws its `series` from the same code."""

import math
from typing import Any

from numpy import uint64

from engines.sampling.bits import next_uniform, start_stream
from engines.sampling.compiling import compiled, inlined, kernel
from engines.scenarios.plan import DISJOINT, MOVING_BLOCK, OVERLAPPING, STATIONARY

_DOUBLED = 0.24
"""The chance that the highest chunk is drawn twice, and as much that it is left out."""


@inlined
def _pick(cursor: Any, count: int) -> int:
    return int(next_uniform(cursor["state"]) * count)


@inlined
def _edge(cursor: Any, pool: Any, run: int) -> int:
    """Where a run begins, counting on round the record as if it were a ring."""
    laps, run = divmod(run, cursor["runs"])
    return int(pool[cursor["base"] + cursor["size"] + run] + laps * cursor["size"])


@compiled
def next_stretch(cursor: Any, pool: Any) -> None:
    """Choose the next stretch of the record to copy: `left` values from `at`, wrapping round its end."""
    way, size, runs, span = cursor["way"], cursor["size"], cursor["runs"], int(cursor["span"])
    at, end = 0, size
    if way == OVERLAPPING and cursor["begun"]:
        run = 2 * _pick(cursor, runs // 2) + cursor["side"]  # high and low runs keep taking turns
        at, end = _edge(cursor, pool, run), _edge(cursor, pool, run + span)
        cursor["side"] = (run + span) % 2
    elif way == OVERLAPPING:
        # A scenario that always began at a crossing would be told by that, and would not be stationary.
        at, run, last = _pick(cursor, size), 0, runs
        while last - run > 1:
            middle = (run + last) // 2
            run, last = (middle, last) if _edge(cursor, pool, middle) <= at else (run, middle)
        run += 1 + _pick(cursor, span)
        run += run % 2 * (1 - span % 2)
        end, cursor["side"] = _edge(cursor, pool, run), run % 2
    elif way == DISJOINT:
        run = span * _pick(cursor, -(-runs // span))
        at, end = _edge(cursor, pool, run), _edge(cursor, pool, min(run + span, runs))
    elif way == MOVING_BLOCK:
        at = _pick(cursor, size - span + 1)
        end = at + span
    elif way == STATIONARY:
        at = _pick(cursor, size)
        end = at + 1 + int(math.log(next_uniform(cursor["state"])) / math.log1p(-1 / cursor["span"]))
    cursor["at"], cursor["left"], cursor["begun"] = at, end - at, 1


@compiled
def next_value(cursor: Any, pool: Any) -> float:
    if not cursor["left"]:
        next_stretch(cursor, pool)
    at = cursor["at"]
    cursor["at"] = at + 1 if at + 1 < cursor["size"] else 0
    cursor["left"] -= 1
    return float(pool[cursor["base"] + at])


@inlined
def _copy(pool: Any, size: int, at: int, left: int, scenario: Any, done: int) -> int:
    """Append `left` values from `at`, wrapping round the record, for as long as there is room."""
    at, left = at % size, min(left, len(scenario) - done)
    while left:
        count = min(left, size - at)
        for i in range(count):
            scenario[uint64(done + i)] = pool[uint64(at + i)]
        at, left, done = 0, left - count, done + count
    return done


@compiled
def _deal(cursor: Any, chunks: Any, hand: Any) -> int:
    """Shuffle into `hand` a record's worth of `chunks`, which are in order of their sums. Gives how many.

    The highest chunk is paired with the lowest, and so on inward, and each pair gives two draws.
    The more a pair differs, the likelier it is to give the same chunk twice: that is what varies the mean.
    """
    count = len(chunks)
    for i in range(count // 2):
        toss, chance = next_uniform(cursor["state"]), _DOUBLED * (1 - i / (count // 2))
        hand[2 * i] = i if toss > chance else count - 1 - i
        hand[2 * i + 1] = count - 1 - i if toss < 1 - chance else i
    if count % 2:
        hand[count - 1] = count // 2
    for i in range(1, count):
        other = _pick(cursor, i + 1)
        hand[i], hand[other] = hand[other], hand[i]
    return count


@kernel
def fill(cursors: Any, pool: Any, decks: Any, hand: Any, key: Any, first: int, scenarios: Any) -> None:
    """Fill each row with a scenario, whose values depend on the key and on its number alone.

    With `decks`, the draws are balanced: each deck is one way to cut the whole record into chunks.
    """
    cursor, size = cursors[0], cursors[0]["size"]
    for row in range(len(scenarios)):
        start_stream(cursor["state"], key[0], key[1] + uint64(first + row), key[2])
        scenario, done, cursor["begun"] = scenarios[row], 0, 0
        while done < len(scenario) and not len(decks):
            next_stretch(cursor, pool)
            done = _copy(pool, size, cursor["at"], cursor["left"], scenario, done)
        while done < len(scenario):
            chunks = decks[_pick(cursor, len(decks))]
            count = _deal(cursor, chunks, hand)
            skipped = 0 if done else _pick(cursor, chunks[hand[0], 1])
            for i in range(count):
                skip = skipped * (i == 0)
                done = _copy(pool, size, chunks[hand[i], 0] + skip, chunks[hand[i], 1] - skip, scenario, done)
