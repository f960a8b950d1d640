"""The `network` model: stations with queues, joined by random routing."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.drafts import Data, table_at
from engines.core.errors import InputError, Key, Notice
from engines.core.expressions import Expression, Relation
from engines.core.fields import Named, Number, Range, when
from engines.core.messages import validated
from engines.inputs import scores
from engines.inputs.checks import draw_notices
from engines.inputs.families.constant import Constant
from engines.inputs.state import DRAWN, NEGATIVE, TOTAL
from engines.models.base import Notation, Request, Sample, Tick
from engines.models.capabilities import Compiled, Continuation, RunsOn, Scored
from engines.models.directions import combined
from engines.models.network.continuation import RunningNetwork
from engines.models.network.layout import Layout
from engines.models.network.replications import replicate
from engines.models.network.state import NETWORK_RESPONSES, STATION_RESPONSES, Results
from engines.models.network.station import Station
from engines.models.network.traffic import Load, loads
from engines.models.ratios import ratios
from engines.sampling.streams import Streams

_MEANINGS = {
    "time_in_system": "Mean time from a job's arrival, or its leaving home, to its completion",
    "throughput": "Completions per unit of time",
    "loss": "Share of arrivals turned away",
    "wait": "Mean wait in the queue, per visit",
    "queue": "Mean number waiting",
    "utilization": "Share of server time occupied (with infinite servers: the mean number occupied)",
    "blocked": "Share of server time spent holding a finished job",
    "late": "Share of jobs that wait longer than the station's late_after",
    "wait_percentile": "The wait that the station's percentile of jobs keep within",
}
_NEEDS = {"late": "late_after", "wait_percentile": "percentile"}
_COUNTS = ("servers", "capacity", "jobs")
_CONGESTION = ("wait", "queue", "utilization", "late", "wait_percentile")


def response_meanings(stations: Mapping[str, Collection[str]]) -> dict[str, str]:
    """Of stations that have been given these settings."""
    return {name: _MEANINGS[name] for name in NETWORK_RESPONSES} | {
        f"{name}.{part}": _MEANINGS[part]
        for name, settings in stations.items()
        for part in STATION_RESPONSES
        if part not in _NEEDS or _NEEDS[part] in settings
    }


class Network(Scored, RunsOn, Compiled):
    is_smooth = True
    label = "Queueing network"
    observations_are = "jobs"
    least_response = 0.0
    notation = Notation(name_tables=("next",), sections=("stations",))

    kind: str = "network"
    completions: Annotated[Number, Range(1, limits.COMPLETIONS, whole=True)] = Field(
        1000, validate_default=True, description="The jobs measured in one replication."
    )
    warmup: Annotated[Number, Range(0, limits.COMPLETIONS, whole=True)] = Field(
        0,
        validate_default=True,
        title="Warm-up",
        description="The jobs that complete first and are not measured, while the queues fill.",
    )
    home: str | None = Field(
        None,
        description="Closes the network: a job completes on returning here; its time counts from leaving.",
    )
    stations: Named[Station] = Field(
        min_length=1, max_length=limits.STATIONS, description="The places where jobs wait and are served."
    )

    def meanings(self) -> dict[str, str]:
        return response_meanings(
            {
                name: [key for key, value in station if value is not None]
                for name, station in self.stations.items()
            }
        )

    @classmethod
    def draft_meanings(cls, table: Data) -> dict[str, str]:
        return response_meanings(
            {name: table_at(table, ("stations", name)) for name in table_at(table, ("stations",))}
        )

    def absence(self, response: str) -> str | None:
        name, _, part = response.rpartition(".")
        return f"give station {name} a {_NEEDS[part]}" if name in self.stations and part in _NEEDS else None

    @cached_property
    def columns(self) -> dict[str, int]:
        """Where the kernel reports each response."""
        every = response_meanings(dict.fromkeys(self.stations, _NEEDS.values()))
        wanted = self.meanings()
        return {name: i for i, name in enumerate(every) if name in wanted}

    def length(self, x: Design) -> int:
        return sum(self._length(x))

    def _length(self, x: Design) -> tuple[int, int]:
        return int(self.number("warmup", x, ("model",))), int(self.number("completions", x, ("model",)))

    def layout(self, x: Design) -> Layout:
        return Layout(self.stations, self.home, self.length(x), x)

    def loads(self, x: Design) -> dict[str, Load]:
        return loads(self.layout(x))

    def check(self, x: Design) -> None:
        self.layout(x)

    def simulate(self, request: Request, tick: Tick) -> Sample:
        layout = self.layout(request.x)
        results = replicate(layout, *self._length(request.x), request, tick)
        if not (np.isfinite(results.totals).all() and results.weights[:, self.columns["throughput"]].all()):
            message = "no time passed while the measured jobs completed; measure more of them"
            raise InputError.at(("model", "completions"), message)
        values = ratios(results.totals, results.weights)
        responses = {name: values[:, self.columns[name]].copy() for name in request.responses}
        controls: dict[str, Floats] = {}
        covariates: dict[str, Floats] = {}
        if request.controls == "means":
            controls = self._realised_means(layout, results)
        elif request.controls == "scores":
            controls, covariates = _scores(layout, results, request.x)
        counts = dict(_counts(layout, results, every_source=request.controls == "scores"))
        return Sample(responses, controls, covariates, counts, len(request.replications))

    def run_on(self, x: Design, streams: Streams) -> Continuation:
        return RunningNetwork(self.layout, self.columns, x, streams)

    @classmethod
    def warm_up(cls) -> None:
        time = {"dist": "exponential", "mean": 1}
        network = validated(cls, {"stations": {"desk": {"arrivals": time, "service": time}}})
        network.run_on({}, Streams(0, "check")).advance({}, 1, 1, lambda done: None)

    def direction(self, response: str, variable: str, x: Design) -> int | None:
        return combined(
            (expression.derivative(x, variable), self._effect(key, response))
            for key, expression in self.expressions()
            if variable in expression.names
        )

    def _effect(self, key: Key, response: str) -> int | None:
        """Of raising one setting. Only what holds in every network is claimed."""
        if len(key) < 3:
            return None
        station, setting = key[1], key[2]
        owner, _, part = response.rpartition(".")
        # Without capacities, every job that arrives gets through, however the other stations are staffed.
        is_free = self.home is None and not any(each.capacity for each in self.stations.values())
        is_alone = self.home is None and len(self.stations) == 1
        if setting == "servers" or (setting == "service" and key[-1] in ("mean", "value")):
            speed = 1 if setting == "servers" else -1
            if owner == station and part in _CONGESTION and (is_free or is_alone or self.home):
                return -speed
            if is_free:
                return -speed if response == "time_in_system" else 0
            if is_alone:
                return {"time_in_system": -speed, "loss": -speed, "throughput": speed}.get(response)
        if setting == "capacity" and is_alone:
            return -1 if response == "loss" else 1
        return 1 if setting == "jobs" and self.home and part != "blocked" else None

    def notices(self, x: Design, sample: Sample | None = None) -> list[Notice]:
        layout = self.layout(x)
        counts, size = (sample.counts, sample.size) if sample else ({}, 1)
        has_capacities = any(node.capacity for node in layout.nodes.values())
        notices = []
        for name, load in loads(layout).items():
            # A stable queue stays put, and one at the very edge grows as the root of the jobs served.
            waiting, served = (counts.get(f"{name}.{part}", 0) / size for part in ("waiting", "served"))
            node = layout.nodes[name]
            grew = node.capacity is None and waiting > layout.population + 10 + 3 * served**0.5
            # With capacities the load is only an estimate, and the simulation knows better.
            if grew or (load.overloaded and not (sample and has_capacities)):
                sign = f"its load is {load.share:.0%}" if load.overloaded else "its queue keeps growing"
                text = f"Station {name} is overloaded ({sign}){when(tuple(x), x)}. It has no steady state"
                notices.append(Notice("overloaded", text + ", so its waits depend on the length of the run."))
            if name not in layout.visited:
                notices.append(Notice("unvisited", f"No job ever reaches station {name}."))
        sources = {
            f"{name}.{role}": distribution
            for name, station in self.stations.items()
            for role in ("arrivals", "service")
            if (distribution := getattr(station, role))
        }
        return notices + draw_notices(sources, counts)

    def implied_constraints(self) -> list[Relation]:
        rules = []
        jobs = Expression.total([station.jobs for station in self.stations.values()])
        if self.home and jobs.names and jobs.is_linear:
            rules.append(Relation("", (Expression.of(1), jobs), ("<=",)))
        for station in self.stations.values():
            least = (Expression.of(1), station.servers), (Expression.of(1), station.capacity)
            rules += [
                Relation("", (one, count), ("<=",))
                for one, count in least
                if count and count.names and count.is_linear
            ]
            chances = list(station.next.values())
            if any(chance.names for chance in chances) and all(chance.is_linear for chance in chances):
                total = Expression.total(chances)
                rules.append(Relation("", (total, Expression.of(1)), ("==" if self.home else "<=",)))
                rules += [
                    Relation("", (Expression.of(0), chance), ("<=",)) for chance in chances if chance.names
                ]
            for distribution in filter(None, (station.arrivals, station.service)):
                ends = [getattr(distribution, end) for end in distribution.rising]
                pairs = [pair for pair in pairwise(ends) if all(end.is_linear for end in pair)]
                rules += [Relation("", pair, ("<=",)) for pair in pairs if pair[0].names or pair[1].names]
        return rules

    def whole_numbers(self) -> dict[str, Key]:
        return {
            name: key
            for key, expression in self.expressions(("model",))
            if len(key) == 2 or (len(key) == 4 and key[3] in _COUNTS)
            for name in expression.names
        }

    def input_means(self) -> dict[str, bool]:
        means: dict[str, bool] = {}
        others: set[str] = set()
        for key, expression in self.expressions():
            if key[-1] == "mean" and key[2] != "next" and len(expression.program) == 1 and expression.names:
                distribution = getattr(self.stations[str(key[1])], str(key[2]))
                name = expression.names[0]
                means[name] = name not in means and distribution.mean_is_sufficient
            else:
                others.update(expression.names)
        return {name: sufficient for name, sufficient in means.items() if name not in others}

    def _realised_means(self, layout: Layout, results: Results) -> dict[str, Floats]:
        means = {}
        for name in self.input_means():
            tallies = results.tallies[:, [name in source.coefficients for source in layout.sources]].sum(
                axis=1
            )
            means[name] = tallies[:, TOTAL] / np.maximum(tallies[:, DRAWN], 1)
        return means

    def unscored(self, x: Design) -> dict[str, str]:
        return _unscored(self.layout(x), x)

    def information(self, x: Design, sample: Sample) -> Floats:
        sources = self.layout(x).sources
        draws = [sample.counts.get(f"{source.name}.drawn", 0) / sample.size for source in sources]
        return scores.information(sources, draws, list(sample.controls))


def _unscored(layout: Layout, x: Design) -> dict[str, str]:
    return {
        v: fault for source in layout.sources for v in source.coefficients if (fault := source.fault(v, x))
    }


def _scores(layout: Layout, results: Results, x: Design) -> tuple[dict[str, Floats], dict[str, Floats]]:
    unscored = _unscored(layout, x)
    controls: dict[str, Floats] = {}
    covariates = {}
    end = 0
    for i, source in enumerate(layout.sources):
        begin, end = end, end + len(source.law.values)
        scored = [variable for variable in source.coefficients if variable not in unscored]
        for variable in scored:
            score = source.score(variable, results.tallies[:, i], results.outcomes[:, begin:end])
            controls[variable] = controls.get(variable, 0) + score
        if not scored and source.law.family is not Constant:
            covariates[source.name] = source.noise(results.tallies[:, i])
        elif scored and (remainder := source.remainder(scored, results.tallies[:, i])) is not None:
            covariates[source.name] = remainder
    return controls, covariates


def _counts(layout: Layout, results: Results, every_source: bool) -> Iterator[tuple[str, int]]:
    for source, tallies in zip(layout.sources, results.tallies.sum(axis=0), strict=True):
        if source.law.family.may_be_negative:
            yield f"{source.name}.negative", int(tallies[NEGATIVE])
        if source.law.family.may_be_negative or (every_source and source.coefficients):
            yield f"{source.name}.drawn", int(tallies[DRAWN])
    for name, (waiting, served) in zip(layout.nodes, results.backlog.sum(axis=0), strict=True):
        yield f"{name}.waiting", int(waiting)
        yield f"{name}.served", int(served)
