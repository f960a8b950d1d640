"""What a run or a simulation found."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from engines.arrays import Design
from engines.errors import Notice
from engines.statistics import Estimate

Verdict = Literal["met", "missed", "too close to call"]

STOP_REASONS = {
    "budget": "the budget was spent",
    "converged": "further steps would change nothing",
    "user": "you stopped it",
}


@dataclass(frozen=True)
class Check:
    """An answer and the starting point, simulated on the same fresh streams."""

    replications: int
    estimates: Mapping[str, Estimate]
    start_estimates: Mapping[str, Estimate]
    differences: Mapping[str, Estimate]
    """By objective: the answer less the start, paired by replication."""
    responses: Mapping[str, Estimate]
    start_responses: Mapping[str, Estimate]
    targets: Mapping[str, Verdict] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Result:
    method: str
    seed: int
    stopped: str
    solution: Design
    start: Design
    replications: int
    """Spent by the search; the check comes on top."""
    check: Check | None
    """None only if the run was stopped before there was time for one."""
    reason: str = ""
    """Why `auto` picked the method."""
    search_notices: tuple[Notice, ...] = ()
    questions: int = 0
    journal: Path | None = None

    @property
    def estimates(self) -> Mapping[str, Estimate]:
        return self.check.estimates if self.check else {}

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.search_notices + (self.check.notices if self.check else ())

    def sentence(self) -> str:
        """The answer in plain words."""
        settings = [f"{name} to {_figure(value)}" for name, value in self.solution.items()]
        if dict(self.solution) == dict(self.start):
            advice = "Keep the starting design"
        elif len(settings) > 4:
            advice = f"Set the {len(settings)} variables as listed"
        else:
            advice = "Set " + " and ".join(filter(None, [", ".join(settings[:-1]), settings[-1]]))
        if self.check is None:
            return f"{advice}. This is the best design so far, and it has not been checked."
        return f"{advice}: {'; '.join(_change(name, self.check) for name in self.estimates)}."

    def to_json(self) -> dict[str, Any]:
        check = self.check
        return {
            "method": self.method,
            "seed": self.seed,
            "stopped": self.stopped,
            "solution": dict(self.solution),
            "replications": self.replications,
            "questions": self.questions,
            "targets_met": all(verdict == "met" for verdict in check.targets.values()) if check else None,
            "estimates": _plain(self.estimates),
            "start": dict(self.start),
            "start_estimates": _plain(check.start_estimates if check else {}),
            "differences": _plain(check.differences if check else {}),
            "responses": _plain(check.responses if check else {}),
            "check_replications": check.replications if check else 0,
            "reason": self.reason,
            "warnings": [asdict(notice) for notice in self.notices],
            "journal": self.journal and str(self.journal),
        }


@dataclass(frozen=True)
class Simulation:
    """Estimates of one design."""

    design: Design
    seed: int
    replications: int
    estimates: Mapping[str, Estimate]
    """Of each objective, then of each response."""
    targets: Mapping[str, Verdict]
    notices: tuple[Notice, ...]

    def sentence(self) -> str:
        name, estimate = next(iter(self.estimates.items()))
        values = [f"{name} = {_figure(value)}" for name, value in self.design.items()]
        where = f"With {', '.join(values)}" if 0 < len(values) <= 4 else "In this design"
        return f"{where}, {name} is {estimate}."

    def to_json(self) -> dict[str, Any]:
        return {
            "design": dict(self.design),
            "seed": self.seed,
            "replications": self.replications,
            "estimates": _plain(self.estimates),
            "targets": dict(self.targets),
            "warnings": [asdict(notice) for notice in self.notices],
        }


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def _change(name: str, check: Check) -> str:
    end, start, difference = check.estimates[name], check.start_estimates[name], check.differences[name]
    if difference.low == difference.high == 0:
        return f"{name} is {end}"
    before = (end if end.half_width > start.half_width else start).rounded(start.mean)
    if difference.low <= 0 <= difference.high:
        return f"{name} is {end}, not clearly different from {before} at the start"
    return f"{name} {'falls' if difference.mean < 0 else 'rises'} from {before} to {end}"


def _plain(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, float]]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}
