"""Sources of randomness inside the compiled kernels, whatever their families.

A kernel draws in one of two ways. With `draw`, each source has a stream, and every draw takes one word of it,
so streams stay in step as parameters change. With `draw_for`, a draw goes by whom it is for, so a job keeps
its numbers whatever happens to the other jobs.
"""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.inputs.blocks import filler
from engines.inputs.distribution import Law
from engines.inputs.registry import DISTRIBUTIONS
from engines.inputs.state import (
    BLOCK,
    DRAWN,
    FIRST,
    NEGATIVE,
    PARAMETERS,
    SECOND,
    TOTAL,
    Outcome,
    SourceState,
    Tables,
)
from engines.sampling.bits import Words, mix, start_stream
from engines.sampling.compiling import compiled, inlined, keep_apart, switch
from engines.sampling.records import Records, new_records, unsigned

Sources = Records[SourceState]

_DRAWS = list(dict.fromkeys(family.compiled_draw for family in DISTRIBUTIONS.values()))
_NUMBERS = {family: _DRAWS.index(family.compiled_draw) for family in DISTRIBUTIONS.values()}
_one = switch([each.quick_draw or each.draw for each in _DRAWS], inline=1)  # the exponential
_fill = switch([filler(each.draw, each.takes_words) for each in _DRAWS])
_add_up = switch([each.add_up for each in _DRAWS])


def make_sources(laws: Sequence[Law], scored: bool, first_replication: int = 0) -> tuple[Sources, Tables]:
    """With `scored`, they also sum their draws and their score statistics.

    They are then to be seeded for one replication after another.
    """
    sources = new_records(SourceState, len(laws))
    sources["scored"], sources["replication"], sources["starts"] = scored, first_replication, 1
    return sources, Tables(_set_laws(sources, laws), _series_pool(sources, laws))


def change_laws(sources: Sources, tables: Tables, old: Sequence[Law], new: Sequence[Law]) -> Tables:
    """Let running sources draw from other laws, on the same streams. Gives their new tables."""
    changed = [before != after for before, after in zip(old, new, strict=True)]
    sources["used"][changed], sources["untallied"][changed] = BLOCK, 0
    return tables._replace(outcomes=_set_laws(sources, new))


def _set_laws(sources: Sources, laws: Sequence[Law]) -> Records[Outcome]:
    """Gives the outcomes of the discrete ones, end to end."""
    sources["family"] = [_NUMBERS[law.family] for law in laws]
    sources["may_be_negative"] = [law.family.may_be_negative for law in laws]
    sources["parameters"] = [(*law.parameters, *[0] * PARAMETERS)[:PARAMETERS] for law in laws]
    ends = np.cumsum([0, *(len(law.values) for law in laws)])
    sources["first_outcome"], sources["end_of_outcomes"] = ends[:-1], ends[1:]
    outcomes = new_records(Outcome, ends[-1])
    outcomes["value"] = [value for law in laws for value in law.values]
    outcomes["below"] = [below for law in laws if law.chances for below in np.cumsum([0, *law.chances[:-1]])]
    return outcomes


def _series_pool(sources: Sources, laws: Sequence[Law]) -> Floats:
    """One array that holds every recorded series, with each source told where its own is."""
    pools: list[Floats] = []
    for number, law in enumerate(laws):
        if feed := law.feed:
            base = sum(map(len, pools))
            restoring = {"cycle": feed.cycle, "log": feed.log, "whole": feed.whole}
            end = {"baseline": base + len(feed.plan.pool) - 2 * feed.cycle}
            for name, value in (feed.plan.fields(base) | restoring | end | feed.route._asdict()).items():
                sources[name][number] = value
            pools.append(feed.plan.pool)
    return pools[0] if len(pools) == 1 else np.concatenate([np.zeros(0), *pools])


@compiled
def seed(source: SourceState, replication_key: Words, source_key: Words) -> None:
    """Start a source afresh, from the sum of the two keys that `Streams.keys` gives."""
    start_stream(
        source["state"],
        replication_key[0] + source_key[0],
        replication_key[1] + source_key[1],
        replication_key[2] + source_key[2],
    )
    source["key"] = source["state"][0]
    source["used"], source["untallied"] = BLOCK, 0
    source["left"] = source["begun"] = source["due"] = 0
    # Not by the source's own key, so that series which were recorded side by side begin with the same day.
    start = source["replication"] if source["in_turn"] else int(np.int64(replication_key[0]))
    source["time"] = source["stride"] * (start % source["starts"])
    source["replication"] += 1
    source["rest"] = 0.0
    source["drawn"] = source["negative"] = source["total"] = source["first"] = source["second"] = 0.0


@compiled
def _tally(source: SourceState, tables: Tables) -> None:
    """Add the used part of the block to the source's sums, once."""
    keep_apart()
    if not source["untallied"]:
        return
    source["untallied"] = 0
    source["drawn"] += int(np.int64(source["used"]))
    if source["may_be_negative"]:
        for i in range(np.int64(source["used"])):
            source["negative"] += source["block"][i] < 0
    if source["scored"]:
        _add_up(source["family"], (source, tables))


@compiled
def write_tallies(source: SourceState, tables: Tables, row: Floats) -> None:
    """At the end of a replication: its `TALLIES`."""
    _tally(source, tables)
    row[DRAWN], row[NEGATIVE], row[TOTAL] = source["drawn"], source["negative"], source["total"]
    row[FIRST], row[SECOND] = source["first"], source["second"]


@compiled
def _refill(source: SourceState, tables: Tables) -> None:
    keep_apart()
    _tally(source, tables)
    _fill(source["family"], (source, tables))
    source["used"], source["untallied"] = 0, 1


@inlined
def draw(source: SourceState, tables: Tables) -> float:
    """The next draw. A negative one counts as 0."""
    if source["used"] == BLOCK:
        _refill(source, tables)
    value: float = source["block"][source["used"]]
    source["used"] += unsigned(1)
    return max(value, 0.0)


@compiled
def _tally_one(value: float, source: SourceState, tables: Tables) -> None:
    keep_apart()
    source["negative"] += value < 0
    if source["scored"]:
        source["block"][0], source["used"] = value, 1
        _add_up(source["family"], (source, tables))


@inlined
def draw_for(word: int, source: SourceState, tables: Tables) -> float:
    """The draw that belongs to a word, such as that of a job's visit. A negative one counts as 0."""
    source["used"] = 0
    value: float = _one(source["family"], (mix(word + source["key"]), source, tables))
    source["drawn"] += 1
    if value < 0 or source["scored"]:
        _tally_one(value, source, tables)
    return max(value, 0.0)
