"""The terms in which a study's results are told: each figure's unit, and each target as it was written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from engines.core.expressions import Expression
from engines.core.statistics import Estimate
from engines.search.problem import Problem
from engines.search.targets import WORST_FIRST, Target, Verdict, targets_of


@dataclass(frozen=True)
class WrittenTarget:
    """One target; or, for one on a whole list such as `late[*] <= 0.2`, all its parts."""

    text: str
    subject: str
    """What its estimate is of."""
    parts: Sequence[Target]

    @property
    def goal(self) -> tuple[float, float]:
        return self.parts[0].low, self.parts[0].high

    def worst(self, estimates: Mapping[str, Estimate]) -> Target:
        """Of the parts with the worst verdict, the one whose mean is furthest out."""

        def badness(part: Target) -> tuple[int, float]:
            estimate = estimates[part.text]
            return -WORST_FIRST.index(part.verdict(estimate)), part.miss(estimate.mean)

        return max(self.parts, key=badness)

    def verdict(self, verdicts: Mapping[str, Verdict]) -> str:
        """Such as "missed in 2 of 28", or "met within ±0.5"."""
        found = [verdicts[part.text] for part in self.parts]
        worst = min(found, key=WORST_FIRST.index)
        tolerance = self.parts[0].tolerance
        said = f"met within ±{tolerance:g}" if worst == "met" and tolerance else worst
        if len(found) == 1:
            return said
        count = found.count(worst)
        return f"{said} in all {count}" if count == len(found) else f"{said} in {count} of {len(found)}"


@dataclass(frozen=True)
class Terms:
    units: Mapping[str, str] = field(default_factory=dict)
    """By response, objective and target, of those that have one."""
    targets: Sequence[WrittenTarget] = ()

    @classmethod
    def of(cls, problem: Problem) -> "Terms":
        known = problem.model.units()
        targets = _written_targets(problem)

        def unit(expression: Expression) -> str:
            return known.get(bare_name(expression), "")

        units = {name: each for name, each in known.items() if name in problem.responses}
        units |= {name: each.unit or unit(each.expression) for name, each in problem.objectives.items()}
        units |= {target.text: unit(target.parts[0].expression) for target in targets}
        units |= {target.text: unit(target.expression) for target in problem.bands}
        return cls({name: each for name, each in units.items() if each}, targets)

    def said(self, name: str, estimate: Estimate) -> str:
        return f"{estimate} {self.units.get(name, '')}".rstrip()

    def titled(self, name: str, title: str = "") -> str:
        """For an axis or a column."""
        return (title or name) + (f" ({self.units[name]})" if name in self.units else "")

    def worst_estimates(self, estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
        """From estimates by part, to the worst part's by written target."""
        return {each.text: estimates[each.worst(estimates).text] for each in self.targets if estimates}


def bare_name(expression: Expression) -> str:
    """The name that is the whole of an expression; empty if there is more to it."""
    text = expression.text.replace("`", "").strip()
    return text if tuple(expression.names) == (text,) else ""


def _written_targets(problem: Problem) -> list[WrittenTarget]:
    found = {}
    for key, written in problem.keyed("targets"):
        parts = [target for case in written.cases for target in targets_of(case, key, problem.variables)]
        if written.parts:
            subject = "worst " + parts[0].expression.text.replace("[1]", "[*]")
            found[written.text] = WrittenTarget(written.text, subject, parts)
        else:
            found |= {part.text: WrittenTarget(part.text, part.expression.text, [part]) for part in parts}
    return list(found.values())
