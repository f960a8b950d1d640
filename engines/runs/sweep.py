"""What if: one or two variables swept over a grid, on common random numbers."""

import contextlib
import itertools
import math
import time
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any

import numpy as np

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.choices import Spelled
from engines.core.errors import InputError, Notice, suggestion
from engines.core.fields import Table
from engines.core.jsonl import Record
from engines.core.messages import validated
from engines.core.statistics import TAIL, Estimate
from engines.models.base import Sample
from engines.models.capabilities import RunsCode
from engines.runs.check import design_at
from engines.runs.checkpoints import Checkpoint, Unfinished
from engines.runs.judging import judge
from engines.runs.lengths.plan import Planner
from engines.runs.looks import Look
from engines.runs.results import NO_TERMS, value_text
from engines.runs.shortage import shortage_notices
from engines.runs.tasks import Simulating
from engines.runs.terms import Terms
from engines.runs.wording import wording_notices
from engines.search.evaluator import Where
from engines.search.lattice import nearest_whole
from engines.search.overload import side_missed
from engines.search.replay import Replay
from engines.search.targets import ROUNDING, Verdict
from engines.study.schema import Study

REPLICATIONS = 30
_POINTS = {1: 25, 2: 15}
"""Along each axis, by the number of axes."""
_UNRECORDED_SECONDS = 1.0
"""What a built-in model does in so short a time is quicker to do again than to write down."""


@dataclass(frozen=True)
class Axis:
    """What is left out comes from the variable's bounds. A choice takes all its options."""

    variable: str
    low: float | None = None
    high: float | None = None
    points: int | None = None


@dataclass(frozen=True)
class Spot:
    design: Spelled
    estimates: Mapping[str, Estimate]
    """Of the objectives, and then the responses."""
    target_estimates: Mapping[str, Estimate]
    targets: Mapping[str, Verdict]
    is_on_target: bool
    """By the estimates alone, however close."""


@dataclass(frozen=True)
class Survey:
    axes: Mapping[str, Floats]
    """Of a choice, the numbers of its options."""
    spots: Sequence[Spot | None]
    """The last axis runs fastest. None where a design breaks a constraint, fails, or is still to come."""
    best: Spot | None
    """On the one objective, of those that miss no target."""
    around: Spelled
    seed: int
    replications: int
    notices: tuple[Notice, ...]

    def sentence(self, terms: Terms = NO_TERMS) -> str:
        swept = " and ".join(self.axes)
        if not (best := self.best):
            missed = not any(spot.is_on_target for spot in self.spots if spot)
            return (
                f"No design in this sweep of {swept} meets the targets."
                if missed
                else f"The sweep of {swept} is done."
            )
        name, estimate = next(iter(best.estimates.items()))
        where = " and ".join(value_text(axis, best.design[axis]) for axis in self.axes)
        within = " within the targets" * bool(best.targets)
        return f"The best of this sweep{within} is at {where}, where {name} is {terms.said(name, estimate)}."

    def to_json(self) -> list[dict[str, Any]]:
        return [asdict(spot) | {"best": spot is self.best} for spot in self.spots if spot]


class _Settings(Table):
    axes: tuple[tuple[str, float | None, float | None, int | None], ...]
    at: Mapping[str, Any]
    replications: int


class Sweep(Simulating):
    """Raises `Cancelled` if stopped. Its events are the surveys so far."""

    def __init__(
        self,
        study: Study,
        axes: Sequence[Axis],
        at: Mapping[str, Any] | None = None,
        replications: int = REPLICATIONS,
        workers: Where = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        if not study.variables:
            raise InputError.at((), "the study has no variable to sweep")
        if len({axis.variable for axis in axes}) != len(axes) or len(axes) not in _POINTS:
            raise InputError.at(("vary",), "sweep one variable, or two different ones")
        self._around, self._count = design_at(study, at or {}), replications
        self._axes = {axis.variable: _values(study, axis, self._around, _POINTS[len(axes)]) for axis in axes}
        total = replications * math.prod(map(len, self._axes.values()))
        if replications < 2 or total > 10 * limits.REPLICATIONS:
            most = f"{10 * limits.REPLICATIONS:,}"
            raise InputError.at(
                ("replications",), f"must be at least 2, and in all within the limit of {most}"
            )
        self.checkpoint = checkpoint or Checkpoint("sweep")
        self._settings = {
            "axes": [astuple(axis) for axis in axes],
            "at": dict(at or {}),
            "replications": replications,
        }
        self._recorded_from = math.inf
        super().__init__(study, total, workers, self._keep, Replay(self.checkpoint.records))
        self._planner = Planner(study, self.control.checkpoint)
        self._endless: list[Spelled] = []
        """The designs whose objective grows with the length of the run. None of them is the best."""

    @classmethod
    def resumed(cls, earlier: Unfinished, workers: Where = None) -> "Sweep":
        settings = validated(_Settings, earlier.settings)
        axes, checkpoint = [Axis(*axis) for axis in settings.axes], Checkpoint("sweep", earlier=earlier)
        return cls(earlier.study, axes, settings.at, settings.replications, workers, checkpoint)

    def _keep(self, kind: str, record: Record) -> None:
        if time.monotonic() >= self._recorded_from:
            self.checkpoint.write(kind, record)

    def _design(self, values: Sequence[float]) -> Design | None:
        """Under an equality, the other variables follow as little as they can. A choice keeps its option."""
        region, x = self.study.stated_region, {**self._around, **dict(zip(self._axes, values, strict=True))}
        point = region.vector(x)
        if not region.broken_rows(point):
            return x
        if not region.equalities.any():
            return None
        held = region.holding(np.isin(region.names, list(self._axes)) | region.is_choice, point)
        if self.study.steps.any():
            found = nearest_whole(held, point, self.study.steps)
        else:
            found = held.projection(point)
        return None if found is None else region.design(found)

    def events(self) -> Generator[Survey, Any, Survey]:
        grid = list(itertools.product(*(values.tolist() for values in self._axes.values())))
        spots: list[Spot | None] = [None] * len(grid)
        errors, warnings, size = list[InputError](), dict[str, Notice](), max(4, len(grid) // 15)
        self._recorded_from = time.monotonic() + _UNRECORDED_SECONDS * (
            not isinstance(self.study.model, RunsCode)
        )
        with self._evaluator as evaluator, self.checkpoint.kept(self.study, self._settings):
            for first in range(0, len(grid), size):
                designs = {
                    i: x for i, v in enumerate(grid[first : first + size], first) if (x := self._design(v))
                }
                self.total -= self._count * (len(grid[first : first + size]) - len(designs))
                for (i, x), sample in zip(
                    designs.items(), self._samples(list(designs.values())), strict=True
                ):
                    try:
                        spots[i] = self._spot(x, sample, warnings)
                    except InputError as error:
                        errors.append(error)
                yield self._survey(spots, ())
            warnings |= {notice.code: notice for notice in self._test_stated_lengths(spots)}
        if not any(spots):
            raise (
                errors[0]
                if errors
                else InputError.at(("vary",), "every design of the sweep breaks a constraint")
            )
        notices = [*wording_notices(self.study), *warnings.values(), *evaluator.remarks.values()]
        if errors:
            notices.append(
                Notice("failed-designs", f"{len(errors)} of the designs failed: {errors[0].mistakes[0]}.")
            )
        if broken := spots.count(None) - len(errors):
            notices.append(
                Notice("infeasible", f"{broken} of the designs break a constraint, and are left blank.")
            )
        return self._survey(spots, tuple(notices))

    def _test_stated_lengths(self, spots: list[Spot | None]) -> list[Notice]:
        """Against a longer run, from the best design on, until one is on target in that too.

        A design that is not gets the longer run's verdicts, in `spots`.
        """
        if self._planner.is_automatic:
            return []
        doubts: list[Notice] = []
        for i in self._best_first(spots):
            spot = spots[i]
            assert spot, "it has been ranked"
            x = self.study.numbered(spot.design)
            plan = self._planner.plan(x)
            if not (plan.longer or plan.doubt or plan.overload):
                break
            self.total += self._count
            judged = judge(self._evaluator, self._planner, x, [Look(self._count, TAIL)], "simulate")
            doubts += [_at(spot, self._axes, each) for each in judged.notices if each.code == "short-run"]
            is_on_target = not judged.is_missed and self._is_on_target(judged.targets)
            spots[i] = replace(
                spot, target_estimates=judged.targets, targets=judged.verdicts, is_on_target=is_on_target
            )
            if is_on_target:
                break
        return doubts[:1]

    def _is_on_target(self, targets: Mapping[str, Estimate]) -> bool:
        return all(target.miss(targets[target.text].mean) <= ROUNDING for target in self.study.bands)

    def _best_first(self, spots: Sequence[Spot | None]) -> list[int]:
        """The places of the designs on target. With no one objective, the nearest to a limit lead."""
        study = self.study

        def cost(spot: Spot) -> float:
            if len(study.objectives) == 1:
                ((name, objective),) = study.objectives.items()
                return objective.sign * spot.estimates[name].mean
            return -max((t.miss(spot.target_estimates[t.text].mean) for t in study.bands), default=0.0)

        costs = {
            i: cost(spot)
            for i, spot in enumerate(spots)
            if spot and spot.is_on_target and spot.design not in self._endless
        }
        return sorted(costs, key=costs.__getitem__)

    def _samples(self, designs: list[Design]) -> Iterator[Sample | InputError]:
        """With automatic lengths, each design has its own."""
        evaluator, planner = self._evaluator, self._planner
        for group in ([x] for x in designs) if planner.is_automatic else [designs]:
            with contextlib.suppress(InputError):  # the attempt will fail too, and tell why
                evaluator.use_lengths(planner.lengths(group[0]) if group else None)
            yield from evaluator.attempt(
                group, [range(self._count)] * len(group), "simulate", self.study.responses
            )

    def _spot(self, x: Design, sample: Sample | InputError, warnings: dict[str, Notice]) -> Spot:
        if isinstance(sample, InputError):
            raise sample
        study, evaluator = self.study, self._evaluator
        estimates = evaluator.objective_estimates(x, sample)
        estimates |= {
            n: each for n, each in evaluator.response_estimates(x, sample).items() if n not in estimates
        }
        targets = evaluator.target_estimates(x, sample)
        overload = self._planner.overload(x)
        if overload or any(notice.code == "overloaded" for notice in study.model.notices(x, sample)):
            text = "Some designs are overloaded, so their figures depend on the length of the run."
            warnings["overloaded"] = Notice("overloaded", text)
        warnings |= {notice.code: notice for notice in shortage_notices(evaluator, x, sample)}
        if self._planner.is_automatic and self._planner.plan(x).doubt:
            text = "Some designs' pilot runs did not settle, so their figures may not be for the long run."
            warnings["short-run"] = Notice("short-run", text)
        if any(name in overload for each in study.objectives.values() for name in each.expression.names):
            self._endless.append(study.spelled(x))
        hopeless: dict[str, Verdict] = {
            target.text: "missed" for target in study.bands if side_missed(target, x, sample, overload)
        }
        verdicts = {target.text: target.verdict(targets[target.text]) for target in study.bands} | hopeless
        is_on_target = not hopeless and self._is_on_target(targets)
        return Spot(study.spelled(x), estimates, targets, verdicts, is_on_target)

    def _survey(self, spots: list[Spot | None], notices: tuple[Notice, ...]) -> Survey:
        study, ranked = self.study, self._best_first(spots)
        best = spots[ranked[0]] if ranked and len(study.objectives) == 1 else None
        around = study.spelled(self._around)
        return Survey(self._axes, list(spots), best, around, study.seed, self._count, notices)


def _at(spot: Spot, axes: Iterable[str], notice: Notice) -> Notice:
    where = " and ".join(value_text(axis, spot.design[axis]) for axis in axes)
    return Notice(
        notice.code, f"At {where}: {notice.text} Other designs of the sweep may look too good as well."
    )


def _values(study: Study, axis: Axis, around: Design, points: int) -> Floats:
    name = axis.variable
    if name in study.declared_variables and name not in study.variables:
        raise InputError.at(("vary", name), f"is a list; vary one of its parts, such as {name}[1]")
    if not (variable := study.variables.get(name)):
        raise InputError.at(
            ("vary", name), "is not a variable of this study" + suggestion(name, study.variables)
        )
    if variable.choices:
        if (axis.low, axis.high, axis.points) != (None, None, None):
            raise InputError.at(("vary", name), "is a choice, so it has no range; all its options are swept")
        return np.arange(len(variable.choices), dtype=float)
    box, i = study.stated_region.boxed, list(study.variables).index(name)
    reach = max(variable.scale, abs(around[name]), 5 * study.steps[i])
    low, high = (
        given if given is not None else bound if math.isfinite(bound) else around[name] + way * reach
        for given, bound, way in ((axis.low, box.lower[i], -1), (axis.high, box.upper[i], 1))
    )
    least, most = variable.bounds
    if not (least <= low <= high <= most and math.isfinite(high - low)):
        message = f"{low:g} to {high:g} is not a rising range within the bounds {least:g} to {most:g}"
        raise InputError.at(("vary", name), message)
    if not 2 <= (points := axis.points or points) <= limits.SWEEP_POINTS:
        raise InputError.at(("vary", name), f"needs from 2 to the limit of {limits.SWEEP_POINTS} points")
    if not (step := study.steps[i]):
        return np.unique(np.linspace(low, high, points))
    first, last = (
        math.ceil((low - around[name]) / step - 1e-9),
        math.floor((high - around[name]) / step + 1e-9),
    )
    if first > last:
        raise InputError.at(("vary", name), f"has no value from {low:g} to {high:g}")
    stride = max(1, math.ceil((last - first) / (points - 1)))
    return np.asarray(around[name] + step * np.arange(first, last + 1, stride))
