"""The region that MPCSCP cuts down, and its centre."""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.search.lattice import Lattice


@dataclass(frozen=True)
class Polytope:
    """The whole k with ``rows @ k <= limits``, where k counts moves along a lattice's axes from its origin.

    With plain integer variables, that is each one's distance from the start. Equalities have dropped out.
    """

    rows: Floats
    limits: Floats

    @classmethod
    def of(cls, lattice: Lattice) -> "Polytope":
        region, unit = lattice.region, np.eye(len(lattice.steps))
        rows = np.vstack([region.rows[~region.equal], unit, -unit])
        limits = (
            np.concatenate([region.limits[~region.equal], lattice.upper, -lattice.lower])
            - rows @ lattice.origin
        )
        rows = rows @ lattice.axes.T
        matters = np.abs(rows).max(axis=1) > 1e-12
        return cls(rows[matters], limits[matters])

    def cut(self, row: Floats, limit: float) -> "Polytope":
        return Polytope(np.vstack([self.rows, row]), np.append(self.limits, limit))

    def holds(self, points: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        slack = 1e-9 * (np.abs(points) @ np.abs(self.rows.T) + np.abs(self.rows).max(axis=1))
        return np.asarray((points @ self.rows.T <= self.limits + slack).all(axis=-1))

    def most(self, direction: Floats) -> float:
        """The largest value of ``direction @ k``, whole or not."""
        from scipy.optimize import linprog

        size = float(np.abs(direction).max())
        found = linprog(-direction / size, A_ub=self.rows, b_ub=self.limits, bounds=(None, None))
        return 0.0 if found.x is None else float(direction @ found.x)

    def widths(self) -> Floats:
        return np.array([self.most(axis) + self.most(-axis) for axis in np.eye(self.rows.shape[1])])

    def deepest(self) -> tuple[float, Floats]:
        """The paper's linear programme: the least that the largest constraint value M can be, and where."""
        from scipy.optimize import linprog

        size = self.rows.shape[1]
        rows = np.column_stack([self.rows, -np.ones(len(self.rows))])
        found = linprog(np.eye(size + 1)[-1], A_ub=rows, b_ub=self.limits, bounds=(None, None))
        assert found.x is not None, "the region is bounded"
        return float(found.x[-1]), found.x[:-1]

    def centre(self, scale: Floats, lower: Floats, upper: Floats) -> tuple[float, Floats] | None:
        """Its integer programme: the whole point within bounds that is farthest from every face, and that D.

        Distances are measured in `scale` along each axis.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp

        lengths = np.linalg.norm(self.rows * scale, axis=1)
        rows = np.column_stack([self.rows / lengths[:, None], np.ones(len(lengths))])
        found = milp(
            -np.eye(len(scale) + 1)[-1],
            integrality=np.append(np.ones(len(scale), np.int64), 0),
            bounds=Bounds(np.append(lower, 0), np.append(upper, np.inf)),
            constraints=LinearConstraint(rows, -np.inf, self.limits / lengths),
            options={
                "node_limit": 200,
                "mip_rel_gap": 0.01,
            },  # not a time limit, so that a replay is the same
        )
        return None if found.x is None else (float(found.x[-1]), np.round(found.x[:-1]) + 0.0)
