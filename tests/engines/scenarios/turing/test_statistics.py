import numpy as np
import pytest
from scipy import integrate, stats

from engines.scenarios.turing.statistics import score, score_by
from tests.engines.scenarios.turing.answering import answer


def own_sheets(right, count):
    return score([(1, 1)] * right + [(0, 1)] * (count - right))


def test_the_papers_result():
    found = own_sheets(11, 60)
    assert found.z == pytest.approx(-0.3227, abs=5e-5) and found.shared_p is None
    exact = stats.binomtest(11, 60, 0.2, alternative="greater")
    assert found.binomial_p == pytest.approx(exact.pvalue)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(11, 60).proportion_ci())
    assert "no proof" in found.sentence() and "10% to 30%" in found.sentence()


def test_a_shared_sheet_counts_for_less():
    shared, own = score([(5, 10)]), own_sheets(5, 10)
    assert shared.binomial_p == pytest.approx(0.033, abs=5e-4)
    assert shared.shared_p == pytest.approx(0.08, abs=0.005)  # as nullabor's, to two places
    assert shared.low < own.low and own.high < shared.high
    assert "can be told apart" in own.sentence() and "no proof" in shared.sentence()


def test_one_shared_sheet_agrees_with_the_models_integral():
    own, rivals = np.linspace(0, 1, 201)[:, None], np.linspace(0, 4, 201)[1:]
    tails = stats.binom.sf(4, 10, own / (own + rivals)) * stats.irwinhall.pdf(rivals, 4)
    expected = integrate.simpson(integrate.simpson(tails, x=rivals), x=own[:, 0])
    assert score([(5, 10)]).shared_p == pytest.approx(expected, abs=5e-5)  # to the places that are shown


def test_several_shared_sheets_agree_with_a_simulation_of_the_model():
    rng, viewers = np.random.default_rng(0), np.array([25, 8, 1])
    pulls = rng.random((200_000, 3, 5))
    simulated = (rng.binomial(viewers, pulls[..., 0] / pulls.sum(axis=2)).sum(axis=1) >= 12).mean()
    assert score([(8, 25), (3, 8), (1, 1)]).shared_p == pytest.approx(
        simulated, abs=4 * np.sqrt(simulated * (1 - simulated) / 200_000)
    )


def test_none_right_and_all_right():
    assert (own_sheets(0, 4).low, own_sheets(0, 4).binomial_p, own_sheets(4, 4).high) == (0, 1, 1)


def test_generators_are_never_pooled():
    answers = [
        answer("A", (0, 1, 0, 0, 0)),
        answer("A", (0, 1, 0, 0, 0), "iid"),
        answer(None, (3, 2, 1, 0, 0)),
    ]
    assert {key: (s.right, s.answers) for key, s in score_by(answers).items()} == {
        ("threshold",): (3, 7),
        ("iid",): (1, 1),
    }
    assert list(score_by(answers, "sheet")) == [
        ("AR(5)", "threshold"),
        ("AR(5)", "iid"),
        ("AR(5), sheet 3", "threshold"),
    ]
