import numpy as np
import pytest
from scipy import stats

from engines import optimize, simulate
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from tests.builders import formula, whole
from tests.checks import refusal

X = {"x": whole(0, 10, 3)}


def samples(study, *designs, count=4000, workers=1):
    with Evaluator(study, study.budget, workers) as evaluator:
        found = evaluator.evaluate(
            designs, range(count), purpose="simulate", responses=study.model.meanings()
        )
    return [sample.responses for sample in found]


def test_responses_are_independent_normals():
    (found,) = samples(formula({"a": ("x^2", "x"), "b": (-1, 0.5), "c": (7,)}, variables=X), {"x": 3})
    assert stats.kstest(found["a"], "norm", (9, 3)).pvalue > 0.001
    assert stats.kstest(found["b"], "norm", (-1, 0.5)).pvalue > 0.001
    assert (found["c"] == 7).all()
    a, b = stats.rankdata([found["a"], found["b"]], axis=1)
    assert abs(np.corrcoef(a, b)[0, 1]) < 4 / 4000**0.5
    assert (
        stats.kstest((a - b) % 4000, "uniform", (0, 4000)).pvalue > 0.001
    )  # nor is one a shift of the other


@pytest.mark.parametrize("correlation", [0, 0.9, -0.6])
def test_a_replication_varies_as_the_mean_of_a_real_series_does(correlation):
    study = formula({"y": (0, 2, correlation)}, observations=25, variables=X)
    run = study.model.run_on({"x": 3}, Streams(1, "single-run"))
    means = run.advance({"x": 3}, 8000, 25, lambda done: None)["y"][::2]
    assert samples(study, {"x": 3})[0]["y"].std() == pytest.approx(means.std(), rel=4 / 4000**0.5)


def test_noise_is_common_to_designs_unless_each_has_its_own():
    first, second = samples(formula({"y": ("x", 1)}, variables=X), {"x": 3}, {"x": 4})
    assert second["y"] - first["y"] == pytest.approx(1)
    study = formula({"y": ("x", 1)}, variables=X, own_noise=True)
    first, second, again = samples(study, {"x": 3}, {"x": 4}, {"x": 3.0}, workers=2)
    assert abs(np.corrcoef(first["y"], second["y"])[0, 1]) < 4 / 4000**0.5
    assert (first["y"] == again["y"]).all()


def test_a_continuous_formula_is_optimized_by_gradient():
    variables = {"x": {"lower": 0, "upper": 10}, "z": {"lower": -5, "upper": 5}}
    study = formula(
        {"y": ("(x - 7)^2 + (z + x / 7)^2", 1)}, variables=variables, objectives={"cost": {"minimize": "y"}}
    )
    assert optimize(study).solution == pytest.approx({"x": 7, "z": -1}, abs=0.05)


@pytest.mark.parametrize(
    ("response", "message"),
    [
        (("log(x - 3)", 1), "model.responses.y.mean: must be a finite number, but is -inf when x = 3"),
        ((0, "2 - x"), "model.responses.y.sd: must be at least 0, but is -1 when x = 3"),
        ((0, 1, 1), "model.responses.y.correlation: must be within ±0.9999"),
        (("y", 1), "'y' is a response; only variables can be used here"),
    ],
)
def test_refusals(response, message):
    assert message in refusal(lambda: simulate(formula({"y": response}, variables=X)))
