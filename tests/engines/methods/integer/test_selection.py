import numpy as np
import pytest

from engines import optimize
from engines.search.evaluator import Evaluator
from tests.builders import example, formula, ten_designs, whole
from tests.checks import codes, refusal
from tests.integer_problems import fewest_successes

KIM_NELSON = {"procedure": "kim-nelson", "indifference": 1, "budget": 50_000}
WAYS = [{}, {"variant": "published"}, KIM_NELSON]


def costs(study, replications):
    """What a search is given for each of the `ten_designs`, in that design's own range of replications."""
    with Evaluator(study, study.budget, workers=1) as evaluator:
        samples = evaluator.evaluate([{"i": float(i)} for i in range(len(replications))], replications)
    return np.array([sample.responses["y"] for sample in samples])


@pytest.mark.parametrize("way", WAYS, ids=["default", "published", "kim-nelson"])
class TestEveryProcedure:
    @pytest.mark.slow
    def test_it_finds_the_best_of_ten(self, way):
        results = [optimize(ten_designs(seed, **{"budget": 1300} | way), workers=1) for seed in range(4)]
        # OCBA is right in 99% of runs at this budget, and Kim-Nelson is asked for 95%.
        chance = 0.95 if way is KIM_NELSON else 0.99
        assert sum(result.solution == {"i": 0} for result in results) >= fewest_successes(4, chance)
        assert all(result.finalists[0].design == result.solution for result in results)

    @pytest.mark.slow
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


def test_a_round_of_published_ocba_follows_the_papers_formula():
    study = ten_designs(count=5, variant="published", first=10, increment=400, budget=450)
    first_stage = costs(study, [range(10 * i, 10 * i + 10) for i in range(5)])
    means, sds = first_stage.mean(axis=1), first_stage.std(axis=1, ddof=1)
    best = means.argmin()
    is_rival = np.arange(5) != best
    weights = np.zeros(5)
    weights[is_rival] = (sds[is_rival] / (means[is_rival] - means[best])) ** 2
    weights[best] = sds[best] * np.sqrt(np.sum((weights / sds) ** 2))
    deficits = np.maximum(450 * weights / weights.sum() - 10, 0)

    spent = {each.design["i"]: each.replications for each in optimize(study, workers=1).finalists}
    assert [spent[i] for i in range(5)] == pytest.approx(10 + 400 * deficits / deficits.sum(), abs=1)


def kim_nelson_by_the_paper(x, first, alpha, delta):
    """The winner, and the replications of each design. Stages grow by 4%, as the manual says."""
    eta = ((2 * alpha / (len(x) - 1)) ** (-2 / (first - 1)) - 1) / 2
    h_squared = 2 * eta * (first - 1)

    def w(i, j, r):
        variance = np.var(x[i, :first] - x[j, :first], ddof=1)
        return max(0, delta / (2 * r) * (h_squared * variance / delta**2 - r))

    survivors, r, spent = list(range(len(x))), first, {}
    while len(survivors) > 1:
        spent |= dict.fromkeys(survivors, r)
        means = x[:, :r].mean(axis=1)
        survivors = [i for i in survivors if all(means[i] <= means[j] + w(i, j, r) for j in survivors)]
        r += max(1, r // 25)
    return survivors[0], spent


@pytest.mark.parametrize("seed", range(5))
def test_kim_nelson_eliminates_each_design_when_the_paper_does(seed):
    study = ten_designs(seed, mean="min(i, 1)", sd=3, count=4, confidence=0.9, **KIM_NELSON)
    winner, spent = kim_nelson_by_the_paper(costs(study, [range(1000)] * 4), first=10, alpha=0.1, delta=1)
    result = optimize(study, workers=1)
    assert result.solution == {"i": winner} and "guarantee" in codes(result)
    assert {each.design["i"]: each.replications for each in result.finalists} == spent


def test_kim_nelson_gives_no_guarantee_if_the_budget_ends_first():
    result = optimize(ten_designs(**KIM_NELSON | {"budget": 150}))
    assert codes(result) & {"guarantee", "no-guarantee"} == {"no-guarantee"} and result.stopped == "budget"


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
