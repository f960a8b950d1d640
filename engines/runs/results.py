"""What a run or a simulation found."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from engines.core.choices import Spelled
from engines.core.errors import Notice, shorten
from engines.core.lists import gathered
from engines.core.statistics import Estimate
from engines.models.base import PolicyChanges, Solution
from engines.runs.data_estimates import Luck
from engines.runs.lengths.plan import RunLengths
from engines.runs.terms import Terms
from engines.search.events import Finalist
from engines.search.policies import Rule
from engines.search.problem import Problem
from engines.search.questions import listed
from engines.search.targets import Verdict

NO_TERMS = Terms()
_MOST_NAMED, _MOST_VALUES = 4, 16
"""The variables that a sentence can name, and the values that it can give for them."""
STOP_REASONS = {
    "budget": "the budget was spent",
    "converged": "further steps would change nothing",
    "selected": "one finalist was clearly ahead, unless an event too rare to have shown matters",
    "steady": "the variables had settled on a design that met the targets",
    "unmet": "it had found no design that meets the targets",
    "failed": "the single run could not go on",
    "satisfied": "you were satisfied",
    "questions": "the most questions allowed had been asked",
    "informed": "more questions would not have helped",
    "no-conflict": "one design was the best on every objective",
    "one-left": "only one design of the experiment was not dominated",
    "no-interior": "the cuts had left no room inside the region (M ≥ 0)",
    "centred": "the favourite was the centre of the region (h = 0)",
    "small-region": "the region was too small for another experiment (D < 1)",
    "declined": "the spacing fell below 1, and you chose not to go on",
    "flat": "the fit had no slope at the favourite, so there was no cut to make",
    "settled": "the policy was settled",
    "states": "it had met too many states",
    "error": "the model or a worker failed",
    "user": "you stopped it",
}


@dataclass(frozen=True)
class Check:
    """An answer and the starting point, simulated on the same fresh streams."""

    replications: int
    estimates: Mapping[str, Estimate]
    responses: Mapping[str, Estimate]
    target_estimates: Mapping[str, Estimate]
    targets: Mapping[str, Verdict]
    start_estimates: Mapping[str, Estimate] = field(default_factory=dict)
    """Empty, as are the next three, if the start could not be simulated."""
    differences: Mapping[str, Estimate] = field(default_factory=dict)
    """By objective: the answer less the start, paired by replication."""
    start_responses: Mapping[str, Estimate] = field(default_factory=dict)
    start_target_estimates: Mapping[str, Estimate] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    lengths: RunLengths | None = None
    """Of a model whose replications stand for the long run."""
    luck: Luck | None = None
    """Of a model that rests on recorded data. The answer's estimates then have a second interval."""


@dataclass(frozen=True)
class Result:
    method: str
    seed: int
    stopped: str
    solution: Mapping[str, Any]
    """A value for each variable; or, of an MDP, the name of an action for each state."""
    start: Mapping[str, Any]
    replications: int
    """Spent by the search; the check comes on top."""
    check: Check | None
    """None only if the run was stopped before there was time for one."""
    reason: str = ""
    """Why `auto` picked the method."""
    search_notices: tuple[Notice, ...] = ()
    questions: int = 0
    journal: Path | None = None
    finalists: tuple[Finalist, ...] = ()
    """The designs that the search compared last, with its own estimates."""
    weights: Mapping[str, Estimate] = field(default_factory=dict)
    """With several objectives: each one's share of the person's concern, as the answers suggest."""
    rules: tuple[Rule, ...] = ()
    """Of an MDP: the policy, state by state."""
    exact: Mapping[str, float] = field(default_factory=dict)
    """Of an MDP with a table: the true values of the `start`, the `answer` and the `best` policy."""
    restarts: tuple[str, ...] = ()
    """Why the search began again from its best design, each time that it did."""
    units: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Those that the study writes beside its objectives, for a sentence that is given no terms."""

    @property
    def design(self) -> Mapping[str, Any]:
        """The solution; of a policy, only the states where it departs from the base policy."""
        return {k: v for k, v in self.solution.items() if not self.rules or v != self.start[k]}

    def chosen(self, problem: Problem) -> Solution:
        """The answer as the evaluator takes it."""
        return PolicyChanges(self.design) if self.rules else problem.numbered(self.design)

    @property
    def estimates(self) -> Mapping[str, Estimate]:
        return self.check.estimates if self.check else {}

    @property
    def lengths(self) -> RunLengths | None:
        return self.check.lengths if self.check else None

    @property
    def luck(self) -> Luck | None:
        return self.check.luck if self.check else None

    @property
    def targets_met(self) -> bool | None:
        """True if there are none; None if the answer was not checked."""
        return all(verdict == "met" for verdict in self.check.targets.values()) if self.check else None

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.search_notices + (self.check.notices if self.check else ())

    def sentence(self, terms: Terms = NO_TERMS) -> str:
        """The answer in plain words. The study's `terms` give it units, and a target on a list as one."""
        advice = self._advice()
        if terms is NO_TERMS:
            terms = Terms(self.units)
        if not (check := self.check):
            return f"{advice}. This is the best so far, and it has not been checked."
        if "missed" in check.targets.values():
            goal = "every target" if len(terms.targets or check.targets) > 1 else "the target"
            nearest = (
                "has " + listed(values_text(self.solution)) if _is_short(self.solution) else "is listed below"
            )
            if any(notice.code == "overloaded" for notice in check.notices):
                nearest += ", and is overloaded: its waits grow without end"
            return f"No design was found that meets {goal}. The nearest {nearest}. {_judgement(check, terms)}"
        changes = "; ".join(_change(name, check, terms) for name in self.estimates)
        if len(self.estimates) > 1:  # some get better and some worse, and the table says by how much
            said = [f"{name} is {terms.said(name, estimate)}" for name, estimate in self.estimates.items()]
            changes = listed(said if len(said) <= 5 else [*said[:4], "the others are as listed"])
        return f"{advice}{': ' * bool(changes)}{changes}. {_judgement(check, terms)}".strip()

    def _advice(self) -> str:
        if dict(self.solution) == dict(self.start):
            return "Keep the base policy" if self.rules else "Keep the starting design"
        if self.rules and len(changes := self.design) > 3:
            return f"Change the action in {len(changes):,} of the {len(self.rules):,} states, as listed"
        if self.rules:
            return "Take " + listed([f"{_figure(a)} in {_figure(state)}" for state, a in changes.items()])
        values = gathered(self.solution)
        if _is_short(self.solution):
            return "Set " + listed([f"{name} to {_figure(value)}" for name, value in values.items()])
        if len(values) > _MOST_NAMED:
            return f"Set the {len(values)} variables as listed"
        return f"Set {listed(list(values))} as listed"

    def to_json(self) -> dict[str, Any]:
        check = self.check
        return {
            "method": self.method,
            "seed": self.seed,
            "stopped": self.stopped,
            "solution": dict(self.solution),
            "replications": self.replications,
            "questions": self.questions,
            "targets_met": self.targets_met,
            "estimates": _plain(self.estimates),
            "start": dict(self.start),
            "start_estimates": _plain(check.start_estimates if check else {}),
            "differences": _plain(check.differences if check else {}),
            "responses": _plain(check.responses if check else {}),
            "targets": dict(check.targets) if check else {},
            "target_estimates": _plain(check.target_estimates if check else {}),
            "start_responses": _plain(check.start_responses if check else {}),
            "start_target_estimates": _plain(check.start_target_estimates if check else {}),
            "states": {rule.state: {"value": rule.value, "samples": rule.samples} for rule in self.rules},
            "exact": dict(self.exact),
            "finalists": [asdict(finalist) for finalist in self.finalists],
            "weights": _plain(self.weights),
            "check_replications": check.replications if check else 0,
            "lengths": _plain_lengths(self.lengths),
            "reason": self.reason,
            "restarts": list(self.restarts),
            "warnings": [asdict(notice) for notice in self.notices],
            "journal": self.journal and str(self.journal),
            **_plain_luck(self.luck),
        }


@dataclass(frozen=True)
class Simulation:
    """Estimates of one design."""

    design: Mapping[str, Any]
    """A value for each variable; or, of a policy, the actions that were given."""
    seed: int
    replications: int
    estimates: Mapping[str, Estimate]
    """Of each objective, then of each response."""
    target_estimates: Mapping[str, Estimate]
    targets: Mapping[str, Verdict]
    notices: tuple[Notice, ...]
    lengths: RunLengths | None = None
    luck: Luck | None = None

    def sentence(self, terms: Terms = NO_TERMS) -> str:
        if self.replications == 1:
            return f"One replication gave {listed([shorten(name) for name in self.estimates][:8])}."
        name, estimate = next(iter(self.estimates.items()))
        values = values_text(self.design)
        where = f"With {', '.join(values)}" if values and _is_short(self.design) else "In this design"
        return f"{where}, {name} is {terms.said(name, estimate)}."

    def to_json(self) -> dict[str, Any]:
        return {
            "design": dict(self.design),
            "seed": self.seed,
            "replications": self.replications,
            "estimates": _plain(self.estimates),
            "targets": dict(self.targets),
            "target_estimates": _plain(self.target_estimates),
            "lengths": _plain_lengths(self.lengths),
            "warnings": [asdict(notice) for notice in self.notices],
            **_plain_luck(self.luck),
        }


def _is_short(design: Mapping[str, Any]) -> bool:
    return len(_declared(design)) <= _MOST_NAMED and len(design) <= _MOST_VALUES


def _figure(value: float | str | list[float]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_figure, value))}]"
    if isinstance(value, str):
        return f"'{shorten(value, 30)}'"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def _declared(design: Mapping[str, Any]) -> Mapping[str, Any]:
    """With each list in one piece. A policy has none, whatever its states are called."""
    return design if all(isinstance(value, str) for value in design.values()) else gathered(design)


def value_text(name: str, value: float | str | list[float]) -> str:
    return f"{name} = {_figure(value)}"


def values_text(design: Spelled) -> list[str]:
    return [value_text(name, value) for name, value in _declared(design).items()]


def _judgement(check: Check, terms: Terms) -> str:
    """What the check says of the targets; of several, it names only those that are not met."""
    estimates = check.target_estimates
    judged = [
        (each.text, each.verdict(check.targets), each.worst(estimates).text) for each in terms.targets
    ] or [(text, verdict, text) for text, verdict in check.targets.items()]
    said = [
        f"The target {shorten(text)} is {verdict}{', at' if worst == text else '; the worst is'} "
        f"{terms.said(worst, estimates[worst])}."
        for text, verdict, worst in judged
        if check.targets[worst] != "met" or len(judged) == 1
    ]
    if not said:
        return f"All {len(judged)} targets are met." if judged else ""
    return " ".join(said[:3] + [f"Nor are {len(said) - 3} more shown to be met."] * (len(said) > 3))


def _change(name: str, check: Check, terms: Terms) -> str:
    after = terms.said(name, check.estimates[name])
    if name not in check.differences:
        return f"{name} is {after}"
    end, start, difference = check.estimates[name], check.start_estimates[name], check.differences[name]
    if difference.low == difference.high == 0:
        return f"{name} is {after}"
    before = (end if end.half_width > start.half_width else start).rounded(start.mean)
    if difference.low <= 0 <= difference.high:
        return f"{name} is {after}, not clearly different from {before} at the start"
    return f"{name} {'falls' if difference.mean < 0 else 'rises'} from {before} to {after}"


def _plain_lengths(lengths: RunLengths | None) -> dict[str, Any] | None:
    return asdict(lengths) | {"profile": list(lengths.profile)} if lengths else None


def _plain_luck(luck: Luck | None) -> dict[str, Any]:
    if not luck:
        return {}
    records = [asdict(record) | {"inputs": list(record.inputs)} for record in luck.records]
    return {"luck": asdict(luck) | {"records": records}}


def _plain(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, float]]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}
