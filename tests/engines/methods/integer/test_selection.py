import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from engines import optimize
from engines.methods.shared.ocba import ocba
from tests.builders import example, formula, ten_designs, whole
from tests.checks import codes, refusal

KIM_NELSON = {"procedure": "kim-nelson", "indifference": 1, "budget": 50_000}
WAYS = [{}, {"variant": "published"}, KIM_NELSON]


def test_the_shares_are_those_of_chen_and_others():
    gaps, sds = np.array([np.inf, 1, 2, 4]), np.array([2.0, 1, 4, 2])
    shares = ocba(gaps, sds, 0, np.zeros(4), 10**6)
    assert shares[1:] / shares[1] == pytest.approx((sds / gaps)[1:] ** 2, rel=1e-4)
    assert shares[0] == pytest.approx(sds[0] * np.sqrt(np.sum((shares / sds)[1:] ** 2)), rel=1e-4)


@given(
    st.lists(
        st.tuples(*[st.sampled_from([0, 1e-200, 1e-9, 1, 3, 1e100])] * 2, st.integers(0, 50)),
        min_size=1,
        max_size=6,
    ),
    st.integers(0, 100),
)
def test_exactly_the_increment_is_shared_whatever_the_ties_and_variances(designs, extra):
    gaps, sds, counts = np.array(designs, dtype=float).T
    gaps[0] = np.inf
    shares = ocba(gaps, sds, 0, counts, extra)
    assert shares.sum() == extra and shares.min() >= 0


def test_the_checked_figures_of_the_ten_designs():
    def right(each):  # with equal allocation, by integrating over the best design's mean
        z = np.linspace(-8, 8, 801)
        return np.trapezoid(
            stats.norm.pdf(z) * stats.norm.sf(z - np.arange(1, 10)[:, None] * each**0.5 / 6).prod(0), z
        )

    assert right(389) < 0.99 < right(390)
    rng, wins, repeats = np.random.default_rng(1), 0, 600
    for _ in range(repeats):
        draws, counts = rng.normal(np.arange(10)[:, None], 6, (10, 1300)), np.full(10, 10)
        sums, squares, rows = draws.cumsum(axis=1), (draws**2).cumsum(axis=1), np.arange(10)
        while True:
            means = sums[rows, counts - 1] / counts
            if counts.sum() == 1300:
                break
            gaps, best = np.where(means == means.min(), np.inf, means - means.min()), int(means.argmin())
            counts += ocba(
                gaps, np.sqrt(squares[rows, counts - 1] / counts - means**2), best, counts * 1.0, 20
            )
        wins += means.argmin() == 0
    assert wins / repeats >= 0.99 - 3 * (0.0099 / repeats) ** 0.5 > right(130) + 0.05


@pytest.mark.parametrize("way", WAYS, ids=["default", "published", "kim-nelson"])
class TestEveryProcedure:
    def test_it_finds_the_best_of_ten(self, way):
        results = [optimize(ten_designs(seed, **{"budget": 1300} | way), workers=1) for seed in range(8)]
        assert sum(result.solution == {"i": 0} for result in results) >= 7
        assert all(result.finalists[0].design == result.solution for result in results)

    @pytest.mark.parametrize(
        ("settings", "best"),
        [
            ({"count": 2, "mean": "3 * i"}, {0}),
            ({"mean": "-1e6 - 3 * i"}, {9}),
            ({"sd": 0}, {0}),
            ({"sd": "6 * min(i, 1)", "mean": "3 * i"}, {0}),
            ({"mean": "max(i, 2)", "sd": 0}, {0, 1, 2}),
            ({"mean": "5 * max(i, 2)"}, {0, 1, 2}),
            ({"mean": 0, "sd": 0}, set(range(10))),
        ],
        ids=["two", "negative", "no noise", "best has none", "exact ties", "noisy ties", "all alike"],
    )
    def test_it_copes(self, way, settings, best):
        study = ten_designs(**{"budget": 600} | way | settings)
        result = optimize(study, workers=1)
        assert result.solution["i"] in best and result.replications <= study.method.budget
        if settings.get("sd") == 0:
            assert (result.stopped, result.replications) == ("selected", 100)


def test_ocba_spends_on_the_close_rivals():
    finalists = optimize(ten_designs(variant="published", budget=1300), workers=1).finalists
    spent = {each.design["i"]: each.replications for each in finalists}
    assert spent[0] + spent[1] > 800 and max(spent.get(i, 10) for i in (6, 7, 8, 9)) < 40


def test_kim_nelson_keeps_its_guarantee_when_every_rival_is_just_worse():
    settings = KIM_NELSON | {"mean": "min(i, 1)", "sd": 2, "count": 4, "confidence": 0.9}
    results = [optimize(ten_designs(seed, **settings), workers=1) for seed in range(150)]
    assert np.mean([result.solution["i"] == 0 for result in results]) >= 0.9 - 2 * (0.09 / 150) ** 0.5
    assert all(codes(result) >= {"guarantee"} for result in results)
    assert "no-guarantee" in codes(optimize(ten_designs(**KIM_NELSON | {"budget": 150})))


def test_a_list_of_designs_with_a_target():
    designs = [{"nurses": n, "doctors": d} for n, d in [(8, 8), (12, 12), (8, 9), (6, 10), (8, 9)]]
    result = optimize(example("staffing", method={"name": "select-best", "designs": designs}))
    assert result.solution == {"nurses": 8, "doctors": 9} and len(result.finalists) == 4
    assert result.to_json()["targets_met"] and result.stopped == "selected"


def test_a_grid_takes_continuous_variables_and_keeps_constraints():
    study = formula(
        {"y": ("x * n", 1)},
        variables={"x": {"lower": 0, "upper": 5}, "n": whole(0, 9, 3, step=3)},
        constraints=["4 * x + n <= 10"],
        objectives={"gain": {"maximize": "y"}},
        method={"name": "select-best", "grid": {"x": [0.5, 1, 1.5]}},
    )
    assert len(study.method.points(study)) == 8
    result = optimize(study)
    assert result.solution == {"x": 1, "n": 6} and result.finalists[1].differences["gain"].high < 0


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"designs": [{"s": 5}]}, "method.designs[1].s: 5 is outside the bounds 10 to 50"),
        ({"designs": [{"s": 20}, {"z": 1}]}, "method.designs[2].z: is not a variable"),
        ({"designs": [{"s": 40}]}, 'method.designs[1]: breaks the constraint "s + 1 <= S"'),
        ({"grid": {"s": [10.5]}}, "method.grid.s: must be a whole number"),
        ({"grid": {"s": [50], "S": [20]}}, "has no design that keeps the constraints"),
        ({}, "method.budget: must be at least 3,190 for 1,595 designs"),
        ({"grid": {"s": [10]}, "procedure": "kim-nelson"}, "method.indifference: is required"),
    ],
)
def test_refusals(method, message):
    assert message in refusal(optimize, example("inventory", method={"name": "select-best", **method}))
