import numpy as np
import pytest
from scipy import stats

from engines import Bootstrap
from engines.scenarios.inference import infer
from engines.scenarios.measures import autocorrelation
from tests.engines.scenarios.series import records
from tests.records import correlated_times


@pytest.mark.slow
def test_standard_errors_and_intervals_agree_with_independent_series():
    names = ["mean", "sd", "quantile:0.9", "autocorrelation:1"]
    many = records("arma11", 3000, 1500, seed=1)
    truth = np.array(
        [many.mean(1), many.std(1, ddof=1), np.quantile(many, 0.9, axis=1), autocorrelation(many, 1)[:, 0]]
    )
    found = [infer(Bootstrap(x), names) for x in records("arma11", 30, 1500)]
    ratios = [[statistic.standard_error for statistic in each] for each in found] / truth.std(axis=1)
    noise_of_truth = 1 / np.sqrt(2 * 3000)
    assert (np.abs(ratios.mean(axis=0) - 1) < 4 * np.hypot(stats.sem(ratios), noise_of_truth)).all()
    # A record's four intervals are not independent, so they count as one.
    covered = [
        s.low <= true <= s.high for each in found for s, true in zip(each, truth.mean(axis=1), strict=True)
    ]
    assert np.mean(covered) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 30)


@pytest.mark.slow
def test_the_interval_of_a_skewed_and_dependent_record_covers_its_sd(monkeypatch):
    """The percentile interval does so in three records of four."""
    monkeypatch.setattr("engines.scenarios.inference._SCENARIOS", 200)
    rng, count = np.random.default_rng(0), 150
    found = [
        infer(Bootstrap(correlated_times(rng, 200, 0.6), transform="none"), ["sd"])[0] for _ in range(count)
    ]
    assert all(each.calibrated and 0 <= each.low <= each.value <= each.high for each in found)
    assert np.mean([each.low <= 1 <= each.high for each in found]) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / count)


def test_an_iid_bootstrap_agrees_with_scipys():
    x = np.random.default_rng(0).exponential(size=20)
    (found,) = infer(Bootstrap(x, resample="iid", transform="none"), ["sd"])
    assert not found.calibrated
    theirs = stats.bootstrap([x], stats.tstd, n_resamples=50_000, method="percentile", rng=0)
    sds = theirs.bootstrap_distribution
    error = sds.std() / np.sqrt(1000)  # of a mean over our scenarios
    assert found.bias == pytest.approx(sds.mean() - x.std(ddof=1), abs=4 * error)
    assert found.standard_error == pytest.approx(sds.std(), abs=2 * error * np.sqrt(stats.kurtosis(sds) + 2))
    for end, share in ((found.low, 0.025), (found.high, 0.975)):
        assert (sds <= end + found.bias).mean() == pytest.approx(share, abs=4 * np.sqrt(0.025 * 0.975 / 1000))
