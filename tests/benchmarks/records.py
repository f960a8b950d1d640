"""How often intervals hold the true value, over many records. Parts: `tuning`, `results`, `cost`."""

import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import engines
from engines.runs.data_estimates import NO_LIMIT
from engines.runs.luck import widening
from tests.benchmarks import report, run_parts
from tests.records import CASES, TUNING
from workbench.catalogue import FOLDER

RECORDS = 200


def ends(name, seed):
    with tempfile.TemporaryDirectory() as folder:
        found = (CASES | TUNING)[name].estimate(Path(folder), seed)
    return found.mean, found.low, found.high, found.data_low, found.data_high


def cover(cases, over, records=RECORDS):
    for name, case in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            truth = case.truth(Path(folder))
        _, low, high, data_low, data_high = over(partial(ends, name), range(1, records + 1)).T
        first, under, above = np.mean((low <= truth) & (truth <= high)), data_high < truth, data_low > truth
        second = 1 - np.mean(under | above)
        text = (
            f"{first:.1%} -> {second:.1%}; {under.sum()} too low, {above.sum()} too high, "
            f"{np.sum(data_high == NO_LIMIT)} endless; median {np.median(data_low):.3g} to "
            f"{np.median(data_high):.3g} for {truth:.4g}"
        )
        report(name, text, "at least 90%", second >= 0.9)


def tuning(over):
    cover(TUNING, over)


def results(over):
    cover(CASES, over)


def seconds(work, study):
    started = time.process_time()
    work(study, workers=1)
    return time.process_time() - started


def cost(over):
    for name in ("bursty-arrivals", "help-desk"):
        study = engines.load_study(FOLDER / f"{name}.toml")
        for work in (engines.optimize, engines.simulate):
            whole = min(seconds(work, study) for _ in range(4))
            with mock.patch.object(widening, "bases", lambda model: {}):
                bare = min(seconds(work, study) for _ in range(4))
            report(
                f"{name}, {work.__name__}",
                f"{bare:.2f} s -> {whole:.2f} s",
                "at most twice",
                whole <= 2 * bare,
            )


if __name__ == "__main__":
    run_parts(tuning, results, cost)
