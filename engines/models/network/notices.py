"""What the user should know about a network at one design."""

from collections.abc import Iterator, Mapping

from engines.core.errors import Notice
from engines.core.fields import when
from engines.inputs.checks import draw_notices
from engines.models.network.layout import Layout
from engines.models.network.long_run import is_about_the_long_run, load_may_be_too_high
from engines.models.network.paths import Paths
from engines.models.network.settings import NO_CLASS
from engines.models.network.traffic import loads

_GROWTH_FLOOR, _GROWTH_SDS = 10, 3
"""A stable queue stays put, and one at the very edge grows as the root of the jobs served. One that has
passed so many jobs and so many times that root is taken to be growing."""


def network_notices(
    layout: Layout, paths: Paths, counts: Mapping[str, int], replications: int
) -> list[Notice]:
    """`counts` are those of a sample; empty if there is none yet."""
    overloads = dict(_overloads(layout, paths, counts, replications)) if is_about_the_long_run(layout) else {}
    notices = []
    for name in layout.nodes:
        if name in overloads:
            notices.append(overloads[name])
        if name not in paths.visited_stations:
            notices.append(Notice("unvisited", f"No job ever reaches station {name}."))
        elif counts.get(f"{name}.waiting") and not counts.get(f"{name}.served"):
            text = (
                f"No job began service at station {name}, so its wait reads 0 though jobs were left waiting."
            )
            notices.append(Notice("none-served", text))
    distributions = {name: distribution for name, (_, distribution) in layout.network.distributions.items()}
    return notices + list(_unused(layout, paths)) + draw_notices(distributions, counts)


def _cycle_share(layout: Layout) -> float | None:
    """One cycle's share of the measured time: 0 if nothing changes; None if unknown or above 1."""
    if len(layout.timetable.ends) == 1 and not layout.network.lists:
        return 0.0
    measured = layout.length.closing - layout.length.measured_from
    is_known = layout.length.is_clocked and layout.timetable.cycle <= measured
    return layout.timetable.cycle / measured if is_known else None


def _overloads(
    layout: Layout, paths: Paths, counts: Mapping[str, int], replications: int
) -> Iterator[tuple[str, Notice]]:
    is_rough = load_may_be_too_high(layout)
    cycle_share = _cycle_share(layout)
    for name, load in loads(layout, paths).items():
        waiting, served = (counts.get(f"{name}.{part}", 0) / replications for part in ("waiting", "served"))
        is_bounded = layout.nodes[name].can_fill or any(
            layout.steps[name, kind].patience for kind in layout.network.kinds
        )
        # Under a timetable, a long queue at the end may only be the night's: at most one cycle's jobs.
        usual = layout.population + _GROWTH_FLOOR + _GROWTH_SDS * served**0.5
        grew = cycle_share is not None and not is_bounded and waiting > usual + cycle_share * served
        # With capacities, or breaks that let a job finish, the simulation knows better than the load.
        if grew or (load.overloaded and not (counts and is_rough and cycle_share == 0)):
            sign = f"its load is {load.share:.0%}" if load.overloaded else "its queue keeps growing"
            there = when(tuple(layout.x), layout.x, layout.network.options_used())
            text = f"Station {name} is overloaded ({sign}){there}. It has no steady"
            yield name, Notice("overloaded", text + " state, so its waits depend on the length of the run.")


def _unused(layout: Layout, paths: Paths) -> Iterator[Notice]:
    """Settings that have no effect, or not the one that their names suggest."""
    network, nodes = layout.network, layout.nodes.values()
    kinds = {kind for _, kind in paths.visited}
    for kind in network.classes:
        if kind not in kinds:
            yield Notice("unused-class", f"No job is ever of class {kind}, so its figures read 0.")
    if network.classes and NO_CLASS in kinds:
        yield Notice("no-class", "Some jobs have no class, and priority 0. Give their station a mix.")
    for name, pool in network.pools.items():
        is_taken = any(node.take == name for node in nodes)
        if not is_taken and not any(node.pool == name for node in nodes):
            yield Notice("unused-pool", f"No station uses the pool {name}.")
        elif is_taken and (
            pool.shift_end == "interrupt" or (pool.failures and pool.failures.job == "resume")
        ):
            text = f"One of {name} that a job has taken is never interrupted: it stops when it is given back."
            yield Notice("held", text)
    for node in nodes:
        if not node.can_fill and not node.blocks:
            yield Notice(
                "unused-settings", f"Station {node.name} has no capacity, so when_full has no effect."
            )
    if network.duration is not None and (
        idle := sorted({"completions", "warmup"} & network.model_fields_set)
    ):
        yield Notice("unused-settings", f"With a duration, model.{idle[0]} has no effect.")
