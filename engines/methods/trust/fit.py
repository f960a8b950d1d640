"""A quadratic model of each output, fitted to all the recent contrasts.

Lengths are in radii, so that the study's units do not matter. A contrast counts for less the noisier and the
farther away it is. How much distance matters is chosen for each output by its marginal likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.stencil import BEND, CHANGE, LEVEL, SLOPE, WEIGHTS, Contrasts

_MOST_CROSSED = 24
"""With more variables than this, products of two are left out."""
_MISFITS = (0.003, 0.03, 0.15, 0.6)


@dataclass(frozen=True)
class Quadratic:
    level: float
    gradient: Floats
    curvature: Floats
    root: Floats
    """Its square is the covariance of the coefficients."""
    size: float
    """A typical change over one radius."""

    def change(self, step: Floats) -> float:
        return float(self.gradient @ step + step @ self.curvature @ step / 2)

    def error(self, step: Floats, with_level: bool = False) -> float:
        """The standard error of a change, or of the value that it leads to."""
        terms = _terms(step)
        terms[0] = with_level
        return float(np.linalg.norm(self.root @ terms))

    @property
    def doubt(self) -> Floats:
        """The covariance of the gradient."""
        columns = self.root[:, 1 : len(self.gradient) + 1]
        return np.asarray(columns.T @ columns)


class Evidence:
    """The recent blocks of contrasts, and the models fitted to them."""

    def __init__(self, blocks: Sequence[Contrasts], x: Floats, radius: Floats) -> None:
        self.rows, self.variances = _steadied(blocks, radius)
        self.models = _fit(self.rows, self.variances, x, radius)
        last = next(block for block in reversed(blocks) if block.kinds[0] == LEVEL)
        self.last_bent = np.unique(last.variables[last.kinds == BEND])
        """The variables that had both their designs in the last round."""
        self.objective = float(last.means[0, 0])
        self.sds = np.sqrt(self.variances[self.rows.kinds == LEVEL][-1, 1:])
        """By target: of one replication at the centre."""
        self.is_exact = not self.variances[-sum(len(block.kinds) for block in blocks[-2:]) :].any()

    def noise(self, move: Floats, roughness: Floats) -> Floats:
        """By output: the standard deviation of one replication's change over a move, by the latest slopes.

        First as if it shrank with the move, and then allowing for noise that does not.
        """
        rows = self.rows
        latest = list({rows.variables[r]: r for r in np.flatnonzero(rows.kinds == SLOPE)}.values())
        varied = rows.variables[latest]
        spans = (rows.points[latest, 2] - rows.points[latest, 0])[np.arange(len(latest)), varied]
        shares = move[varied] / np.where(spans != 0, spans, np.inf)
        rough = np.maximum(shares**2, roughness[varied].clip(max=1) ** 2 / len(varied))
        return np.asarray(np.sqrt(np.array([shares**2, rough]) @ self.variances[latest]))


def _pairs(size: int) -> tuple[np.ndarray[tuple[int, ...], np.dtype[np.intp]], ...]:
    return np.triu_indices(size if size <= _MOST_CROSSED else 0, 1)


def _terms(u: Floats) -> Floats:
    first, second = _pairs(u.shape[-1])
    return np.concatenate([np.ones_like(u[..., :1]), u, u * u / 2, u[..., first] * u[..., second]], axis=-1)


def _steadied(blocks: Sequence[Contrasts], radius: Floats) -> tuple[Contrasts, Floats]:
    """All the contrasts, and their variances in one replication.

    A variance from a few replications is itself noisy, and weighing by it would favour the lucky blocks. So
    each leans on the latest others of its kind and variable.
    """
    rows = Contrasts.join(blocks)
    spans = np.abs((rows.points[:, 2] - rows.points[:, 0]) / radius).max(axis=1)
    lengths = np.where(rows.kinds == LEVEL, 1, spans.clip(1e-12) ** 1.5)[:, None]
    own, variances = rows.variances / lengths, rows.variances.copy()
    for kind in (LEVEL, SLOPE, BEND):
        groups = [
            np.flatnonzero((rows.kinds == kind) & (rows.variables == i)) for i in range(-1, len(radius))
        ]
        groups = [members for members in groups if len(members)]
        pooled = [_pooled(own[members[-6:]], rows.counts[members[-6:]]) for members in groups]
        # A variable that seldom matters can look free of noise, until it has had many replications.
        others = np.mean([usual for usual, _ in pooled], axis=0) if pooled else 0
        for members, (usual, freedom) in zip(groups, pooled, strict=True):
            usual = np.maximum(usual, (freedom * usual + 20 * others) / (freedom + 20))
            variances[members] = lengths[members] * np.maximum(usual, 0.02 * own[members])
    if (slopes := np.flatnonzero(rows.kinds == SLOPE)[-2 * len(radius) :]).size:
        # However short a step, its noise may be that of a slope: there may be jumps, or no common numbers.
        least = 0.3 * (
            np.maximum(lengths, lengths[slopes].mean()) * (variances / lengths)[slopes].mean(axis=0)
        )
        # And it was chosen on the same replications that then measure it, so it counts for little.
        variances = np.where((rows.kinds == CHANGE)[:, None], 30 * np.maximum(variances, least), variances)
    return rows, variances


def _pooled(variances: Floats, counts: Floats) -> tuple[Floats, float]:
    """With its degrees of freedom. An old one that dwarfs the rest was measured somewhere else."""
    weights = (counts - 1) * 0.7 ** np.arange(len(counts))[::-1]
    middle = np.maximum(np.median(variances, axis=0), variances[-1])
    kept = np.where(middle > 0, np.minimum(variances, 10 * middle), variances)
    return weights @ kept / weights.sum(), weights.sum()


def _fit(rows: Contrasts, variances: Floats, x: Floats, radius: Floats) -> list[Quadratic]:
    u = (rows.points - x) / radius
    terms = np.einsum("rp,rpf->rf", WEIGHTS[rows.kinds], _terms(u))
    distances = np.abs(u).max(axis=2)
    far = np.where(rows.kinds == CHANGE, distances.max(axis=1), distances[:, 1])
    spans = np.abs(u[:, 2] - u[:, 0]).max(axis=1) / 2
    # What a term of the third order could add to each kind of contrast.
    reach = np.choose(
        rows.kinds, [far**3 / 3, spans * (far**2 + spans**2 / 10), spans**2 * far, spans * far**2]
    )
    noises = variances * ((1 + far**2) ** 2 / rows.counts)[:, None]
    return [
        _fit_one(rows, terms, spans, far, reach, means, noise, is_target=output > 0)
        for output, (means, noise) in enumerate(zip(rows.means.T, noises.T, strict=True))
    ]


def _fit_one(
    rows: Contrasts, terms: Floats, spans: Floats, far: Floats, reach: Floats, means: Floats, noise: Floats,
    is_target: bool,
) -> Quadratic:  # fmt: skip
    from scipy.linalg import cho_solve, solve_triangular

    count, is_level = rows.points.shape[2], rows.kinds == LEVEL
    slopes, bends = np.full((2, count), np.nan)
    for sizes, kind, lengths in ((slopes, SLOPE, 2 * spans), (bends, BEND, spans**2)):
        own = rows.kinds == kind  # the latest of each variable is written last
        sizes[rows.variables[own]] = np.sqrt(means**2 + noise)[own] / lengths[own]
        sizes[np.isnan(sizes)] = np.nanmean(sizes if own.any() else np.nan_to_num(slopes))
    level = float(means[is_level][-1])
    size = float(np.mean(slopes + bends))
    unit = size or np.abs(means - level * is_level).max() or abs(level) or 1.0
    slopes, bends, noise = slopes / unit + 1e-6, bends / unit + 1e-6, noise / unit**2
    values = (means - level * is_level) / unit
    first, second = _pairs(count)
    crossed = np.sqrt((bends + 0.1 * slopes)[first] * (bends + 0.1 * slopes)[second] / max(count - 1, 1))
    linear = 5 * (slopes + bends + np.median(slopes))
    prior = np.concatenate(
        [[100 + 10 * noise[is_level][-1] ** 0.5], linear, 3 * bends + 0.3 * slopes, crossed]
    )
    terms = terms * prior
    if not is_target:  # its level would say little, and cost the model its fit
        noise = np.where(is_level, 1e12, noise)

    # A contrast far larger than those at hand comes from where the output is another kind of function.
    excess = (np.abs(values) - np.abs(terms[:, 1:]).sum(axis=1) / 5 - 3 * noise**0.5).clip(0)
    noise = noise + (excess * far.clip(max=1)) ** 2 + 1e-12 + (1e-5 * values) ** 2
    roughness = np.where(
        rows.variables >= 0, (bends + 0.2 * slopes)[rows.variables], np.mean(bends + 0.2 * slopes)
    )
    best: tuple[float, Floats, Floats] | None = None
    for misfit in _MISFITS:
        sds = np.sqrt(noise + (misfit * roughness * reach) ** 2)
        z, y = terms / sds[:, None], values / sds
        gram = z.T @ z
        factor = np.linalg.cholesky(gram + np.diag(1 + 1e-13 * np.diag(gram)))
        beta = cho_solve((factor, True), z.T @ y, check_finite=False)
        loss = (
            (((y - z @ beta) ** 2).sum() + beta @ beta) / 2
            + np.log(np.diag(factor)).sum()
            + np.log(sds).sum()
        )
        if best is None or loss < best[0]:
            best = loss, beta, factor
    assert best
    beta, root = unit * prior * best[1], solve_triangular(best[2], np.diag(unit * prior), lower=True)
    curvature = np.diag(beta[count + 1 : 2 * count + 1])
    curvature[first, second] = curvature[second, first] = beta[2 * count + 1 :]
    if not size and not np.abs(values).any():  # nothing has ever changed it
        root = 0 * root
    return Quadratic(level + beta[0], beta[1 : count + 1], curvature, root, size)
