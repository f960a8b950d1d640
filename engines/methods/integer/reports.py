"""The events by which a search shows what its store holds."""

from collections.abc import Sequence

from engines.core.choices import with_texts
from engines.core.errors import Notice
from engines.core.intervals import chance_unseen
from engines.core.statistics import Estimate
from engines.methods.integer.evidence import independent_difference, paired_difference
from engines.methods.integer.store import RankedStore
from engines.search.events import Event, Finalist, Shortlist, Step
from engines.search.lattice import Point

WALK_PHASE = "random walk"
CONFIRMATION_PHASE = "confirmation"
SELECTION_PHASE = "selection"
SAFER = "is the safer choice"

_FINALISTS_SHOWN = 8
"""A table that can be taken in at a glance. It is written to the journal in every round."""
_VALUES_SHOWN = 6
"""Of a design, in the one line that says what a step did."""


def _estimates(store: RankedStore, point: Point) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    return store.goals.reported(store.summaries[point].estimates)


def step(store: RankedStore, point: Point, best: Point, action: str, phase: str) -> Step:
    """The search is at `point`, and would answer with `best`."""
    estimates, targets = _estimates(store, point)
    spent = store.evaluator.spent
    return Step(
        store.design(point), estimates, store.design(best), spent, action=action, targets=targets, phase=phase
    )


def turned_down(store: RankedStore, point: Point) -> str:
    """The action of a walk that stays where it is."""
    shown = list(with_texts(store.design(point), store.evaluator.stated.options).values())[:_VALUES_SHOWN]
    values = [value if isinstance(value, str) else f"{value:.15g}" for value in shown]
    if len(point) > _VALUES_SHOWN:
        values.append("…")
    return f"turned down {', '.join(values)}"


def leads(rivals: int, is_settled: bool = False) -> str:
    """The action of a selection, with so many rivals in doubt."""
    if is_settled:
        return "is clearly ahead, on the replications so far"
    return f"leads; {rivals} still in doubt" if rivals else "leads; it needs more replications itself"


def standings(store: RankedStore, leader: Point, others: Sequence[Point], action: str) -> list[Event]:
    """One round of a selection. The rivals shown are those with the most replications: the closest."""
    closest = sorted(others, key=store.count, reverse=True)[: _FINALISTS_SHOWN - 1]
    shown = [leader, *sorted(closest, key=store.rank)]
    return [
        step(store, leader, leader, action, SELECTION_PHASE),
        Shortlist(tuple(_finalist(store, point, leader) for point in shown)),
    ]


def _finalist(store: RankedStore, point: Point, leader: Point) -> Finalist:
    estimates, targets = _estimates(store, point)
    verdicts = {target.text: target.verdict(targets[target.text]) for target in store.goals.targets}
    differences = store.goals.reported_cost(_cost_difference(store, point, leader))
    design = store.evaluator.problem.spelled(store.design(point))
    return Finalist(design, store.count(point), estimates, differences, targets, verdicts)


def _cost_difference(store: RankedStore, point: Point, leader: Point) -> Estimate:
    """If every pair differs alike, the next may still differ by as much as the leader's cost could vary."""
    if point == leader:
        return Estimate(0.0, 0.0, 0.0)
    compare = paired_difference if store.common_random_numbers else independent_difference
    difference = compare(store.summaries[point].costs, store.summaries[leader].costs)
    if not difference.is_agreement:
        return Estimate.around(*difference)
    low, high = store.summaries[leader].unseen(0)
    reach = chance_unseen(difference.replications) * (high - low)
    return Estimate(difference.mean, difference.mean - reach, difference.mean + reach)


def failures(store: RankedStore) -> list[Notice]:
    """To be told at the end. If nothing at all could be simulated, the first cause is raised."""
    store.raise_if_all_failed()
    return store.notices()
