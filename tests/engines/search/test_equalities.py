import pytest

from engines import optimize, simulate
from engines.runs.terms import Terms
from tests.builders import formula, whole
from tests.checks import codes, refusal
from tests.problems import variable


def test_a_curved_equality_is_met_and_its_tolerance_is_told():
    """The least metal for a can of one litre is 553.58."""
    study = formula(
        {"y": ("6.2832 * r * (r + h)", 5)},
        own_noise=True,
        variables={"r": {"lower": 1, "upper": 20}, "h": {"lower": 1, "upper": 40}},
        targets=["3.1416 * r^2 * h == 1000"],
        objectives={"metal": {"minimize": "y"}},
    )
    result = optimize(study, workers=1)
    r, h = result.solution.values()
    assert result.targets_met and "tolerance" in codes(result)
    assert "is met within ±1, at " in result.sentence(Terms.of(study))
    assert 3.1416 * r**2 * h == pytest.approx(1000, abs=0.1), "the search does not spend the tolerance"
    assert 6.2832 * r * (r + h) == pytest.approx(553.58, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "verdict", "warnings"),
    [
        ("y == 10 ± 0.5", "met", set()),
        ("y == 10", "too close to call", {"tolerance", "undecided"}),
        ("y == 30 ± 5%", "missed", set()),
    ],
)
def test_a_noisy_equality_ends_with_the_verdict_that_its_noise_allows(target, verdict, warnings):
    study = formula(
        {"y": ("2 * a", 2)}, variables={"a": variable(0, 9, 1)}, targets=[target], method={"budget": 600}
    )
    result = optimize(study, workers=1)
    assert result.check.targets == {target: verdict}
    assert {"tolerance", "undecided"} & set(codes(result)) == warnings


def test_integers_take_the_cheapest_design_within_the_tolerance():
    def best(target):
        goal = {"cost": {"minimize": "n"}}
        study = formula({"y": (0, 0)}, variables={"n": whole(1, 40)}, targets=[target], objectives=goal)
        return optimize(study, workers=1).solution["n"]

    assert (best("n^2 == 900"), best("n^2 == 900 ± 10%")) == (30, 29)


def test_each_part_of_a_list_has_the_tolerance():
    study = formula({"y": (0, 0)}, variables={"a": whole(0, 9, size=2)}, targets=["a == 4 +/- 1"])
    found = simulate(study, {"a": [5, 6]}, replications=2)
    assert found.targets == {"a[1] == 4 ± 1": "met", "a[2] == 4 ± 1": "missed"}


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("targets", "y <= 4 ± 1", "only an equality takes a tolerance"),
        ("targets", "y == 4 ± a", "needs a number that is not negative"),
        ("targets", "y == 4 ± -1", "needs a number that is not negative"),
        ("targets", "y == 4 ±", "needs a number that is not negative"),
        ("targets", "y == a ± 1%", "needs a number other than 0 on one side"),
        ("constraints", "a == 4 ± 1", "only a target takes a tolerance"),
    ],
)
def test_a_tolerance_out_of_place_is_refused(key, text, message):
    assert message in refusal(formula, {"y": (0, 0)}, variables={"a": whole(0, 9)}, **{key: [text]})
