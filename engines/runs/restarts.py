"""When a search begins again from its best design.

It does when that design needs longer replications than the search is using, and when the check finds that it
misses a target. Each new search and each new check has streams of its own.

Checking again does not add to the chance of a false "met". For a design that misses its target, a further
check follows only the verdict "missed". Near the limit that is as rare as "met"; further out, "met" is all
but impossible. So the chance stays within a fortieth of that of one check.
"""

import contextlib

from engines.core.arrays import Design
from engines.core.errors import InputError, shorten
from engines.methods.base import Method, Outcome
from engines.models.base import Lengths, design_of
from engines.models.long_run import LongRun
from engines.runs.judging import Judged, estimate
from engines.runs.lengths.plan import Plan, Planner
from engines.runs.looks import Look
from engines.search.evaluator import Evaluator
from engines.search.events import Restart, Step
from engines.study.schema import Study

_MOST_RESTARTS = 4
_LEAST_LEFT = 0.1
"""Of the budget. A search with less would hardly leave its start."""
_PILOTS_AT = (0.1, 0.3, 0.6)
"""The shares of a search's budget after which its best design gets pilot runs."""
_SLOWER = 2.5
"""A design is slower if it needs this many times the warm-up. Pilots of one design differ by less."""
_MOST_GROWTH = 16
"""Of a search's lengths at one time. A design at the very edge of overload needs enormous ones, and far
shorter ones will already show that it is poor."""
_OVERLOAD_GROWTH = 8
_GLANCE = Look(20, 0.001)
"""At a longer run, during a search. It is small and strict, to stop the search only for a plain miss."""


class Restarts:
    def __init__(self, study: Study, evaluator: Evaluator, planner: Planner) -> None:
        self._study, self._evaluator, self._planner = study, evaluator, planner
        self.reasons: list[str] = []
        self._lengths: Lengths | None = None
        """Those of the search in hand."""
        self._pilots_due = list(_PILOTS_AT)
        self._refuted: tuple[Design, Lengths | None] | None = None

    @property
    def method(self) -> Method:
        """With the budget that is left."""
        return self._study.method.changed(budget=self._evaluator.budget.search)

    def begin(self) -> None:
        """Choose the lengths of the first search."""
        if self.reasons:
            return
        with contextlib.suppress(InputError):  # a search may find its way out of a start that fails
            if self._planner.is_automatic:
                start = self._study.start
                self._lengths = self._within_reach(start, self._planner.plan(start).own)
        self._evaluator.use_lengths(self._lengths)

    def during(self, step: Step) -> Restart | None:
        if not self._pilots_due or step.replications < self._pilots_due[0] * self._evaluator.budget.search:
            return None
        self._pilots_due = [
            due for due in self._pilots_due if due * self._evaluator.budget.search > step.replications
        ]
        return self.for_lengths(step.best) or self._for_a_longer_run(step.best)

    def _for_a_longer_run(self, x: Design) -> Restart | None:
        """Stated lengths that mislead the search would otherwise be found out when its budget is spent."""
        evaluator = self._evaluator
        if self._planner.is_automatic or not self._study.bands or not self._can_restart(x, 0):
            return None
        with contextlib.suppress(InputError):
            plan, now = self._planner.plan(x), self._lengths
            if plan.longer and plan.longer.warmup > _SLOWER * self._now(x).warmup:
                longer = self._within_reach(x, plan.longer)
                glances = (estimate(evaluator, x, [_GLANCE], "pilot", each) for each in (now, longer))
                if not next(glances).is_missed and next(glances).is_missed:
                    self._lengths = longer
                    return self._restart(x, 0, "its best design missed a target in a longer run")
        evaluator.use_lengths(self._lengths)
        return None

    def for_lengths(self, x: Design) -> Restart | None:
        if not self._planner.is_automatic or not self._can_restart(x, 0):
            return None
        with contextlib.suppress(InputError):
            plan, now = self._planner.plan(x), self._now(x)
            if plan.own and plan.own.warmup > _SLOWER * now.warmup and plan.own.measured > now.measured:
                self._lengths = self._within_reach(x, plan.own)
                return self._restart(x, 0, "its best design needed longer replications")
        return None

    def after(self, outcome: Outcome, judged: Judged) -> Restart | None:
        """A search that itself found no design on target is not contradicted.

        The failed check is paid for from the check's own cap, as far as that leaves a first look for the
        next.
        """
        x, budget = design_of(outcome.solution), self._evaluator.budget
        from_check = min(judged.sample.size, budget.check - budget.first_look)
        from_search = judged.sample.size - from_check
        if (
            not judged.is_missed
            or outcome.stopped in ("unmet", "user")
            or not self._can_restart(x, from_search)
        ):
            return None
        lengths = self._after_a_miss(x, self._planner.plan(x))
        if (dict(x), lengths) == self._refuted:  # a further search would only find it again
            return None
        self._lengths, self._refuted = lengths, (dict(x), lengths)
        missed = next(text for text, verdict in judged.verdicts.items() if verdict == "missed")
        self._evaluator.budget = budget._replace(check=budget.check - from_check)
        return self._restart(x, from_search, f"a check found that its answer missed {shorten(missed)}")

    def _after_a_miss(self, x: Design, plan: Plan) -> Lengths | None:
        """The search goes on with the longer run's lengths, or it would be misled again."""
        if plan.overload:  # any longer run shows it, and a multiple keeps whole seasons whole
            return self._within_reach(x, Lengths(*(_OVERLOAD_GROWTH * each for each in self._now(x))))
        wanted = plan.longer or plan.own
        return self._within_reach(x, wanted) if wanted else self._lengths

    def _now(self, x: Design) -> Lengths:
        model = self._study.model
        assert isinstance(model, LongRun)
        return self._lengths or model.stated_lengths(x)

    def _within_reach(self, x: Design, wanted: Lengths | None) -> Lengths | None:
        """No shorter than now. Whole seasons, and what the model's own form calls for, are never cut."""
        model = self._study.model
        if not wanted or not isinstance(model, LongRun):
            return self._lengths
        now, scales = self._now(x), model.scales(x, {})
        share = _MOST_GROWTH * max(sum(now), scales.memory) / sum(wanted)
        if share < 1 and not scales.season and not model.lengths_are_times:
            wanted = Lengths(*(round(share * each) for each in wanted))
        return wanted.at_least(now)

    def _can_restart(self, x: Design, also_spent: int) -> bool:
        """Published algorithms run as published, and a person is not asked everything again."""
        study, evaluator = self._study, self._evaluator
        left = evaluator.budget.search - evaluator.spent - also_spent
        is_published = getattr(study.method, "variant", "") == "published"
        if not study.variables or len(study.objectives) > 1 or is_published:
            return False
        if len(self.reasons) == _MOST_RESTARTS or left < max(_LEAST_LEFT * study.method.budget, 1):
            return False
        try:
            study.method.changed(budget=left).validate_for(evaluator.problem.starting_at(x))
        except InputError:
            return False
        return True

    def _restart(self, x: Design, also_spent: int, reason: str) -> Restart:
        self._evaluator.search_again(x, also_spent)
        self._evaluator.use_lengths(self._lengths)
        self._pilots_due = list(_PILOTS_AT)
        self.reasons.append(reason)
        return Restart(reason)
