import numpy as np
import pytest

from engines.scenarios.batch import Batch, Order
from tests.engines.scenarios.series import DAY


@pytest.mark.slow
def test_the_fan_of_a_long_record_follows_its_season():
    record = np.resize(10 * DAY, 24_000) + np.random.default_rng(0).normal(size=24_000)
    preview = Batch(record, Order(statistics="")).preview()
    error = np.sqrt(np.pi / 2 / 200 + 1 / 1000)  # of the median of 200 scenarios, and of an hour's mean
    assert preview.fan[0, :96] == pytest.approx(10 * DAY[:96], abs=4 * error)
    assert preview.fan_at[-1] == 24_000
