"""The families that are fitted, each with its parameters as a study names them.

A search moves a point of free coordinates, which begins at 0 and has a standard error of about 1 / √n in
each. F and S are those of `scipy.stats`, but from `scipy.special`, which is many times as quick to call.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.inputs.families.beta import LEAST_SHAPE, MOST_SHAPE
from engines.inputs.families.pert import pert_shapes

Parameters = Mapping[str, float]

_MOST_CV = 1000.0
"""Well within what a study accepts. Heavy censoring can ask for any length of tail."""
_LEAST_WEIBULL_SHAPE = 0.1
_WEIBULL_POWER = -1.086
"""The Weibull shape is about cv to this power (Justus and others, 1978)."""
_FIRST_MARGIN = 0.1
"""In standard deviations: how far beyond the record an end begins."""
_FARTHEST_END = 100
"""In standard deviations. A beta with a farther end is a gamma in all but name."""


class Guide(NamedTuple):
    """What a search begins from."""

    mean: float
    sd: float
    lowest: float
    highest: float
    """A family's low must be below the one, and its high above the other."""

    def moments(self, point: Floats) -> dict[str, float]:
        mean = self.mean * math.exp(point[0] * min(self.sd / self.mean, 1.0))
        return {"mean": mean, "sd": mean * min(self.sd / self.mean * math.exp(point[1]), _MOST_CV)}

    def ends(self, point: Floats) -> dict[str, float]:
        below, above = (self.sd * min(_FIRST_MARGIN * math.exp(each), _FARTHEST_END) for each in point[:2])
        return {"low": max(self.lowest - below, 0.0), "high": self.highest + above}


class Family(NamedTuple):
    name: str
    size: int
    """The number of its free parameters."""
    parameters: Callable[[Guide, Floats], Parameters]
    """At a point of the search."""
    tail: Callable[[Parameters, Floats, bool], Floats]
    """At some times: S if the last argument is true, or else F. Each is exact where it is small."""
    has_ends: bool = False


def _exponential_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    return _weibull_tail({"shape": 1, "scale": p["mean"]}, x, is_upper)


def _weibull(guide: Guide, point: Floats) -> Parameters:
    mean, sd = guide.moments(point).values()
    shape = max((sd / mean) ** _WEIBULL_POWER, _LEAST_WEIBULL_SHAPE)
    return {"shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}


def _weibull_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    hazard = (x / p["scale"]) ** p["shape"]
    return np.exp(-hazard) if is_upper else -np.expm1(-hazard)


def _erlang_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    from scipy.special import gammainc, gammaincc

    return np.asarray((gammaincc if is_upper else gammainc)(p["shape"], x * (p["shape"] / p["mean"])))


def _gamma_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    return _erlang_tail({"mean": p["mean"], "shape": (p["mean"] / p["sd"]) ** 2}, x, is_upper)


def _normal_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    """A negative draw counts as 0, so a cell that begins at 0 has those too."""
    from scipy.special import ndtr

    z = np.where(x > 0, (x - p["mean"]) / p["sd"], -np.inf)
    return np.asarray(ndtr(-z if is_upper else z))


def _lognormal_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    from scipy.special import ndtr

    sigma = _sigma(p)
    z = np.log(x / p["mean"]) / sigma + sigma / 2
    return np.asarray(ndtr(-z if is_upper else z))


def _sigma(p: Parameters) -> float:
    return math.sqrt(math.log1p((p["sd"] / p["mean"]) ** 2))


def _uniform_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    share = (p["high"] - x if is_upper else x - p["low"]) / (p["high"] - p["low"])
    return np.minimum(np.maximum(share, 0.0), 1.0)


def _with_mode(weight: float) -> Callable[[Guide, Floats], Parameters]:
    """For a family whose mean is (low + weight × mode + high) / (weight + 2). The search moves that mean."""

    def parameters(guide: Guide, point: Floats) -> Parameters:
        low, high = guide.ends(point).values()
        mode = ((weight + 2) * (guide.mean + guide.sd * point[2]) - low - high) / weight
        return {"low": low, "mode": min(max(mode, low), high), "high": high}

    return parameters


def _triangular_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    share = _uniform_tail(p, x, is_upper)
    peak = (p["high"] - p["mode"] if is_upper else p["mode"] - p["low"]) / (p["high"] - p["low"])
    return np.where(share < peak, share**2 / (peak or 1), 1 - (1 - share) ** 2 / (1 - peak or 1))


def _pert_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    alpha, beta = pert_shapes(p["low"], p["mode"], p["high"])
    return _beta_tail({**p, "alpha": alpha, "beta": beta}, x, is_upper)


def _beta(guide: Guide, point: Floats) -> Parameters:
    """The search moves the mean and the standard deviation, which the ends hardly change."""
    low, high = guide.ends(point).values()
    mean, sd = guide.moments(point[2:]).values()
    total = (mean - low) * (high - mean) / sd**2 - 1
    shapes = (max(total, 0.0) * side / (high - low) for side in (mean - low, high - mean))
    alpha, beta = (min(max(shape, LEAST_SHAPE), MOST_SHAPE) for shape in shapes)
    return {"low": low, "high": high, "alpha": alpha, "beta": beta}


def _beta_tail(p: Parameters, x: Floats, is_upper: bool) -> Floats:
    from scipy.special import betainc

    near, far = (p["beta"], p["alpha"]) if is_upper else (p["alpha"], p["beta"])
    return np.asarray(betainc(near, far, _uniform_tail(p, x, is_upper)))


def _mean(guide: Guide, point: Floats) -> Parameters:
    return {"mean": guide.mean * math.exp(point[0])}


def erlang(shape: int) -> Family:
    return Family("erlang", 1, lambda guide, point: {**_mean(guide, point), "shape": shape}, _erlang_tail)


FAMILIES = (
    Family("exponential", 1, _mean, _exponential_tail),
    Family("gamma", 2, Guide.moments, _gamma_tail),
    Family("lognormal", 2, Guide.moments, _lognormal_tail),
    Family("weibull", 2, _weibull, _weibull_tail),
    Family("normal", 2, Guide.moments, _normal_tail),
    Family("uniform", 2, Guide.ends, _uniform_tail, has_ends=True),
    Family("triangular", 3, _with_mode(1), _triangular_tail, has_ends=True),
    Family("pert", 3, _with_mode(4), _pert_tail, has_ends=True),
    Family("beta", 4, _beta, _beta_tail, has_ends=True),
)
"""But for the Erlang, whose shape follows from the gamma's."""


def frozen(table: Mapping[str, Any]) -> Any:
    """The distribution of `scipy.stats` for a study's table with numbers. A normal one is not cut at 0."""
    from scipy import stats

    p, name = table, table["dist"]
    if name == "exponential":
        return stats.expon(scale=p["mean"])
    if name in ("gamma", "erlang"):
        shape = p["shape"] if name == "erlang" else (p["mean"] / p["sd"]) ** 2
        return stats.gamma(shape, scale=p["mean"] / shape)
    if name == "lognormal":
        return stats.lognorm(_sigma(p), scale=p["mean"] * math.exp(-(_sigma(p) ** 2) / 2))
    if name == "weibull":
        return stats.weibull_min(p["shape"], scale=p["scale"])
    if name == "normal":
        return stats.norm(p["mean"], p["sd"])
    low, width = p["low"], p["high"] - p["low"]
    if name == "uniform":
        return stats.uniform(low, width)
    if name == "triangular":
        return stats.triang((p["mode"] - low) / width, low, width)
    shapes = pert_shapes(low, p["mode"], p["high"]) if name == "pert" else (p["alpha"], p["beta"])
    return stats.beta(*shapes, low, width)


def moments(name: str, p: Parameters) -> tuple[float, float]:
    """The mean and the standard deviation of the draws, of which a negative one counts as 0."""
    if name in ("exponential", "erlang"):
        return p["mean"], p["mean"] / math.sqrt(p.get("shape", 1))
    if name in ("gamma", "lognormal"):
        return p["mean"], p["sd"]
    if name == "normal":
        z = p["mean"] / p["sd"]
        below, density = math.erfc(z / math.sqrt(2)) / 2, math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        lift = density - z * below  # E max(-z - Z, 0)
        return p["sd"] * (z + lift), p["sd"] * math.sqrt(1 - below - z * lift - lift**2)
    if name == "weibull":
        first, second = (math.lgamma(1 + power / p["shape"]) for power in (1, 2))
        mean = p["scale"] * math.exp(first)
        return mean, mean * math.sqrt(max(math.expm1(second - 2 * first), 0.0))
    low, high = p["low"], p["high"]
    if name == "triangular":
        mean = (low + p["mode"] + high) / 3
        return mean, math.sqrt(sum((point - mean) ** 2 for point in p.values()) / 12)
    a, b = pert_shapes(low, p["mode"], high) if name == "pert" else (p.get("alpha", 1), p.get("beta", 1))
    return low + (high - low) * a / (a + b), (high - low) / (a + b) * math.sqrt(a * b / (a + b + 1))
