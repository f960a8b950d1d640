"""From a design's pilot runs to the lengths that it is simulated with."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from engines.core import limits
from engines.core.arrays import Design
from engines.models.base import Lengths
from engines.models.long_run import LongRun, Scales, overload_limits
from engines.runs.lengths.longer import length_text
from engines.runs.lengths.pilot import Pilot, run_pilot
from engines.search.problem import Problem

_MEASURED_WARM_UPS = 2
"""So that at most a third of the work is thrown away."""
_DILUTED = 1000
"""A measured length of so many warm-ups needs none."""
_WHOLE_SEASONS = 0.01
"""A stated length may be off whole seasons by this share of itself."""
_PILOT_OVER_STATED, _LEAST_PILOT, _LEAST_PILOT_FOR_VERDICTS = 128, 2**17, 2**20
"""The test of stated lengths must stay in proportion to them, so its pilot is kept within so many times them.
It may always have the others, in observations: more with targets, which cannot be met unless it settles."""
_PROFILE_POINTS, _PROFILE_DIGITS = 128, 5


@dataclass(frozen=True)
class RunLengths:
    """What a result tells of them."""

    warmup: float
    measured: float
    unit: str
    automatic: bool
    pilot_warmup: float = 0.0
    """What the pilot runs call for."""
    pilot_length: float = 0.0
    response: str = ""
    profile: Sequence[float] = ()
    """A response in equal windows from the start of a pilot run, averaged over the runs."""


@dataclass(frozen=True)
class Plan:
    own: Lengths | None = None
    """To simulate with; None for the study's own."""
    longer: Lengths | None = None
    """To test them against, if some are stated and may be too short."""
    overload: Mapping[str, float] = field(default_factory=dict)
    """If it is overloaded: what the responses on waiting tend to."""
    doubt: str = ""
    """Why no length could be shown to be enough."""
    pilot: Pilot | None = None

    @classmethod
    def failed(cls, cause: str) -> "Plan":
        return cls(doubt=f"a longer run failed: {cause}")


class Planner:
    """It runs the pilots of each design once."""

    def __init__(self, problem: Problem, checkpoint: Callable[[], None]) -> None:
        self._problem, self._checkpoint = problem, checkpoint
        self._model = problem.model if isinstance(problem.model, LongRun) else None
        self._asked = [name for name in problem.names_asked if name in problem.responses]
        self._plans: dict[tuple[float, ...], Plan] = {}

    @property
    def is_automatic(self) -> bool:
        return bool(self._model and any(self._model.automatic))

    def plan(self, x: Design) -> Plan:
        if not self._model:
            return Plan()
        if (key := tuple(x[name] for name in self._problem.variables)) not in self._plans:
            self._plans[key] = self._plan(self._model, x)
        return self._plans[key]

    def lengths(self, x: Design) -> Lengths | None:
        """The automatic ones. Stated ones are not tested."""
        return self.plan(x).own if self.is_automatic else None

    def overload(self, x: Design) -> Mapping[str, float]:
        """With stated lengths no pilot is run, and only the model's form tells."""
        return self.plan(x).overload if self.is_automatic else overload_limits(self._problem.model, x)

    def report(self, x: Design, used: Lengths | None) -> RunLengths | None:
        if not (model := self._model) or not model.is_about_the_long_run(x):
            return None
        lengths, pilot = used or model.stated_lengths(x), self.plan(x).pilot
        told = (lengths.warmup, lengths.measured, model.length_unit, self.is_automatic)
        if not pilot or not pilot.profile:
            return RunLengths(*told)
        each = len(pilot.profile) // _PROFILE_POINTS
        means = (sum(pilot.profile[i : i + each]) / each for i in range(0, len(pilot.profile), each))
        profile = tuple(float(f"{mean:.{_PROFILE_DIGITS}g}") for mean in means)
        return RunLengths(*told, _rounded_up(pilot.warmup), pilot.length, pilot.response, profile)

    def _plan(self, model: LongRun, x: Design) -> Plan:
        if not model.is_about_the_long_run(x):
            return Plan()
        stated = model.stated_lengths(x)
        pilot = self._pilot(model, x, stated)
        if pilot.failure:
            return replace(Plan.failed(pilot.failure), overload=pilot.limits)
        needed = _needed(pilot, stated, model.lengths_are_times)
        chosen = zip(stated, needed, model.automatic, strict=True)
        own = Lengths(*(new if is_automatic else old for old, new, is_automatic in chosen))
        plan = Plan(own if self.is_automatic else None, overload=pilot.limits, pilot=pilot)
        if pilot.limits and all(name in pilot.limits for name in self._asked):
            return plan  # no length would tell any more
        longer = None if _is_enough(own, needed, pilot) else _lengthened(own, needed, pilot.scales)
        return replace(plan, longer=longer, doubt=_doubt(pilot, model.length_unit))

    def _pilot(self, model: LongRun, x: Design, stated: Lengths) -> Pilot:
        scales, most = model.scales(x, {}), float(limits.PILOT_LENGTH)
        if not self.is_automatic:
            floor = _PILOT_OVER_STATED * max(sum(stated), scales.memory, scales.season / 4) * scales.pace
            most = min(most, max(floor, _LEAST_PILOT_FOR_VERDICTS if self._problem.bands else _LEAST_PILOT))
        return run_pilot(model, x, self._problem.seed, self._asked, most, self._checkpoint)


def _needed(pilot: Pilot, stated: Lengths, are_times: bool) -> Lengths:
    """In whole seasons. A pilot that has not settled calls for no more than its own length."""
    scales = pilot.scales
    most = limits.AUTOMATIC_LENGTH / scales.pace
    most = most if pilot.has_settled else min(most, pilot.length)
    warmup = min(pilot.warmup, most / (1 + _MEASURED_WARM_UPS))
    measured = max(_MEASURED_WARM_UPS * warmup, min(_least_measured(pilot), most))
    measured = max(measured, scales.least)
    if not 0 < scales.season <= most:
        return Lengths(_rounded_up(warmup), _rounded_up(measured))
    if are_times and not _is_whole(stated.measured, scales.season):  # it asks about one part of the cycle
        return Lengths(_rounded_up(warmup), stated.measured)
    whole = math.ceil(measured / scales.season) * scales.season
    return Lengths(_rounded_up(warmup), whole if are_times else round(whole))


def _least_measured(pilot: Pilot) -> float:
    return max(pilot.scales.least, pilot.scales.ending * pilot.warmup)


def _doubt(pilot: Pilot, unit: str) -> str:
    if not pilot.has_settled:
        return f"pilot runs of {length_text(pilot.length)} {unit} had not settled"
    needed = max((1 + _MEASURED_WARM_UPS) * pilot.warmup, pilot.scales.season) * pilot.scales.pace
    too_long = f"that takes replications past the limit of {limits.AUTOMATIC_LENGTH:,} observations"
    return too_long * (needed > limits.AUTOMATIC_LENGTH)


def _is_whole(length: float, season: float) -> bool:
    return abs(math.remainder(length, season)) <= _WHOLE_SEASONS * length


def _is_enough(own: Lengths, needed: Lengths, pilot: Pilot) -> bool:
    season = pilot.scales.season
    has_warmed_up = own.warmup >= needed.warmup or own.measured >= _DILUTED * needed.warmup
    is_whole = not season or own.measured == needed.measured or _is_whole(own.measured, season)
    return has_warmed_up and is_whole and own.measured >= min(needed.measured, _least_measured(pilot))


def _lengthened(own: Lengths, needed: Lengths, scales: Scales) -> Lengths:
    """The warm-up grows by whole seasons, so that measuring begins at the same place in one."""
    longer = own.at_least(needed)
    if not 0 < scales.season * scales.pace <= limits.AUTOMATIC_LENGTH:
        return longer
    added = math.ceil((longer.warmup - own.warmup) / scales.season) * scales.season
    seasons = math.ceil(longer.measured / scales.season * (1 - _WHOLE_SEASONS))
    is_kept = own.measured == needed.measured
    return Lengths(own.warmup + added, own.measured if is_kept else seasons * scales.season)


def _rounded_up(length: float) -> float:
    """To two digits. A pilot knows no more."""
    if not length > 0:
        return 0
    step = 10.0 ** (math.floor(math.log10(length)) - 1)
    return math.ceil(length) if 1 <= length < 10 else round(math.ceil(length / step - 1e-9) * step, 12)
