import numpy as np
import pytest
from scipy import stats

from engines.scenarios.turing.sheets import FAMILIES, Stretches, draw_sheet
from tests.checks import refusal


@pytest.mark.slow
def test_a_sheet_from_a_record_gives_nothing_away():
    rng = np.random.default_rng(0)
    record = FAMILIES["ma4"].series(1, rng, 1700)[0]
    sheets = [draw_sheet(Stretches("mine", record), rng) for _ in range(300)]
    assert stats.chisquare(np.bincount([sheet.position for sheet in sheets])[1:]).pvalue > 0.001
    order = {value: i for i, value in enumerate(record)}
    ranks = []
    for sheet in sheets:
        assert sheet.panels.shape == (5, 340)
        places = np.vectorize(order.get)(sheet.panels)
        assert len(np.unique(places)) == sum(len(set(panel)) for panel in places)
        assert [bool((np.diff(panel) != 1).any()) for panel in places] == [
            p == sheet.position for p in range(1, 6)
        ]
        ranks.append(places[:, 0].argsort().argsort()[0])
    assert stats.chisquare(np.bincount(ranks)).pvalue > 0.001


def test_a_record_too_short_or_too_dull_for_a_sheet():
    assert "needs a record of 250" in refusal(Stretches, "mine", np.arange(200.0))
    assert "no sheet can be made" in refusal(
        draw_sheet, Stretches("mine", np.arange(900.0)), np.random.default_rng(0)
    )
