"""The compiled resamplers. The `series` distribution draws from the same code.

A scenario is stretches of the record, chosen at random and joined. `plan` lists the ways to choose them
independently. Balanced draws are our own: each deal is a shuffle of about the whole record (see `_deal`).
"""

import math

from engines.core.arrays import Floats, Ints
from engines.sampling.bits import Words, next_uniform, start_stream
from engines.sampling.compiling import compiled, inlined, kernel
from engines.sampling.records import Records, unsigned
from engines.scenarios.plan import DISJOINT, MOVING_BLOCK, OVERLAPPING, STATIONARY, Cursor, Decks

_DOUBLED = 0.24
"""The chance that a deal has the highest chunk twice, and as much that it has the lowest twice.

A larger one varies the scenarios' means more, and makes a scenario more often the odd one on a Turing sheet.
"""


@inlined
def _pick(cursor: Cursor, count: int) -> int:
    """Any of 0 to count - 1, all equally likely."""
    return int(next_uniform(cursor["state"]) * count)


@inlined
def _edge(cursor: Cursor, pool: Floats, run: int) -> int:
    """Where a run begins, counting on round the record as if it were a ring."""
    laps, run = divmod(run, cursor["runs"])
    return int(pool[cursor["base"] + cursor["size"] + run] + laps * cursor["size"])


@inlined
def _run_at(cursor: Cursor, pool: Floats, place: int) -> int:
    """The run that holds a place in the record, by bisection."""
    low, high = 0, cursor["runs"]
    while high - low > 1:
        middle = (low + high) // 2
        if _edge(cursor, pool, middle) <= place:
            low = middle
        else:
            high = middle
    return low


@compiled
def next_stretch(cursor: Cursor, pool: Floats) -> None:
    """Choose the next stretch of the record to copy: `left` values from `at`, wrapping round its end."""
    way, size, runs = cursor["way"], cursor["size"], cursor["runs"]
    span = int(cursor["span"])
    if way == OVERLAPPING and cursor["begun"]:
        run = 2 * _pick(cursor, runs // 2) + cursor["side"]  # high and low runs keep taking turns
        start = _edge(cursor, pool, run)
        end = _edge(cursor, pool, run + span)
        cursor["side"] = (run + span) % 2
    elif way == OVERLAPPING:
        # A scenario that always began at a crossing would be told by that, and would not be stationary.
        # So it begins at any value, with what remains of a chunk.
        start = _pick(cursor, size)
        end_run = _run_at(cursor, pool, start) + 1 + _pick(cursor, span)
        if span % 2 == 0:  # a chunk of whole cycles ends where a cycle does
            end_run += end_run % 2
        end = _edge(cursor, pool, end_run)
        cursor["side"] = end_run % 2
    elif way == DISJOINT:
        chunks = (runs + span - 1) // span  # the last may be short
        run = span * _pick(cursor, chunks)
        start = _edge(cursor, pool, run)
        end = _edge(cursor, pool, min(run + span, runs))
    elif way == MOVING_BLOCK:
        start = _pick(cursor, size - span + 1)
        end = start + span
    elif way == STATIONARY:
        start = _pick(cursor, size)
        # A geometric length with the mean `span`, by inversion.
        end = start + 1 + int(math.log(next_uniform(cursor["state"])) / math.log1p(-1 / cursor["span"]))
    else:  # a trace
        start, end = 0, size
    cursor["at"] = start
    cursor["left"] = end - start
    cursor["begun"] = 1


@compiled
def next_value(cursor: Cursor, pool: Floats) -> float:
    """The next value of a scenario that has no end."""
    if not cursor["left"]:
        next_stretch(cursor, pool)
    at = cursor["at"]
    cursor["at"] = at + 1 if at + 1 < cursor["size"] else 0
    cursor["left"] -= 1
    return float(pool[cursor["base"] + at])


@inlined
def _copy(pool: Floats, size: int, start: int, length: int, scenario: Floats, done: int) -> int:
    """Append a stretch to the `done` values of a scenario, as far as there is room. Gives the new count."""
    at = start % size
    left = min(length, len(scenario) - done)
    while left:
        count = min(left, size - at)
        for i in range(count):
            scenario[unsigned(done + i)] = pool[unsigned(at + i)]
        done += count
        left -= count
        at = 0
    return done


@compiled
def _deal(cursor: Cursor, hand: Ints) -> None:
    """Fill `hand` with a record's worth of a deck's chunks, in random order.

    The lowest chunk is paired with the highest, and so on inward, and each pair gives two draws: usually one
    of each, and sometimes one of them twice. The chance of that falls in a straight line from the outermost
    pair to the middle. Every chunk is expected once, and the doubles are what varies the mean.
    """
    count = len(hand)
    pairs = count // 2
    for low in range(pairs):
        high = count - 1 - low
        chance = _DOUBLED * (1 - low / pairs)
        draw = next_uniform(cursor["state"])
        hand[2 * low] = low if draw > chance else high
        hand[2 * low + 1] = high if draw < 1 - chance else low
    if count % 2:
        hand[count - 1] = pairs
    for i in range(1, count):  # Fisher and Yates's shuffle
        other = _pick(cursor, i + 1)
        hand[i], hand[other] = hand[other], hand[i]


@inlined
def _fill_independently(cursor: Cursor, pool: Floats, scenario: Floats) -> None:
    cursor["begun"] = 0
    done = 0
    while done < len(scenario):
        next_stretch(cursor, pool)
        done = _copy(pool, cursor["size"], cursor["at"], cursor["left"], scenario, done)


@inlined
def _fill_by_deals(cursor: Cursor, pool: Floats, decks: Decks, hand: Ints, scenario: Floats) -> None:
    size = cursor["size"]
    done = 0
    while done < len(scenario):
        deck = _pick(cursor, len(decks.starts))
        starts, lengths = decks.starts[deck], decks.lengths[deck]
        _deal(cursor, hand)
        skipped = 0 if done else _pick(cursor, lengths[hand[0]])  # a scenario begins inside its first chunk
        for chunk in hand:
            done = _copy(pool, size, starts[chunk] + skipped, lengths[chunk] - skipped, scenario, done)
            skipped = 0


@kernel
def fill(
    cursors: Records[Cursor],
    pool: Floats,
    decks: Decks,
    hand: Ints,
    key: Words,
    first: int,
    scenarios: Floats,
) -> None:
    """Fill the rows with the scenarios from number `first` on. Each depends on the key and its number alone.

    If there are `decks`, the draws are balanced, and `hand` is working space for the chunks of one.
    """
    cursor = cursors[0]
    for row in range(len(scenarios)):
        start_stream(cursor["state"], key[0], key[1] + unsigned(first + row), key[2])
        if len(decks.starts):
            _fill_by_deals(cursor, pool, decks, hand, scenarios[row])
        else:
            _fill_independently(cursor, pool, scenarios[row])
