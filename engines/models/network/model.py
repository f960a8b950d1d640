"""The `network` model: stations with queues, joined by routes."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Self

from engines.core.arrays import Design, Floats
from engines.core.drafts import Data
from engines.core.errors import Key, Notice
from engines.core.expressions import Expression, Relation
from engines.core.intervals import Span
from engines.core.limits import RECORDED_EVENTS
from engines.core.lists import split_index
from engines.core.messages import validated
from engines.inputs.distribution import Distribution
from engines.inputs.scores import Source, information
from engines.inputs.state import DRAWN, NEGATIVE
from engines.models.base import Lengths, Notation, Request, Sample, Tick
from engines.models.breakdown import Breakdown, Clock
from engines.models.capabilities import (
    Compiled,
    Continuation,
    Demand,
    EventLog,
    HasDemand,
    Itemized,
    RecordsEvents,
    Scored,
)
from engines.models.directions import combined
from engines.models.long_run import INSIDE, LongRun, Scales
from engines.models.network import gradients, long_run, structure
from engines.models.network.breakdown import breakdown, clock
from engines.models.network.counted import Counted
from engines.models.network.fast import continuation as fast_continuation
from engines.models.network.fast import replications as fast
from engines.models.network.general import replications as general
from engines.models.network.general.events import record_events
from engines.models.network.layout import Layout
from engines.models.network.notices import network_notices
from engines.models.network.offered import demand_by_period
from engines.models.network.paths import Paths
from engines.models.network.responses import FIRST_PARTS, NEEDS, Outline, Response
from engines.models.network.settings import NetworkSettings
from engines.models.network.timetable import Length
from engines.models.network.traffic import Load, loads
from engines.models.network.unseen import unseen
from engines.models.ratios import Ratio, ratios
from engines.models.records import HasInputs
from engines.sampling.streams import Streams

_RECENT_DESIGNS = 32
_CLOCK_KEYS = ("warmup_time", "duration")


class Network(NetworkSettings, Scored, LongRun, HasInputs, RecordsEvents, Itemized, HasDemand, Compiled):
    is_smooth = True
    label = "Queueing network"
    observations_are = "jobs"
    least_response = 0.0
    notation = Notation(name_tables=("next", "mix", "becomes"), sections=("stations", "classes", "pools"))

    @cached_property
    def responses(self) -> dict[str, Response]:
        return Outline.of(self).responses()

    def meanings(self) -> dict[str, str]:
        return {name: response.meaning for name, response in self.responses.items()}

    @classmethod
    def draft_meanings(cls, table: Data) -> dict[str, str]:
        return {name: response.meaning for name, response in Outline.of_draft(table).responses().items()}

    def yields_name(self, response: str) -> bool:
        return self.responses[response].part not in FIRST_PARTS

    def units(self) -> dict[str, str]:
        if not self.time_unit:
            return {}
        times = {name: str(self.time_unit) for name, response in self.responses.items() if response.is_time}
        rates = [name for name, response in self.responses.items() if response.part == "throughput"]
        return times | dict.fromkeys(rates, f"per {self.time_unit.removesuffix('s')}")

    @cached_property
    def _breakdown(self) -> Breakdown:
        return breakdown(self, self.responses)

    def breakdown(self) -> Breakdown:
        return self._breakdown

    def clock(self, x: Design) -> Clock | None:
        return clock(self, x)

    def absence(self, response: str) -> str | None:
        whole, index = split_index(response)
        owner, _, part = whole.rpartition(".")
        station = owner if owner in self.stations else owner.rpartition(".")[0]
        if whole == "overtime":
            return "give the model a duration"
        if index and whole in self.responses and not self.periods:
            return "for results by period, give the model a period, and a duration or a list by period"
        if station in self.stations and part in NEEDS and whole not in self.responses:
            return f"give station {station} a {NEEDS[part]}"
        return None

    def inputs(self) -> Mapping[str, tuple[Key, Distribution]]:
        return self.distributions

    def layout(self, x: Design) -> Layout:
        return self._checked(x)[0]

    def _checked(self, x: Design) -> tuple[Layout, Paths]:
        """The last few are kept, as a search checks a design and then simulates it several times."""
        key = tuple(x.items())
        if not (found := self._recent.get(key)):
            layout = Layout(self, dict(x))
            found = layout, Paths(layout)
            found[1].check()
            if len(self._recent) >= _RECENT_DESIGNS:
                self._recent.clear()
            self._recent[key] = found
        return found

    @cached_property
    def _recent(self) -> dict[object, tuple[Layout, Paths]]:
        return {}

    def check(self, x: Design) -> None:
        self.layout(x)

    def loads(self, x: Design) -> dict[str, Load]:
        return loads(*self._checked(x))

    def demand(self, x: Design) -> dict[str, Demand]:
        return demand_by_period(self.layout(x))

    def staffed_by(self, response: str) -> tuple[str, int] | None:
        return structure.staffed_by(self, self.responses[response])

    def notices(self, x: Design, sample: Sample | None = None) -> list[Notice]:
        return network_notices(*self._checked(x), *((sample.counts, sample.size) if sample else ({}, 1)))

    def unseen(self, response: str, value: float, x: Design) -> Span:
        return unseen(*self._checked(x), self.responses[response], value)

    def simulate(self, request: Request, tick: Tick) -> Sample:
        layout, wanted = self.layout(request.x), {name: self.responses[name] for name in request.responses}
        counted = (fast.replicate if self.is_plain else general.replicate)(layout, wanted, request, tick)
        controls: dict[str, Floats] = {}
        covariates: dict[str, Floats] = {}
        if request.controls == "means":
            controls = gradients.realised_means(self, counted)
        elif request.controls == "scores":
            controls, covariates = gradients.scores(
                counted, gradients.unscored(self, counted.sources, request.x)
            )
        counts = dict(_counts(layout, counted, every_source=request.controls == "scores"))
        is_long = request.lengths is not None and self.duration is None
        across = {
            name: self._across_replications(wanted[name], each, is_long)
            for name, each in counted.ratios.items()
        }
        weighted = {name: ratio for name, ratio in across.items() if (ratio.weights != 1).any()}
        responses = {
            name: ratio.linearized() if name in weighted else ratio.totals for name, ratio in across.items()
        }
        responses |= {name: each.linearized() for name, each in counted.percentiles.items()}
        size = len(request.replications)
        return Sample(responses, controls, covariates, counts, size, (), weighted, counted.percentiles)

    def _across_replications(self, response: Response, ratio: Ratio, is_long: bool) -> Ratio:
        """By period, totals over totals. Otherwise the mean of each replication's own mean, if it has one.

        A plain network counts one that has none as 0, as it has in every release. Where the clock gives every
        replication the same time in a period, the two ways agree, and the simpler is taken. With lengths that
        were chosen for the long run it is totals over totals too, since the mean of ratios has a bias of its
        own.
        """
        if response.is_count:
            return Ratio(ratio.totals * self._count_scale, ratio.weights)
        if is_long or (response.period is not None and not (self.duration and response.is_over_time)):
            return ratio
        has_mean = (ratio.weights > 0) | self.is_plain
        return Ratio(ratios(*ratio), has_mean.astype(float))

    def events(
        self, x: Design, streams: Streams, replication: int, tick: Tick, most: int = RECORDED_EVENTS
    ) -> EventLog:
        return record_events(self.layout(x), streams, replication, tick, most)

    def run_on_fault(self) -> str | None:
        if self.duration is not None:
            return "a model with a duration starts again in each replication, so it has no long run to follow"
        if self.lists or any(each.shifts for _, each in self.staffed.values()):
            return (
                "rates or servers change with the time, so one stretch of a run does not stand for the whole"
            )
        if any(name.endswith(".factor") for name in self.distributions):
            return "a factor is drawn once in a replication, so one run does not stand for them all"
        return None

    def length(self, x: Design) -> int:
        length = Length.of(self, x)
        return length.warmup + length.completions

    def run_on(self, x: Design, streams: Streams) -> Continuation:
        running = fast_continuation.RunningNetwork if self.is_plain else general.RunningNetwork
        return running(self.layout, self.responses, x, streams)

    def stated_lengths(self, x: Design) -> Lengths:
        if self.duration is None:
            return self.counted_lengths(x)
        return Lengths(*(self.number(key, x, ("model",)) for key in _CLOCK_KEYS))

    @property
    def automatic(self) -> tuple[bool, bool]:
        return super().automatic if self.duration is None else (False, False)

    @property
    def lengths_are_times(self) -> bool:
        return self.duration is not None

    @property
    def length_unit(self) -> str:
        return self.observations_are if self.duration is None else self.time_unit or "units of time"

    def is_about_the_long_run(self, x: Design) -> bool:
        if self.duration is not None and (self.duration.names or self.warmup_time.names):
            return False
        is_replay = not any(self.automatic) and long_run.replays_a_record(self.layout(x))
        return (
            super().is_about_the_long_run(x)
            and long_run.is_about_the_long_run(self.layout(x))
            and not is_replay
        )

    def _with(self, lengths: Lengths) -> Self:
        if self.duration is None:
            copy = super()._with(lengths)
        else:
            copy = self.changed(**dict(zip(_CLOCK_KEYS, map(Expression.of, lengths), strict=True)))
        copy._count_scale = self.stated_lengths({}).measured / copy.stated_lengths({}).measured
        return copy

    def for_pilots(self) -> Self:
        return self if self.duration is None else self._unclocked

    @cached_property
    def _unclocked(self) -> Self:
        return self.changed(duration=None, warmup_time=Expression.of(0), ending="drain")

    def shown_by(self, response: str) -> str | None:
        """A percentile is of a whole stretch, and a count says nothing of the queues."""
        whole = self.responses[response]._replace(period=None)
        if whole.is_count or whole.part in ("overtime", "servers", INSIDE):
            return None
        return whole._replace(part="wait").name if whole.part == "wait_percentile" else whole.name

    def scales(self, x: Design, means: Mapping[str, float]) -> Scales:
        return long_run.scales(*self._checked(x), means.get("throughput"), self.default_lengths.measured)

    def watched(self) -> list[str]:
        return ["time_in_system", "loss", "abandoned"]

    def levels(self) -> list[str]:
        return [Response(part, name).name for name in self.stations for part in ("queue", "utilization")]

    def backlogs(self) -> list[str]:
        return [Response("queue", name).name for name in self.stations]

    def overload_limits(self, x: Design) -> Mapping[str, float]:
        stations = long_run.overloaded_stations(*self._checked(x))
        return long_run.limits_under_overload(*self._checked(x), self.responses, stations) if stations else {}

    def limits_under_growth(self, x: Design, growing: list[str]) -> Mapping[str, float]:
        if long_run.is_load_exact(self.layout(x)):
            return {}
        stations = [str(self.responses[name].station) for name in growing]
        stations = [name for name in stations if long_run.can_pile_up(self.layout(x), name)]
        return long_run.limits_under_overload(*self._checked(x), self.responses, stations)

    def direction(self, response: str, variable: str, x: Design) -> int | None:
        return combined(
            (expression.derivative(x, variable), structure.effect(self, key, response))
            for key, expression in self.expressions(("model",))
            if variable in expression.names
        )

    def implied_constraints(self) -> list[Relation]:
        return structure.implied_constraints(self)

    def whole_numbers(self) -> dict[str, Key]:
        return self._whole_numbers

    @cached_property
    def _whole_numbers(self) -> dict[str, Key]:
        return structure.whole_numbers(self)

    def input_means(self) -> dict[str, bool]:
        return gradients.input_means(self)

    def _sources(self, x: Design) -> list[Source]:
        return (fast.sources if self.is_plain else general.sources)(self.layout(x), True)

    def unscored(self, x: Design) -> dict[str, str]:
        return gradients.unscored(self, self._sources(x), x)

    def information(self, x: Design, sample: Sample) -> Floats:
        sources = self._sources(x)
        draws = [sample.counts.get(f"{source.name}.drawn", 0) / sample.size for source in sources]
        return information(sources, draws, list(sample.controls))

    @classmethod
    def warm_ups(cls) -> list[Callable[[], object]]:
        time = {"dist": "exponential", "mean": 1}

        def run(station: Data) -> object:
            network = validated(cls, {"stations": {"desk": {"arrivals": time, "service": time, **station}}})
            return network.run_on({}, Streams(0, "check")).advance({}, 1, 1, lambda done: None)

        return [partial(run, {"patience": time}), partial(run, {})]


def _counts(layout: Layout, counted: Counted, every_source: bool) -> Iterator[tuple[str, int]]:
    for source, tallies in zip(counted.sources, counted.tallies.sum(axis=0), strict=True):
        if source.law.family.may_be_negative:
            yield f"{source.name}.negative", int(tallies[NEGATIVE])
        given = layout.inputs.get(source.name)
        rests_on_data = source.law.feed or (given and given.distribution.is_fitted)
        if source.law.family.may_be_negative or rests_on_data or (every_source and source.coefficients):
            yield f"{source.name}.drawn", int(tallies[DRAWN])
    for name, (waiting, served) in zip(layout.nodes, counted.backlog.sum(axis=0), strict=True):
        yield f"{name}.waiting", int(waiting)
        yield f"{name}.served", int(served)
