"""A design's responses by class and by period, for the tables and the timeline."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from engines import Estimate, Result, Simulation, Study
from engines.core.choices import Spelled
from engines.models.breakdown import Clock, Item, Measure
from engines.models.capabilities import breakdown, clock
from engines.runs.terms import Terms, bare_name
from engines.search.targets import Target
from workbench.text.designs import numbers_in
from workbench.text.table import EMPTY, TextTable

WHOLE_SYSTEM = "whole system"
_Cells = dict[Measure, Estimate]


class Track(NamedTuple):
    """One measure of one place through the periods, which count from 1."""

    measure: Measure
    values: Mapping[int, Estimate]
    at_start: Mapping[int, Estimate]
    """Empty unless there is a start that differs from the answer."""
    goal: tuple[float, float] | None
    """Of a target on every period."""


class Breakdowns:
    """It is empty for a finding that is not about one design, and for a model with no classes or periods."""

    def __init__(self, found: object = None, study: Study | None = None) -> None:
        self.clock: Clock | None = None
        self.hint = ""
        self._measures: Sequence[Measure] = ()
        self._items: Mapping[str, Item] = {}
        self._estimates: Mapping[str, Estimate] = {}
        self._at_start: Mapping[str, Estimate] = {}
        self._goals: dict[tuple[str, Measure], Target] = {}
        self._unmet: set[tuple[str, int]] = set()
        self._by_place = defaultdict[str, dict[str, Item]](dict)
        if study and isinstance(found, Simulation):
            self._estimates = {n: e for n, e in found.estimates.items() if n not in study.objectives}
            self._arrange(study, found.design, found.targets)
        elif study and isinstance(found, Result) and found.check:
            self._estimates = found.check.responses
            self._at_start = found.check.start_responses if found.solution != found.start else {}
            self._arrange(study, found.design, found.check.targets)

    def _arrange(self, study: Study, design: Spelled, verdicts: Mapping[str, str]) -> None:
        arranged = breakdown(study.model)
        self.clock, self.hint = clock(study.model, numbers_in(design, study)), arranged.hint
        self._measures = arranged.measures
        self._items = {name: item for name, item in arranged.items.items() if name in self._estimates}
        for name, item in self._items.items():
            if item.period and self.clock and item.period not in self.clock.unmeasured:
                self._by_place[_place(item)][name] = item
        for written in Terms.of(study).targets:
            for part in written.parts:
                if (on := self._items.get(bare_name(part.expression))) and on.period:
                    if len(written.parts) > 1:
                        self._goals.setdefault((_place(on), on.measure), part)
                    if verdicts.get(part.text, "met") != "met":
                        self._unmet.add((_place(on), on.period))

    @property
    def places(self) -> list[str]:
        """Those with results by period: each place, then the whole system, then each class at a place."""
        firsts = {place: next(iter(items.values())) for place, items in self._by_place.items()}
        return sorted(firsts, key=lambda place: (bool(firsts[place].job_class), not firsts[place].place))

    @property
    def leading_places(self) -> list[str]:
        """Those with a target on every period; or else the first, where jobs usually arrive."""
        return list(dict.fromkeys(place for place, _ in self._goals)) or self.places[:1]

    @property
    def main_places(self) -> list[str]:
        """Without the classes, but for those that have a target."""
        wholes = [p for p in self.places if not any(item.job_class for item in self._by_place[p].values())]
        return list(dict.fromkeys([*self.leading_places, *wholes]))

    def tracks(self, place: str) -> list[Track]:
        def by_period(measure: Measure, estimates: Mapping[str, Estimate]) -> dict[int, Estimate]:
            items = {n: item for n, item in self._by_place.get(place, {}).items() if item.measure == measure}
            return {item.period: value for item, value in _shown(items, estimates)}

        found = []
        for measure in self._measures:
            if values := by_period(measure, self._estimates):
                target = self._goals.get((place, measure))
                goal = measure.ends(target.low, target.high) if target else None
                found.append(Track(measure, values, by_period(measure, self._at_start), goal))
        return found

    def class_table(self) -> TextTable:
        rows = defaultdict[tuple[str, str], _Cells](dict)
        items = {name: item for name, item in self._items.items() if not item.period}
        for item, value in _shown(items, self._estimates):
            rows[item.job_class, item.place][item.measure] = value
        order = list(dict.fromkeys(job_class for job_class, _ in rows))
        keys = sorted(rows, key=lambda key: order.index(key[0]))
        return self._table(["Class", "At"], [([c, p or WHOLE_SYSTEM], rows[c, p]) for c, p in keys])

    def period_table(self, *places: str) -> TextTable:
        """A period in which a target is not met is marked. Several places get a column that names them."""
        if not (clock := self.clock):
            return EMPTY
        rows = defaultdict[tuple[str, int], _Cells](dict)
        for place in places:
            for item, value in _shown(self._by_place.get(place, {}), self._estimates):
                rows[place, item.period][item.measure] = value
        order = {place: i for i, place in enumerate(places)}
        keys, is_named = sorted(rows, key=lambda key: (order[key[0]], key[1])), len(places) > 1
        return self._table(
            [*["At"] * is_named, clock.title],
            [([*[place] * is_named, clock.span(period)], rows[place, period]) for place, period in keys],
            [i for i, key in enumerate(keys) if key in self._unmet],
        )

    def _table(
        self, titles: list[str], rows: list[tuple[list[str], _Cells]], marked: Sequence[int] = ()
    ) -> TextTable:
        measures = [measure for measure in self._measures if any(measure in cells for _, cells in rows)]
        return TextTable(
            [*titles, *(measure.heading for measure in measures)],
            [[*names, *(str(cells.get(measure, "")) for measure in measures)] for names, cells in rows],
            range(len(titles)),
            marked,
        )


def _place(item: Item) -> str:
    return ".".join(filter(None, (item.place, item.job_class))) or WHOLE_SYSTEM


def _shown(items: Mapping[str, Item], estimates: Mapping[str, Estimate]) -> Iterable[tuple[Item, Estimate]]:
    """A mean over nothing, such as the wait in a period with no arrivals, is left out."""
    for name, item in items.items():
        if name in estimates and (item.counted_by not in estimates or estimates[item.counted_by].mean):
            yield item, item.measure.shown(estimates[name])


def main_names(names: Iterable[str], study: Study | None) -> list[str]:
    """The objectives and responses for a summary. It has all that the study uses, but those by period."""
    if not study:
        return list(names)
    details = breakdown(study.model).details
    asked = {*study.objectives, *(name for name in study.names_asked if not name.endswith("]"))}
    return [name for name in names if name in asked or name not in details]
