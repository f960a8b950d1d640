"""How often a statistic's interval holds the true value. The parts are `tuning` and `results`."""

from functools import partial

import numpy as np

from engines import Bootstrap, InputError
from engines.scenarios.inference import USUAL, infer
from engines.scenarios.measures import autocorrelation
from engines.scenarios.turing.sheets import FAMILIES
from tests.benchmarks import report, run_parts
from tests.records import correlated_times

RECORDS = 200
LONG = 2_400_000
"""The values of the one series that gives the true statistics."""


def family(name):
    return lambda rng, size: FAMILIES[name].series(1, rng, size)[0]


def seasonal_counts(rng, size):
    return rng.poisson(np.resize([10, 22, 30, 24, 16, 20, 26, 12], size)).astype(float)


TUNING = {
    "AR(1), 0.9; 600 values": (family("ar1"), 600),
    "exponential, correlation 0.6; 150 values": (lambda rng, size: correlated_times(rng, size, 0.6), 150),
}
CASES = {
    "ARMA(1,1); 600 values": (family("arma11"), 600),
    "AR(5); 300 values": (family("ar5"), 300),
    "normal; 50 values": (lambda rng, size: rng.normal(size=size), 50),
    "lognormal; 300 values": (lambda rng, size: rng.lognormal(0, 0.8, size), 300),
    "exponential, correlation 0.8; 1,000 values": (lambda rng, size: correlated_times(rng, size, 0.8), 1000),
    "counts with a season of 8; 240 values": (seasonal_counts, 240),
}


def ends(name, resample, seed):
    """NaN for a record that is refused, or is taken for a walk."""
    draw, size = (TUNING | CASES)[name]
    try:
        found = infer(Bootstrap(draw(np.random.default_rng([seed, 2]), size), resample=resample), seed=seed)
    except InputError:
        found = []
    if not found or found[0].of != "record":
        return np.full((len(USUAL), 2), np.nan)
    return [(each.low, each.high) for each in found]


def cover(cases, over, resample="threshold"):
    for name, (draw, _) in cases.items():
        x = draw(np.random.default_rng(0), LONG)
        truth = np.array([x.mean(), x.std(), np.quantile(x, 0.95), autocorrelation(x, 1)[0]])
        found = over(partial(ends, name, resample), range(1, RECORDS + 1))
        found = found[~np.isnan(found[:, 0, 0])]
        shares = ((found[..., 0] <= truth) & (truth <= found[..., 1])).mean(axis=0)
        figure = f"{', '.join(f'{share:.1%}' for share in shares)} of {len(found)}"
        report(f"{name}; {resample}", figure, "at least 90%", shares.min() >= 0.9)


def tuning(over):
    cover(TUNING, over)


def results(over):
    cover(CASES, over)


if __name__ == "__main__":
    run_parts(tuning, results)
