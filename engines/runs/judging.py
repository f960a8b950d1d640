"""Estimating one design, and judging its targets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engines.core.arrays import Design
from engines.core.errors import Notice, shorten
from engines.core.intervals import are_equal, chance_unseen
from engines.core.statistics import Estimate
from engines.models.base import Sample, Solution, design_of
from engines.runs.looks import Look, replications_needed, undecided_notice
from engines.sampling.streams import Purpose
from engines.search.evaluator import Evaluator
from engines.search.targets import Verdict

_SETTINGS = {"check": "set method.check", "simulate": "raise the replications"}


@dataclass(frozen=True)
class Judged:
    x: Design
    sample: Sample
    first_look: Sample
    objectives: Mapping[str, Estimate]
    responses: Mapping[str, Estimate]
    targets: Mapping[str, Estimate]
    verdicts: Mapping[str, Verdict]
    notices: Sequence[Notice]

    @property
    def is_met(self) -> bool:
        return all(verdict == "met" for verdict in self.verdicts.values())


def judge(evaluator: Evaluator, solution: Solution, looks: Sequence[Look], purpose: Purpose) -> Judged:
    """It stops at the first look at which every target is met, or one is missed."""
    problem, x = evaluator.problem, design_of(solution)
    parts: list[Sample] = []
    for look in looks:
        more = range(sum(part.size for part in parts), look.replications)
        parts += evaluator.evaluate([solution], more, purpose=purpose, responses=problem.responses)
        sample = Sample.join(parts)
        targets = evaluator.target_estimates(x, sample, look.tail)
        verdicts = {target.text: target.verdict(targets[target.text]) for target in problem.bands}
        if "missed" in verdicts.values() or "too close to call" not in verdicts.values():
            break
    needed = {
        t.text: replications_needed(
            t, targets[t.text], sample.size, not are_equal(evaluator.target(t, x, sample))
        )
        for t in problem.bands
        if verdicts[t.text] == "too close to call" and "missed" not in verdicts.values()
    }
    notices = [
        *problem.model.notices(x, sample),
        *undecided_notice(needed, sample.size, _SETTINGS[purpose]),
        *_never_varied(evaluator, x, sample),
    ]
    objectives, responses = evaluator.objective_estimates(x, sample), evaluator.response_estimates(x, sample)
    return Judged(x, sample, parts[0], objectives, responses, targets, verdicts, notices)


def _never_varied(evaluator: Evaluator, x: Design, sample: Sample) -> list[Notice]:
    asked = [name for name in evaluator.problem.names_asked if name in sample.responses]
    for name in asked:
        if evaluator.unseen.is_guess(name, x, sample):
            low, high = evaluator.unseen.of_response(name, x, sample)
            text = (
                f"{shorten(name)} was {sample.responses[name][0]:g} in all {sample.size:,} replications. "
                f"Another value may still have a chance of {chance_unseen(sample.size):.2g}. The interval "
                f"takes it to be from {low:g} to {high:g}, so a rare and far larger one is not allowed for."
            )
            return [Notice("never-varied", text)]
    return []
