"""The `network` model: stations with queues, joined by random routing."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from engines import limits
from engines.arrays import Design, Floats
from engines.errors import InputError, Key, Notice
from engines.models import laws, scores
from engines.models.base import Model, Request, Sample, Tick
from engines.models.network.layout import Layout
from engines.models.network.state import NETWORK_RESPONSES, STATION_RESPONSES, Results
from engines.models.network.station import Station
from engines.models.network.traffic import Load, loads
from engines.study.expressions import Expression, Relation
from engines.study.fields import Named, Number, Range, when

_MEANINGS = {
    "time_in_system": "Mean time from a job's arrival, or its leaving home, to its completion",
    "throughput": "Completions per unit of time",
    "loss": "Share of arrivals turned away",
    "wait": "Mean wait in the queue, per visit",
    "queue": "Mean number waiting",
    "utilization": "Share of server time occupied (with infinite servers: the mean number occupied)",
    "blocked": "Share of server time spent holding a finished job",
}


def response_meanings(stations: Iterable[str]) -> dict[str, str]:
    """In the order in which the kernel reports them."""
    meanings = {name: _MEANINGS[name] for name in NETWORK_RESPONSES}
    return meanings | {f"{name}.{part}": _MEANINGS[part] for name in stations for part in STATION_RESPONSES}


class Network(Model):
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

    def responses(self) -> dict[str, str]:
        return response_meanings(self.stations)

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.responses())}

    def _length(self, x: Design) -> tuple[int, int]:
        return int(self.number("warmup", x, ("model",))), int(self.number("completions", x, ("model",)))

    def layout(self, x: Design) -> Layout:
        return Layout(self.stations, self.home, sum(self._length(x)), x)

    def loads(self, x: Design) -> dict[str, Load]:
        return loads(self.layout(x))

    def check(self, x: Design) -> None:
        self.layout(x)

    def simulate(self, request: Request, tick: Tick) -> Sample:
        from engines.models.network.replications import replicate  # numba is slow to import

        layout = self.layout(request.x)
        results = replicate(layout, *self._length(request.x), request, tick)
        if not np.isfinite(results.responses).all():
            message = "no time passed while the measured jobs completed; measure more of them"
            raise InputError.at(("model", "completions"), message)
        responses = {name: results.responses[:, self._columns[name]].copy() for name in request.responses}
        controls: dict[str, Floats] = {}
        covariates: dict[str, Floats] = {}
        if request.controls == "means":
            controls = self._realised_means(layout, results)
        elif request.controls == "scores":
            controls, covariates = _scores(layout, results, request.x)
        counts = dict(_counts(layout, results, every_source=request.controls == "scores"))
        return Sample(responses, controls, covariates, counts, len(request.replications))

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
        for name, station in self.stations.items():
            for role in ("arrivals", "service"):
                said = getattr(station, role).notices() if getattr(station, role) else []
                notices += [Notice(notice.code, f"{name}.{role}: {notice.text}") for notice in said]
        shares = [
            f"{100 * negative / counts[f'{source.name}.drawn']:.2g}% in {source.name}"
            for source in layout.sources
            if (negative := counts.get(f"{source.name}.negative"))
        ]
        if shares:
            notices.append(
                Notice("negative-draws", f"Negative normal draws counted as 0: {', '.join(shares)}.")
            )
        return notices

    def implied_constraints(self) -> list[Relation]:
        rules = []
        for station in self.stations.values():
            chances = list(station.next.values())
            if any(chance.names for chance in chances) and all(chance.is_linear for chance in chances):
                total = Expression.total(chances)
                rules.append(Relation("", (total, Expression.of(1)), ("==" if self.home else "<=",)))
                rules += [
                    Relation("", (Expression.of(0), chance), ("<=",)) for chance in chances if chance.names
                ]
            for distribution in (station.arrivals, station.service):
                ends = [
                    getattr(distribution, end)
                    for end in ("low", "mode", "high")
                    if hasattr(distribution, end)
                ]
                pairs = [pair for pair in pairwise(ends) if all(end.is_linear for end in pair)]
                rules += [Relation("", pair, ("<=",)) for pair in pairs if pair[0].names or pair[1].names]
        return rules

    def whole_numbers(self) -> dict[str, Key]:
        counts = ("servers", "capacity", "jobs")
        return {
            name: key
            for key, expression in self.expressions(("model",))
            if len(key) == 2 or (len(key) == 4 and key[3] in counts)
            for name in expression.names
        }

    def input_means(self) -> dict[str, bool]:
        means: dict[str, bool] = {}
        others: set[str] = set()
        for key, expression in self.expressions():
            if key[-1] == "mean" and key[2] != "next" and len(expression.program) == 1 and expression.names:
                family = getattr(self.stations[str(key[1])], str(key[2])).dist
                name = expression.names[0]
                means[name] = name not in means and family in ("exponential", "normal")
            else:
                others.update(expression.names)
        return {name: sufficient for name, sufficient in means.items() if name not in others}

    def _realised_means(self, layout: Layout, results: Results) -> dict[str, Floats]:
        means = {}
        for name in self.input_means():
            tallies = results.tallies[:, [name in source.slopes for source in layout.sources]].sum(axis=1)
            means[name] = tallies[:, laws.TOTAL] / np.maximum(tallies[:, laws.DRAWN], 1)
        return means

    def unscored(self, x: Design) -> dict[str, str]:
        return _unscored(self.layout(x), x)

    def information(self, x: Design, sample: Sample) -> Floats:
        sources = self.layout(x).sources
        draws = [sample.counts.get(f"{source.name}.drawn", 0) / sample.size for source in sources]
        return scores.information(sources, draws, list(sample.controls))


def _unscored(layout: Layout, x: Design) -> dict[str, str]:
    return {v: fault for source in layout.sources for v in source.slopes if (fault := source.fault(v, x))}


def _scores(layout: Layout, results: Results, x: Design) -> tuple[dict[str, Floats], dict[str, Floats]]:
    unscored = _unscored(layout, x)
    controls: dict[str, Floats] = {}
    covariates = {}
    end = 0
    for i, source in enumerate(layout.sources):
        begin, end = end, end + len(source.law.values)
        scored = [variable for variable in source.slopes if variable not in unscored]
        for variable in scored:
            score = source.score(variable, results.tallies[:, i], results.outcomes[:, begin:end])
            controls[variable] = controls.get(variable, 0) + score
        if not scored and source.law.family != laws.CONSTANT:
            covariates[source.name] = source.noise(results.tallies[:, i])
        elif scored and (remainder := source.remainder(scored, results.tallies[:, i])) is not None:
            covariates[source.name] = remainder
    return controls, covariates


def _counts(layout: Layout, results: Results, every_source: bool) -> Iterator[tuple[str, int]]:
    for source, tallies in zip(layout.sources, results.tallies.sum(axis=0), strict=True):
        if source.law.family == laws.NORMAL:
            yield f"{source.name}.negative", int(tallies[laws.NEGATIVE])
        if source.law.family == laws.NORMAL or (every_source and source.slopes):
            yield f"{source.name}.drawn", int(tallies[laws.DRAWN])
    for name, (waiting, served) in zip(layout.nodes, results.backlog.sum(axis=0), strict=True):
        yield f"{name}.waiting", int(waiting)
        yield f"{name}.served", int(served)
