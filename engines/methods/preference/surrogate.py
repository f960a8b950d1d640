"""A Gaussian process for one response, fitted to every replication so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats

_CONSTANT = 10.0
_ROOT_5 = 5**0.5


@dataclass(frozen=True)
class _Warp:
    """A logarithm tames a response with one long tail, as the wait has where a queue is overloaded."""

    side: float = 0.0
    """1 for a long upper tail, -1 for a lower, 0 for no warp."""
    edge: float = 0.0
    offset: float = 1.0

    def of(self, values: Floats) -> Floats:
        # asinh, not log, because a later replication may fall beyond the edge.
        return np.arcsinh((values - self.edge) / self.offset) if self.side else values

    def log_slope(self, values: Floats) -> float:
        return -float(np.log(np.hypot(values - self.edge, self.offset)).sum()) if self.side else 0.0

    def mean(self, level: Floats, noise: float) -> Floats:
        """Of the response, when its warped value is normal around `level`."""
        return (
            np.asarray(self.edge + self.offset * np.sinh(level) * np.exp(min(noise, 4) / 2))
            if self.side
            else level
        )


class Surrogate:
    """A quadratic trend and a Matérn 5/2 departure from it, with a length for each variable.

    Its settings and its warp are those that make the data most likely.
    """

    def __init__(self, size: int) -> None:
        # Logarithms of: the linear, quadratic and Matérn variances, the noise variance, and the lengths.
        self._prior = np.array([-1, -3, -2, -4, *[0.3 + 0.3 * np.log(size)] * size])
        self._settings, self._warp = self._prior, _Warp()

    def fit(self, points: Floats, samples: Sequence[Floats], effort: int = 0, rewarp: bool = False) -> None:
        """`points` are scaled to ±1. `effort` is the steps taken toward better settings."""
        self._points, self._counts = points, np.array([len(sample) for sample in samples], dtype=float)
        self._owners, self._values = (
            np.repeat(np.arange(len(samples)), self._counts.astype(int)),
            np.concatenate(samples),
        )
        low, high = self._values.min(), self._values.max()
        self._is_flat = high - low <= 1e-13 * abs(high)
        if self._is_flat:
            return
        warps = [self._warp]
        if rewarp:
            side = 1.0 if np.median(self._values) - low < high - np.median(self._values) else -1.0
            edge = low if side > 0 else high
            warps = [_Warp(), *(_Warp(side, edge, (high - low) * share) for share in (0.1, 0.005))]
        tried = [(*self._tune(warp, effort), i) for i, warp in enumerate(warps)] if effort else []
        if tried:
            _, self._settings, chosen = min(tried, key=lambda each: each[0] + 5 * (each[2] > 0))
            self._warp = warps[chosen]
        self._summarize(self._warp)
        self._solve(self._settings)

    def _summarize(self, warp: _Warp) -> None:
        warped = warp.of(self._values)
        self._centre, self._spread = float(warped.mean()), float(warped.std())
        warped = (warped - self._centre) / self._spread
        self._means = np.bincount(self._owners, warped) / self._counts
        self._within = float(((warped - self._means[self._owners]) ** 2).sum())

    def _tune(self, warp: _Warp, effort: int) -> tuple[float, Floats]:
        from scipy.optimize import minimize

        self._summarize(warp)
        bounds = [(-14.0, 5.0)] * 3 + [(-14.0, 1.0)] + [(-2.5, 5.0)] * self._points.shape[1]
        found = minimize(
            self._misfit,
            self._settings,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxiter": effort, "maxfun": effort + 4, "ftol": 1e-4},
        )
        return found.fun + len(self._values) * np.log(self._spread) - warp.log_slope(self._values), found.x

    def _parts(self, left: Floats, right: Floats, settings: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The kernel, and from it the inner products, the distances times root 5, and their decay."""
        (linear, square, rough), lengths = np.exp(settings[:3]), np.exp(settings[4:])
        left, right = left / lengths, right / lengths
        inner = left @ right.T
        far = _ROOT_5 * np.sqrt(
            np.maximum((left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * inner, 0)
        )
        decay = rough * np.exp(-far)
        return (
            _CONSTANT + inner * (linear + square * inner) + decay * (1 + far * (1 + far / 3)),
            inner,
            far,
            decay,
        )

    def _solve(self, settings: Floats) -> tuple[Floats, Floats, Floats, float]:
        from scipy.linalg import lapack

        kernel, inner, far, decay = self._parts(self._points, self._points, settings)
        kernel[np.diag_indices_from(kernel)] += np.exp(settings[3]) / self._counts + 1e-10 * kernel.max()
        root = np.linalg.cholesky(kernel)
        self._unroot = lapack.dtrtri(root, lower=True)[0]
        self._weights = self._unroot.T @ (self._unroot @ self._means)
        return inner, far, decay, float(np.log(root.diagonal()).sum())

    def _misfit(self, settings: Floats) -> tuple[float, Floats]:
        """Minus the log posterior, and its gradient."""
        inner, far, decay, log_root = self._solve(settings)
        linear, square, _, noise = np.exp(settings[:4])
        repeats, scaled = len(self._values) - len(self._means), self._points / np.exp(settings[4:])
        excess = (self._unroot.T @ self._unroot - np.outer(self._weights, self._weights)) / 2
        by_inner, by_distance = excess * (linear + 2 * square * inner), excess * decay * (1 + far) * (-5 / 6)
        by_length = (
            -2 * (scaled * ((by_inner - 2 * by_distance) @ scaled)).sum(axis=0)
            - 4 * by_distance.sum(axis=1) @ scaled**2
        )
        slopes = [
            linear * (excess * inner).sum(),
            square * (excess * inner**2).sum(),
            (excess * decay * (1 + far * (1 + far / 3))).sum(),
            noise * (excess.diagonal() / self._counts).sum() + (repeats - self._within / noise) / 2,
        ]
        pull = (settings - self._prior) / np.array([16, 16, 16, 25, *[2.0] * len(by_length)])
        value = log_root + (self._means @ self._weights + repeats * settings[3] + self._within / noise) / 2
        return float(value + pull @ (settings - self._prior) / 2), np.concatenate([slopes, by_length]) + pull

    def predict(self, points: Floats, with_errors: bool = False) -> tuple[Floats, Floats]:
        """The expected response and, if asked for, its standard error."""
        if self._is_flat:
            return np.full(len(points), self._values[0]), np.zeros(len(points))
        across = self._parts(points, self._points, self._settings)[0]
        level, noise = (
            self._centre + self._spread * (across @ self._weights),
            np.exp(self._settings[3]) * self._spread**2,
        )
        # Beyond what has been seen, a warp would blow a small error up.
        seen = self._warp.of(np.array([self._values.min(), self._values.max()]))
        means = self._warp.mean(np.clip(level, *seen) if self._warp.side else level, noise)
        if not with_errors:
            return means, np.zeros(len(points))
        linear, square, rough = np.exp(self._settings[:3])
        own = ((points / np.exp(self._settings[4:])) ** 2).sum(axis=1)
        variance = (
            _CONSTANT + own * (linear + square * own) + rough - ((across @ self._unroot.T) ** 2).sum(axis=1)
        )
        error = self._spread * np.sqrt(np.maximum(variance, 0))
        low, high = (self._warp.mean(np.clip(level, *seen) + way * error, noise) for way in (-1, 1))
        return means, (high - low) / 2
