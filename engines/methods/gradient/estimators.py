"""Three ways to measure the gradient of the objective, each with its own error."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError
from engines.core.expressions import Values
from engines.core.statistics import Estimate
from engines.models.base import Sample
from engines.models.capabilities import Scored, unscored
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Step
from engines.search.problem import Problem


@dataclass(frozen=True)
class Slope:
    """The objective and its gradient at `x`, with the sign that makes lower better."""

    x: Floats
    value: float
    error: float
    replications: int
    gradient: Floats
    covariance: Floats
    differenced: dict[str, str] = field(default_factory=dict)
    """The variables that control variates could not serve, each with the reason."""


class Estimator(ABC):
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.problem = evaluator, evaluator.problem
        self.region = self.problem.region
        ((self.name, self.objective),) = self.problem.objectives.items()

    @classmethod
    @abstractmethod
    def least(cls, problem: Problem, x: Floats) -> int:
        """The fewest replications from which a gradient and its error can be had."""

    @abstractmethod
    def measure(self, x: Floats, width: Floats, replications: int) -> Slope:
        """Spend at most `replications`, at designs within `width` of `x`."""

    def step(self, slope: Slope, best: Floats, action: str) -> Step:
        """The event that reports a measurement, in the objective's own sign."""
        sign = self.objective.sign
        return Step(
            self.region.design(slope.x),
            {self.name: Estimate.around(sign * slope.value, slope.error, slope.replications)},
            self.region.design(best),
            self.evaluator.spent,
            dict(zip(self.region.names, (sign * slope.gradient).tolist(), strict=True)),
            action,
        )

    def losses(self, design: Design, sample: Sample) -> Floats:
        return self.objective.sign * self.evaluator.objective(self.name, design, sample)

    def direct(self, design: Design, sample: Sample) -> Floats:
        """The exact gradient of what the objective takes from the variables directly, by replication."""
        expression = self.objective.expression
        values: Values = {**design, **sample.responses}
        slopes = np.array([np.broadcast_to(expression.derivative(values, v), sample.size) for v in design])
        # At an edge such as sqrt(0) only the sign of the slope is of use.
        steep = 1e6 * (1 + np.abs(self.losses(design, sample)).max()) / self.region.scale[:, None]
        return self.objective.sign * np.where(
            np.isfinite(slopes), slopes, np.sign(np.nan_to_num(slopes)) * steep
        )

    def room(self, x: Floats, width: Floats, moves: Floats) -> tuple[Floats, Floats]:
        """A centre near `x`, and the moves made as much smaller as it takes to stay feasible from it."""
        for _ in range(60):
            centre = self.region.inside(x, width, moves)
            if centre is not None and (np.abs(centre - x) <= 4 * width).all():
                return centre, moves
            moves = moves / 2
        raise InputError.at(("constraints",), "leave too little room to measure a gradient")

    def probe(self, points: Floats, replications: range | list[range]) -> list[Floats]:
        designs = [self.region.design(point) for point in points]
        samples = self.evaluator.evaluate(designs, replications)
        return [self.losses(design, sample) for design, sample in zip(designs, samples, strict=True)]


def _from_samples(x: Floats, values: Floats, gradients: Floats) -> Slope:
    """From independent gradients, one in each column."""
    count = len(values)
    spread = gradients - gradients.mean(axis=1, keepdims=True)
    covariance = spread @ spread.T / (count * (count - 1))
    # Correlations from a few replications are mostly chance.
    doubt = min(1.0, (len(x) - 1) / count)
    covariance = (1 - doubt) * covariance + doubt * np.diag(np.diag(covariance))
    return Slope(x, float(values.mean()), _error(values), count, gradients.mean(axis=1), covariance)


def _error(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))


class Differences(Estimator):
    """Finite differences on common random numbers, along the directions that the equalities leave free."""

    _side = 1.0

    @classmethod
    def least(cls, problem: Problem, x: Floats) -> int:
        return 3 * (problem.region.dimension + 1)

    def measure(self, x: Floats, width: Floats, replications: int) -> Slope:
        basis = _axis_like(self.region.directions(width))
        centre, moves = self.room(x, width, basis.T * width)
        if replications >= 8 * len(moves) or len(moves) == 1:
            streams = self.evaluator.fresh(replications // (2 * len(moves)))
            ahead, behind = np.split(np.array(self.probe(centre + np.vstack([moves, -moves]), streams)), 2)
            values, changes = (ahead + behind).mean(axis=0) / 2, (ahead - behind) / 2
        else:
            # One-sided differences cost half as much. Taking each side in turn cancels their bias.
            streams = self.evaluator.fresh(replications // (len(moves) + 1))
            self._side = -self._side
            values, *others = self.probe(np.vstack([centre, centre + self._side * moves]), streams)
            changes = self._side * (np.array(others) - values)
        gradients = np.linalg.pinv(moves / width) @ changes / width[:, None]
        return _from_samples(x, values + (x - centre) @ gradients, gradients)


def _axis_like(basis: Floats) -> Floats:
    """Another orthonormal basis of the same space, whose vectors each move mainly one variable."""
    from scipy.linalg import qr

    return np.asarray(qr(basis @ basis.T, pivoting=True)[0][:, : basis.shape[1]])


class Perturbations(Estimator):
    """Spall's simultaneous perturbation: two designs give a rough gradient, however many variables."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._rng = Streams(self.problem.seed, "method").generator()

    @classmethod
    def least(cls, problem: Problem, x: Floats) -> int:
        return 12

    def measure(self, x: Floats, width: Floats, replications: int) -> Slope:
        basis = _axis_like(self.region.directions(width))
        # With very many replications, repeating each direction saves preparing as many designs.
        pairs = min(replications // 2, max(256, 4 * basis.shape[1]))
        signs = self._rng.choice([-1.0, 1.0], (pairs, basis.shape[1]))
        full = signs @ basis.T * width
        centre, moves = self.room(x, width, full)
        streams = [self.evaluator.fresh(replications // (2 * pairs)) for _ in range(pairs)]
        ahead, behind = np.split(
            np.mean(self.probe(centre + np.vstack([moves, -moves]), streams * 2), axis=1), 2
        )
        shrunk = np.abs(moves).max() / np.abs(full).max()
        gradients = basis @ signs.T * (ahead - behind) / (2 * shrunk * width[:, None])
        return _from_samples(x, (ahead + behind) / 2 + (x - centre) @ gradients, gradients)


class ControlVariates(Estimator):
    """Regression of the objective on the scores of the input draws, all at one design.

    The gradient is the covariance of the objective with a score. The regression's coefficients times the
    scores' exact covariance estimate it far better than the sample covariance does.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._weights: dict[str, float] = {}
        self._differences = Differences(evaluator)

    @staticmethod
    def unscored(problem: Problem, x: Floats) -> dict[str, str]:
        """The variables that are free to move and need differences, each with the reason."""
        region, reasons = problem.region, unscored(problem.model, problem.region.design(x))
        free = np.abs(region.directions(region.scale)).max(axis=1) > 1e-9
        return {v: reasons[v] for v, moves in zip(region.names, free, strict=True) if moves and v in reasons}

    @classmethod
    def least(cls, problem: Problem, x: Floats) -> int:
        return 12 + 2 * len(x) + 4 * len(cls.unscored(problem, x))

    def measure(self, x: Floats, width: Floats, replications: int) -> Slope:
        unscored = self.unscored(self.problem, x)
        spare = replications - self.least(self.problem, x)
        if len(unscored) == len(x):
            return replace(self._differences.measure(x, width, replications), differenced=unscored)
        pairs = 3 + spare // (2 * len(unscored) + 4)
        slope = self._regress(x, replications - 2 * pairs * len(unscored))
        return self._with_differences(slope, width, unscored, pairs) if unscored else slope

    def _regress(self, x: Floats, count: int) -> Slope:
        design = self.region.design(x)
        (sample,) = self.evaluator.evaluate([design], self.evaluator.fresh(count), controls="scores")
        losses = self.losses(design, sample)
        direct = _from_samples(x, losses, self.direct(design, sample))
        if not sample.controls:
            return direct
        scores = np.column_stack(list(sample.controls.values()))
        fit = regress(losses, np.column_stack([scores, *self._covariates(sample)]))
        size = scores.shape[1]
        self._learn(sample, losses - scores @ fit.coefficients[:size])
        loading = np.zeros((len(x), size))
        assert isinstance(self.problem.model, Scored), "only such a model gives controls"
        loading[[self.region.names.index(v) for v in sample.controls]] = self.problem.model.information(
            design, sample
        )
        gradient = direct.gradient + loading @ fit.coefficients[:size]
        covariance = direct.covariance + loading @ fit.covariance[:size, :size] @ loading.T
        return Slope(x, direct.value, direct.error, count, gradient, covariance)

    def _covariates(self, sample: Sample) -> list[Floats]:
        """Each costs a degree of freedom, so when there are many, use one blend learned at earlier steps."""
        if 10 * len(sample.covariates) <= sample.size - len(sample.controls):
            return list(sample.covariates.values())
        return [
            sum(
                (self._weights.get(n, 0.0) * _standard(c) for n, c in sample.covariates.items()),
                np.zeros(sample.size),
            )
        ]

    def _learn(self, sample: Sample, residuals: Floats) -> None:
        for name, column in sample.covariates.items():
            self._weights[name] = 0.9 * self._weights.get(name, 0.0) + float(
                _standard(column) @ _standard(residuals)
            )

    def _with_differences(self, slope: Slope, width: Floats, unscored: dict[str, str], pairs: int) -> Slope:
        basis = self.region.directions(width)
        by_difference = np.array([name in unscored for name in self.region.names])
        # Under an equality a variable cannot move alone; what the others add is known from the regression.
        centre, moves = self.room(slope.x, width, (basis @ basis.T)[by_difference] * width)
        ahead, behind = np.split(
            np.array(self.probe(centre + np.vstack([moves, -moves]), self.evaluator.fresh(pairs))), 2
        )
        solve = np.zeros((len(width), len(moves)))
        solve[by_difference] = width[by_difference, None] ** -1 * np.linalg.pinv(
            (moves / width)[:, by_difference], rtol=1e-9
        )
        measured = _from_samples(slope.x, ahead[0], solve @ (ahead - behind) / 2)
        carry = (np.eye(len(width)) - solve @ moves) * ~by_difference
        gradient = measured.gradient + carry @ slope.gradient
        covariance = measured.covariance + carry @ slope.covariance @ carry.T
        return Slope(slope.x, slope.value, slope.error, slope.replications, gradient, covariance, unscored)


def _standard(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / (values.std() or 1.0))


@dataclass(frozen=True)
class Fit:
    coefficients: Floats
    covariance: Floats


def regress(response: Floats, columns: Floats) -> Fit:
    """Least-squares slopes, with an intercept. Columns that are constant or repeated do no harm."""
    spread = columns.std(axis=0)
    spread[spread == 0] = 1
    centred = (columns - columns.mean(axis=0)) / spread
    solve = np.linalg.pinv(centred, rtol=1e-9)
    coefficients = solve @ (response - response.mean())
    residuals = response - response.mean() - centred @ coefficients
    # Queues are noisiest when their inputs run high, so each replication gets its own variance.
    variances = residuals**2 / np.maximum(1 - 1 / len(response) - np.einsum("ij,ji->i", centred, solve), 1e-3)
    solve /= spread[:, None]
    return Fit(coefficients / spread, (solve * variances) @ solve.T)
