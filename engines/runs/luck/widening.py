"""Giving a check, or a simulation, its second intervals.

Each side of one is √(s² + d²), where s is that side of the simulation's interval and d is the record's. A
resample that overloads the design has no finite wait. If 2.5% do, nor has the interval an end.
"""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.control import Cancelled
from engines.core.errors import InputError, Notice
from engines.core.expressions import Expression
from engines.core.statistics import TAIL, Estimate
from engines.models.base import Lengths, Request, Sample
from engines.models.long_run import at_lengths
from engines.models.records import bases
from engines.runs.data_estimates import NO_LIMIT, DataEstimate, Luck, RecordShare
from engines.runs.judging import Judged
from engines.runs.luck.resamples import Resamples, choose_resamples
from engines.runs.luck.shares import variance_shares
from engines.runs.luck.simulating import Outer, simulate_resamples
from engines.runs.luck.spread import Sides, controlled, mirrored, sides
from engines.runs.luck.wording import Subject, luck_sentence
from engines.runs.results import Check, Simulation
from engines.runs.terms import Terms
from engines.sampling.streams import Purpose, Streams
from engines.search.across import is_plain
from engines.search.evaluator import Evaluator
from engines.search.questions import listed
from engines.search.targets import Verdict

_FEWEST_RESAMPLES, _MOST_RESAMPLES = 40, 60
"""One in 40 is the 2.5% of a tail. Beyond the most, more replications are cheaper than more refits."""
_FEWEST_EACH, _MOST_EACH = 2, 16
"""Replications of a resample. Two tell its noise, and by the most there is little left."""
_LEAST_SHARE_RUN = 0.9
"""Of the resamples. If the model fails at more, the rest would give too narrow an interval."""
_ENDLESS = 1e50
"""Stands for infinity in an expression, so that a product with 0 is still a number."""

Found = TypeVar("Found", Check, Simulation)


def check_with_luck(evaluator: Evaluator, check: Check, end: Judged, start: Judged | None) -> Check:
    """With no targets, the verdict is the change from the `start`. Stop leaves the check as it is."""
    is_compared = start and start is not end and not end.verdicts and len(end.objectives) == 1
    try:
        return _with_luck(evaluator, check, "check", [end, start] if start and is_compared else [end])
    except Cancelled:
        return _without(check, "the run was stopped first")


def simulation_with_luck(evaluator: Evaluator, simulation: Simulation, found: Judged) -> Simulation:
    return _with_luck(evaluator, simulation, "simulate", [found])


def _without(found: Found, why: str) -> Found:
    notice = Notice(
        "record-luck", f"The intervals leave out the input uncertainty of the recorded data, as {why}."
    )
    return replace(found, notices=(*found.notices, notice))


def _with_luck(evaluator: Evaluator, found: Found, purpose: Purpose, designs: Sequence[Judged]) -> Found:
    problem, told, own = evaluator.stated, designs[0].lengths, designs[0].sample
    lengths = Lengths(told.warmup, told.measured) if told and told.automatic else None
    every = bases(at_lengths(problem.model, lengths))
    if short := [name for name, basis in every.items() if not basis.worth]:
        return _without(found, f"the record of {listed(short)} is too short to tell how another would differ")
    if not every:
        return found
    known = min(design.sample.size for design in designs)
    count = min(max(known // _FEWEST_EACH, _FEWEST_RESAMPLES), _MOST_RESAMPLES)
    each = min(max(known // count, _FEWEST_EACH), _MOST_EACH)
    draws = {name: own.counts.get(f"{name}.drawn", math.inf) / own.size * each for name in every}
    draws = {name: min(draws[name], _ENDLESS) for name in every if draws[name]}
    if not draws:
        return found
    rng = Streams(problem.seed, "record", evaluator.round).generator()
    resamples = choose_resamples({name: every[name] for name in draws}, draws, count, rng)
    streams = Streams(problem.seed, purpose, evaluator.round)
    wanted = [problem.responses, [name for name in problem.responses if name in problem.names_asked]]
    requests = [
        Request(design.x, streams, range(known), responses, lengths=lengths)
        for design, responses in zip(designs, wanted, strict=False)
    ]
    outers = simulate_resamples(evaluator, resamples, requests, each)
    if not outers or len(outers[0].numbers) < _LEAST_SHARE_RUN * count:
        return _without(found, "the model fails with records that are much like it")
    return _Widening(evaluator, resamples, designs, outers).of(found)


@dataclass(frozen=True, eq=False)
class _Quantity:
    """A response or an expression, over the resamples."""

    values: Floats
    own: Floats
    """Both by resample and replication: with the resample, and with the record itself."""
    limits: Floats
    """By resample: what it tends to, if the design is overloaded and it depends on waiting; or NaN."""
    is_linearized: bool = False
    is_change: bool = False
    """Whether it is the answer less the start."""

    def minus(self, other: "_Quantity") -> "_Quantity":
        """Where both grow without end, the simulated difference stands."""
        ends = [np.where(np.abs(each.limits) > math.sqrt(_ENDLESS), each.limits, 0) for each in (self, other)]
        limits = np.where((ends[0] == 0) == (ends[1] == 0), np.nan, ends[0] - ends[1])
        is_linearized = self.is_linearized or other.is_linearized
        return _Quantity(self.values - other.values, self.own - other.own, limits, is_linearized, True)


class _Widening:
    def __init__(
        self, evaluator: Evaluator, resamples: Resamples, designs: Sequence[Judged], outers: Sequence[Outer]
    ) -> None:
        from scipy.special import ndtr, ndtri

        self._evaluator, self._resamples, self._designs, self._outers = evaluator, resamples, designs, outers
        self._tail = float(ndtr(ndtri(TAIL) / math.sqrt(max(resamples.magnification, 1))))
        """The share of these resamples that lie beyond a 95% interval, on one side."""
        self._subjects: dict[str, Subject] = {}
        self._quantities: dict[str, _Quantity] = {}

    def of(self, found: Found) -> Found:
        problem, end = self._evaluator.stated, self._designs[0]
        goals = {name: each.expression for name, each in problem.objectives.items()}
        bands = {target.text: target.expression for target in problem.bands}
        responses = self._all(end.responses, self._response)
        objectives = self._all(end.objectives, lambda name: self._expression(goals[name], 0))
        targets = self._all(end.targets, lambda text: self._expression(bands[text], 0))
        verdicts = self._verdicts(targets)
        if isinstance(found, Simulation):
            estimates = {
                name: (objectives if name in objectives else responses)[name] for name in found.estimates
            }
            return replace(found, estimates=estimates, target_estimates=targets, luck=self._luck(verdicts))
        changes = found.differences
        if len(self._designs) > 1:
            changes = self._all(
                changes,
                lambda name: self._expression(goals[name], 0).minus(self._expression(goals[name], 1)),
            )
        found = replace(found, estimates=objectives, responses=responses, target_estimates=targets)
        return replace(found, differences=changes, luck=self._luck(verdicts))

    def _all(
        self, estimates: Mapping[str, Estimate], quantity: Callable[[str], _Quantity]
    ) -> dict[str, Estimate]:
        """An expression that some resample makes infinite, or no number, keeps its one interval."""
        widened = dict(estimates)
        for name, estimate in estimates.items():
            with contextlib.suppress(InputError):
                self._quantities[name] = each = quantity(name)
                widened[name] = wide = self._widened(estimate, each)
                self._subjects[name] = Subject(name, wide, each.is_change)
        return widened

    def _response(self, name: str) -> _Quantity:
        outer = self._outers[0]
        values = outer.sample.responses[name].reshape(outer.replications.shape)
        limits = np.array([min(each.get(name, math.nan), _ENDLESS) for each in outer.limits])
        return _Quantity(values, self._designs[0].sample.responses[name][outer.replications], limits)

    def _expression(self, expression: Expression, place: int) -> _Quantity:
        outer, design, values = self._outers[place], self._designs[place], self._evaluator.values
        return _Quantity(
            values(expression, design.x, outer.sample, ()).reshape(outer.replications.shape),
            values(expression, design.x, design.sample, ())[outer.replications],
            np.array([_limit(expression, design.x, outer.sample, each) for each in outer.limits]),
            not is_plain(expression, design.x),
        )

    def _widened(self, estimate: Estimate, quantity: _Quantity) -> DataEstimate:
        mean, values, magnification = estimate.mean, quantity.values, self._resamples.magnification
        luck = sides(controlled(values, quantity.own), magnification)
        if quantity.is_linearized:  # its skew is that of the linearization
            luck = Sides(max(luck), max(luck))
        if is_never_negative := min(values.min(), quantity.own.min()) >= 0 and not quantity.is_change:
            luck = mirrored(luck, mean)
        low = mean - math.hypot(mean - estimate.low, luck.below)
        high = mean + math.hypot(estimate.high - mean, luck.above)
        if is_never_negative:
            low = max(low, _floor(estimate, values, magnification))
        if magnification >= 1 and values.max() <= 1:  # it may be a share
            high = min(high, max(estimate.high, 1.0))
        limits, beyond = np.sort(quantity.limits), math.ceil(round(self._tail * len(values), 6)) - 1
        if len(limits := limits[~np.isnan(limits)]) > beyond:
            low, high = min(low, limits[beyond]), max(high, limits[-1 - beyond])
        ends = (
            math.copysign(NO_LIMIT, end) if abs(end) > math.sqrt(_ENDLESS) else end for end in (low, high)
        )
        return DataEstimate(mean, estimate.low, estimate.high, *map(float, ends))

    def _verdicts(self, estimates: Mapping[str, Estimate]) -> dict[str, Verdict]:
        """A verdict stands, or becomes too close to call. So does one that an overload has decided."""
        verdicts: dict[str, Verdict] = {}
        for target in self._evaluator.stated.bands:
            stated, estimate = self._designs[0].verdicts[target.text], estimates[target.text]
            stands = False
            if isinstance(estimate, DataEstimate):
                limits = self._quantities[target.text].limits
                is_out = np.mean((limits > target.high) | (limits < target.low)) >= 1 - self._tail
                stands = stated == ("missed" if is_out else target.verdict(estimate.wider))
            verdicts[target.text] = stated if stands else "too close to call"
        return verdicts

    def _luck(self, verdicts: Mapping[str, Verdict]) -> Luck:
        problem, end, outer = self._evaluator.stated, self._designs[0], self._outers[0]
        survives, subject = self._survival(verdicts)
        quantity, resampled = self._quantities[subject.name], self._resamples.records
        results = controlled(quantity.values, quantity.own).mean(axis=1)
        shares = variance_shares(results, [each.features[outer.numbers] for each in resampled])
        records = [
            RecordShare(each.inputs, each.size, round(shares[i], 2) if shares else None)
            for i, each in enumerate(resampled)
        ]
        records.sort(key=lambda record: -(record.share or 0))
        overloaded = sum(map(bool, outer.limits))
        sentence = luck_sentence(problem, Terms.of(problem), subject, end.verdicts, survives, records)
        spent = sum(each.sample.size for each in self._outers)
        return Luck(
            sentence, survives, verdicts, subject.name, tuple(records), len(outer.numbers), overloaded, spent
        )

    def _survival(self, verdicts: Mapping[str, Verdict]) -> tuple[bool | None, Subject]:
        """Whether the verdict survives, and the quantity that decides it."""
        problem, end, subjects = self._evaluator.stated, self._designs[0], self._subjects

        def nearest(among: Verdict, now: Verdict | None = None) -> Subject | None:
            misses = {
                target.text: max(target.miss(wide.data_low), target.miss(wide.data_high))
                for target in problem.bands
                if end.verdicts[target.text] == among and verdicts[target.text] == (now or among)
                if target.text in subjects and (wide := subjects[target.text].estimate)
            }
            return subjects[max(misses, key=misses.__getitem__)] if misses else None

        stated: Verdict = "missed" if end.is_missed else "met" if end.is_met else "too close to call"
        kept, lost = nearest(stated), nearest(stated, "too close to call")
        if stated == "too close to call" and lost:
            return None, lost
        if kept and (stated == "missed" or all(verdict == "met" for verdict in verdicts.values())):
            return True, kept
        if lost:
            return False, lost
        named = [subjects[name] for name in (*end.objectives, *end.responses) if name in subjects]
        subject = next(
            (each for each in named if each.estimate.wider.half_width > each.estimate.half_width), named[0]
        )
        change = subject.estimate
        if not subject.is_change or change.low <= 0 <= change.high:
            return None, subject
        return not change.data_low <= 0 <= change.data_high, subject


def _floor(estimate: Estimate, values: Floats, magnification: float) -> float:
    """For a quantity that cannot be negative: the first interval's end, times the least resample's ratio."""
    if estimate.low <= 0:
        return estimate.low
    ratio = min(float(values.mean(axis=1).min()) / estimate.mean, 1.0)
    return estimate.low * math.pow(ratio, max(1 / math.sqrt(magnification), 1))


def _limit(expression: Expression, x: Design, sample: Sample, limits: Mapping[str, float]) -> float:
    """Its value once the responses have gone to their `limits`; NaN if it uses none of those."""
    if not any(name in limits for name in expression.names):
        return math.nan
    ends = {
        name: min(limits[name], _ENDLESS) if name in limits else float(sample.responses[name].mean())
        for name in expression.names
        if name in sample.responses
    }
    return float(expression.at({**x, **ends}))
