"""What every method for several objectives must do."""

import pytest

from engines import optimize
from tests.builders import example, whole
from tests.checks import codes, refusal
from tests.preference_problems import PAPERS_SHORTFALL, interviewed, shortfall, two_objectives

WAYS = [{"name": "preference"}, {"name": "mpcscp"}, {"name": "mpcscp", "variant": "published"}]
every_way = pytest.mark.parametrize("way", WAYS, ids=["preference", "mpcscp", "published"])


@every_way
class TestEveryMethod:
    @pytest.mark.slow
    def test_units_and_senses_do_not_matter(self, way):
        variables = {"x": whole(0, 40, 3), "v": whole(0, 40, 3)}
        plain = two_objectives("x + v", "-x^2 / 20 - v^2 / 40", variables, method=way)
        objectives = {"p": {"minimize": "-1024 * y"}, "q": {"maximize": "z / 4096"}}
        scaled = two_objectives(
            "x + v",
            "-x^2 / 20 - v^2 / 40",
            variables,
            "4096 * q - p / 1024",
            objectives=objectives,
            method=way,
        )
        assert optimize(plain, workers=1).solution == optimize(scaled, workers=2).solution

    @pytest.mark.slow
    def test_equalities_and_steps_hold(self, way):
        variables = {"x": whole(0, 60, 20, step=2), "v": whole(0, 60, 20), "u": whole(0, 60, 20)}
        study = two_objectives(
            "x + v / 2", "-x^2 / 40 - v^2 / 40", variables, constraints=["x + v + u == 60"], method=way
        )
        result, asked = interviewed(study)
        for design in [result.solution, *(side.design for q in asked for side in (q.a, q.b))]:
            assert sum(design.values()) == 60 and design["x"] % 2 == 0 and min(design.values()) >= 0
        assert asked

    def test_a_constant_objective_is_named_and_the_other_decides(self, way):
        result, asked = interviewed(two_objectives("x", "5", {"x": whole(0, 20, 2)}, sd=0, method=way))
        assert result.solution["x"] == 20 and not asked and "constant-objective" in codes(result)

    def test_nothing_to_choose_between_ends_at_once(self, way):
        result, asked = interviewed(two_objectives("1", "5", {"x": whole(0, 20, 2)}, sd=0, method=way))
        assert not asked and result.stopped in {"no-conflict", "flat", "one-left"}

    @pytest.mark.slow
    @pytest.mark.parametrize("answer", ["a", "same"])
    def test_careless_answers_end_with_a_feasible_design(self, way, answer):
        study = example("three-criteria", method=way | {"budget": 120, "check": 2})
        result = optimize(
            study, workers=1, ask=lambda question: answer if answer in question.answers else "go on"
        )
        assert not study.broken_by(study.region.vector(result.solution)) and result.replications <= 120

    @pytest.mark.slow
    def test_designs_that_fail_are_passed_over(self, way):
        """Below x = 8 there is no square root. The best is at x = 33."""
        study = two_objectives(
            "sqrt(x - 8)", "-x / 10", {"x": whole(0, 60, 60)}, sd=0.01, best=1.7, method=way
        )
        result, _ = interviewed(study)
        assert "failed-designs" in codes(result)
        assert shortfall(study, result.solution) < PAPERS_SHORTFALL < shortfall(study, study.start)

    @pytest.mark.slow
    def test_the_inventory_model(self, way):
        objectives = {
            "spend": {"minimize": "ordering_cost + holding_cost"},
            "service": {"maximize": "fill_rate"},
        }
        script = {"utility": "100 * service - spend"}
        study = example(
            "inventory",
            objectives=objectives,
            decision_maker=script,
            method=way | {"budget": 150, "check": 20},
        )
        check = optimize(study).check
        # It beats the start even at the worse end of both intervals.
        assert 100 * check.differences["service"].low - check.differences["spend"].high > 0

    @pytest.mark.parametrize(
        ("changes", "message"),
        [
            ({"constraints": ["x1 + x2 >= 500"]}, "cannot hold within the variables' bounds"),
            ({"constraints": ["x1 == 20", "x2 == 20"]}, "allow only one design"),
            (
                {"objectives": {"first": {"maximize": "y1"}}, "decision_maker__utility": "first"},
                "two or more objectives",
            ),
            ({"variables__x1": whole(0, None, 20)}, "x1 needs both bounds"),
            ({"method__budget": 5}, "method.budget: must be at least"),
        ],
    )
    def test_refusals(self, way, changes, message):
        assert message in refusal(lambda: optimize(example("two-criteria", method=way, **changes)))

    def test_a_region_pinched_to_one_point_gives_that_point(self, way):
        study = example("two-criteria", method=way, constraints=["x1 + x2 <= 0"])
        assert optimize(study).solution == {"x1": 0, "x2": 0}
