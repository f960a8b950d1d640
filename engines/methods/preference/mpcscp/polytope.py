"""The region that is cut down, {x : aᵢ·x ≤ bᵢ for every i}, and the programmes that find its centre.

With plain integer variables, x is each one's distance from the start. Under equalities, it counts the moves
that keep them, so the region has no equalities of its own.

Source: step 1 of Shin and Kim (1996).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.search.lattice import Lattice

ZERO_COEFFICIENT = 1e-12
"""A row with nothing larger is rounding error: no move changes that constraint."""
FACE_TOLERANCE = 1e-9
"""Of the size of a constraint's terms, so that rounding does not put a point on a face outside."""
MOST_NODES = 200
"""Of branch and bound. A limit on time would make the centre depend on the machine."""
DEPTH_GAP = 0.01
"""A centre within this share of the greatest depth is as good for an experiment."""


@dataclass(frozen=True)
class Centre:
    point: Floats
    depth: float
    """D."""


@dataclass(frozen=True)
class Polytope:
    rows: Floats
    """aᵢ."""
    limits: Floats
    """bᵢ."""

    @classmethod
    def of(cls, lattice: Lattice) -> "Polytope":
        """From the inequalities and bounds on a design, which is origin + x · axes."""
        region = lattice.region
        identity = np.eye(len(lattice.steps))
        design_rows = np.vstack([region.rows[~region.equal], identity, -identity])
        design_limits = np.concatenate([region.limits[~region.equal], lattice.upper, -lattice.lower])
        rows = design_rows @ lattice.axes.T
        limits = design_limits - design_rows @ lattice.origin
        can_bind = np.abs(rows).max(axis=1) > ZERO_COEFFICIENT
        return cls(rows[can_bind], limits[can_bind])

    @property
    def dimension(self) -> int:
        return int(self.rows.shape[1])

    def cut(self, row: Floats, limit: float) -> "Polytope":
        return Polytope(np.vstack([self.rows, row]), np.append(self.limits, limit))

    def contains(self, points: Floats) -> NDArray[np.bool_]:
        sizes = np.abs(points) @ np.abs(self.rows.T) + np.abs(self.rows).max(axis=1)
        return np.asarray((points @ self.rows.T <= self.limits + FACE_TOLERANCE * sizes).all(axis=-1))

    def support(self, direction: Floats) -> float:
        """The support function: the largest direction·x, integer or not. It is 0 if the region is empty."""
        from scipy.optimize import linprog

        size = float(np.abs(direction).max())
        found = linprog(-direction / size, A_ub=self.rows, b_ub=self.limits, bounds=(None, None))
        return 0.0 if found.x is None else float(direction @ found.x)

    def widths(self) -> Floats:
        """Along each axis."""
        return np.array([self.support(axis) + self.support(-axis) for axis in np.eye(self.dimension)])

    def minimax(self) -> tuple[float, Floats]:
        """The paper's linear programme: minimize M subject to aᵢ·x − bᵢ ≤ M. Gives M and x.

        The region has an interior if M < 0.
        """
        from scipy.optimize import linprog

        rows = np.column_stack([self.rows, -np.ones(len(self.rows))])
        last_variable = np.eye(self.dimension + 1)[-1]
        found = linprog(last_variable, A_ub=rows, b_ub=self.limits, bounds=(None, None))
        assert found.x is not None, "the region is bounded"
        return float(found.x[-1]), found.x[:-1]

    def centre(self, units: Floats, lower: Floats, upper: Floats) -> Centre | None:
        """The paper's integer programme, a Chebyshev centre among the integer x from `lower` to `upper`:

            maximize D ≥ 0 subject to aᵢ·x + D |aᵢ ∘ units| ≤ bᵢ

        D is measured in `units` along each axis. None if no such x is found.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp

        norms = np.linalg.norm(self.rows * units, axis=1)
        rows = np.column_stack([self.rows / norms[:, None], np.ones(len(norms))])
        last_variable = np.eye(self.dimension + 1)[-1]
        found = milp(
            -last_variable,
            integrality=np.append(np.ones(self.dimension, np.int64), 0),
            bounds=Bounds(np.append(lower, 0), np.append(upper, np.inf)),
            constraints=LinearConstraint(rows, -np.inf, self.limits / norms),
            options={"node_limit": MOST_NODES, "mip_rel_gap": DEPTH_GAP},
        )
        if found.x is None:
            return None
        return Centre(np.round(found.x[:-1]) + 0.0, float(found.x[-1]))
