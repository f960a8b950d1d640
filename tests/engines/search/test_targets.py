import numpy as np
import pytest

from engines import Estimate
from tests.builders import formula, whole
from tests.checks import refusal


def study(variables, *constraints, **tables):
    return formula({"y": (0, 0)}, variables=variables, constraints=list(constraints), **tables)


@pytest.mark.parametrize(
    ("text", "bands"),
    [
        ("y <= 10", [("y", -np.inf, 10)]),
        ("10 >= y", [("y", -np.inf, 10)]),
        ("y >= 2 * 3", [("y", 6, np.inf)]),
        ("y == 4", [("y", 3.96, 4.04)]),
        ("4 == y ± 0.5", [("y", 3.5, 4.5)]),
        ("y == -4 +/- 25%", [("y", -5, -3)]),
        ("y == 4 +- 1 ± 0", [("y", 3, 3)]),
        ("y == a", [("y - a", -0.01, 0.01)]),
        ("a^2 == 4", [("a^2", 4, 4)]),
        ("130 >= y >= 120", [("y", 120, 130)]),
        ("y <= a + 1", [("y - (a + 1)", -np.inf, 0)]),
        ("a <= y <= 9", [("a - y", -np.inf, 0), ("y", -np.inf, 9)]),
    ],
)
def test_every_form_of_target_becomes_a_band(text, bands):
    assert [
        (t.expression.text, t.low, t.high) for t in study({"a": whole(0, 9)}, targets=[text]).bands
    ] == bands


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (121, 129, "met"),
        (120, 120, "met"),
        (119, 125, "too close to call"),
        (131, 140, "missed"),
        (1, 119, "missed"),
    ],
)
def test_a_verdict_needs_the_whole_interval(low, high, verdict):
    (target,) = study({}, targets=["120 <= y <= 130"]).bands
    assert target.verdict(Estimate((low + high) / 2, low, high)) == verdict


def test_targets_that_say_nothing_are_refused():
    assert "targets[1]: names no response" in refusal(study, {}, targets=["1 <= 2"])
    assert "targets[1]: is not a finite number" in refusal(study, {}, targets=["y <= 1 / 0"])
