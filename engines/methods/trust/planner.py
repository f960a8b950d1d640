"""What a local search asks of the subproblem, and what it remembers about the targets.

Usually it asks for the lowest cost within the aims. While the centre is far outside a target, and no design
has met them yet, it asks for the shortest step toward the aims instead, as the restoration phase of a filter
method does (Fletcher and Leyffer, 2002). Out there the surrogates would trade the cost against the target at
rates that will not hold.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.evidence import Evidence
from engines.methods.trust.margins import TWO_SIDED_95, Bands, safety_margins, standing
from engines.methods.trust.space import Space
from engines.methods.trust.subproblem import Proposal, Subproblem
from engines.methods.trust.surrogate import QuadraticSurrogate

_REMEMBERED_MULTIPLIERS = 7
"""Enough for a median to pass over a few wild ones, and few enough to come from near the centre."""


class Planner:
    def __init__(self, space: Space, bands: Bands, check: int) -> None:
        """`check` is the number of replications in the final check."""
        self._space = space
        self.bands = bands
        self._check = check
        self._multipliers: deque[Floats] = deque(maxlen=_REMEMBERED_MULTIPLIERS)
        """Of the latest proposals that reached their aims."""
        count = len(bands.low)
        self.aims = bands
        self.proposal = Proposal(np.zeros(len(space.spacings)), np.zeros(count), np.zeros(count))
        self.unexplained = np.zeros(count)
        """By target: how far the last step's change was from its prediction, beyond the noise."""
        self.safe_design: Floats | None = None
        """The last centre that clearly met the targets."""
        self.is_missing = False
        """Whether the centre clearly misses a target."""
        self.is_far_outside = False

    @property
    def usual_multipliers(self) -> Floats | None:
        """The median of the latest, as one alone can be far out. None if the aims were never within reach."""
        if not self._multipliers:
            return None
        latest = list(self._multipliers)
        if latest[-1].any():  # a target binds, so pass over the steps at which none did
            latest = [multipliers for multipliers in latest if multipliers.any()]
        return np.asarray(np.median(latest, axis=0))

    @property
    def has_binding_target(self) -> bool:
        """At any of the latest proposals, as noise can hide it from one."""
        return any(multipliers.any() for multipliers in (self.proposal.multipliers, *self._multipliers))

    def propose(
        self, evidence: Evidence, x: Floats, radius: Floats, step_limits: Floats, only_restore: bool = False
    ) -> Proposal:
        multipliers = self._multipliers[-1] if self._multipliers else self.proposal.multipliers
        self.aims = self.bands.narrowed(safety_margins(evidence, self.unexplained, multipliers, self._check))
        centre = standing(evidence, self.bands)
        self.is_missing = centre.clearly_misses
        self.is_far_outside = centre.is_far_outside
        if centre.clearly_meets:
            self.safe_design = x

        is_restoring = only_restore or (self.is_far_outside and self.safe_design is None)
        cost = _step_length(evidence.cost) if is_restoring else evidence.cost
        subproblem = Subproblem(self._space, x, radius, step_limits, [cost, *evidence.targets])
        self.proposal = subproblem.solve(self.aims)
        if is_restoring:
            in_cost_units = self.proposal.multipliers * (evidence.cost.typical_change or 1)
            self.proposal = replace(self.proposal, multipliers=in_cost_units)
        elif not self.proposal.misses.any():
            self._multipliers.append(self.proposal.multipliers)
        return self.proposal

    def note_step_taken(self) -> None:
        """A step that was predicted to reach the aims is trusted to have done so, until the next round."""
        if not self.proposal.misses.any():
            self.is_missing = False

    def is_lost(self, evidence: Evidence) -> bool:
        """Whether the centre misses, and some aim is out of reach with no slope that shows the way to it."""
        pairs = zip(self.proposal.misses, evidence.targets, strict=True)
        return self.is_missing and any(miss and _has_no_clear_slope(target) for miss, target in pairs)


def _step_length(cost: QuadraticSurrogate) -> QuadraticSurrogate:
    """‖step‖² / 2, known exactly, in place of the cost."""
    return replace(
        cost,
        gradient=0 * cost.gradient,
        hessian=np.eye(len(cost.gradient)),
        covariance_root=0 * cost.covariance_root,
        typical_change=1,
    )


def _has_no_clear_slope(target: QuadraticSurrogate) -> bool:
    """Whether every slope's 95% interval holds zero."""
    return bool((target.gradient**2 <= TWO_SIDED_95**2 * np.diag(target.gradient_covariance)).all())
