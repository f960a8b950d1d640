import numpy as np
import pytest
from scipy.optimize import approx_fprime

from engines import optimize, simulate
from engines.methods.preference.belief import Belief
from engines.methods.preference.surrogate import Surrogate
from engines.runs.script import scripted
from engines.search.questions import Question
from tests.builders import example, formula, whole
from tests.checks import codes, refusal
from tests.preference_problems import STUDIES, other_utilities, shortfall

WAYS = [{"name": "preference"}, {"name": "mpcscp"}, {"name": "mpcscp", "variant": "published"}]
every_way = pytest.mark.parametrize("way", WAYS, ids=["preference", "mpcscp", "published"])


def interviewed(study, answer=None):
    """The result, and the questions. `answer` may overrule the script."""
    asked, script = [], scripted(study)

    def ask(question):
        asked.extend([question] * isinstance(question, Question))
        return answer(question, script(question)) if answer else script(question)

    return optimize(study, workers=1, ask=ask), asked


def learning(name, **changes):
    return example(name, **{"method__name": "preference", "method__check": 2} | changes)


def two(first, second, variables, utility="p + q", sd=0.1, **tables):
    tables = {"objectives": {"p": {"maximize": "y"}, "q": {"maximize": "z"}}} | tables
    tables["method"] = {"name": "preference", "budget": 150, "check": 2} | tables.get("method", {})
    return formula(
        {"y": (first, sd), "z": (second, sd)},
        variables=variables,
        decision_maker={"utility": utility},
        **tables,
    )


class TestSurrogate:
    def fitted(self, truth, noise, size=2, count=120):
        rng = np.random.default_rng(1)
        points, tests = rng.uniform(-1, 1, (2, count, size))
        surrogate = Surrogate(size)
        surrogate.fit(
            points, [noise(truth(x[None]), rng.standard_normal(2)) for x in points], effort=30, rewarp=True
        )
        return surrogate, tests

    def test_its_errors_are_honest(self):
        def truth(x):
            return np.sin(3 * x[:, 0]) + x[:, 1] ** 2

        surrogate, tests = self.fitted(truth, lambda mean, z: mean + 0.2 * z)
        means, errors = surrogate.predict(tests, with_errors=True)
        assert np.mean(np.abs(means - truth(tests)) < 1.96 * errors) > 0.85
        assert errors.mean() < 0.7 * 0.2 / 2**0.5  # pooling beats a design's own two replications

    def test_a_long_tail_does_not_swamp_the_good_end(self):
        def truth(x):
            return np.exp(4 * x[:, 0] + x[:, 1])

        surrogate, tests = self.fitted(truth, lambda mean, z: mean * np.exp(0.3 * z - 0.045))
        low = tests[(truth(tests) > 0.5) & (truth(tests) < 5)]
        assert np.abs(surrogate.predict(low)[0] / truth(low) - 1).mean() < 0.15

    def test_the_gradient_of_its_likelihood_is_right(self):
        surrogate, _ = self.fitted(lambda x: x[:, 0] * x[:, 2], lambda mean, z: mean + z, size=3, count=30)
        at = np.array([-1, -2, -0.5, -1, 0.2, 0.5, -0.3])
        assert surrogate._misfit(at)[1] == pytest.approx(
            approx_fprime(at, lambda s: surrogate._misfit(s)[0], 1e-6), abs=2e-3
        )


def test_the_belief_is_the_posterior_that_plain_weighting_of_the_prior_gives():
    rng = np.random.default_rng(2)
    belief, pairs, prior = Belief(3, rng), rng.random((4, 2, 3)), rng.standard_normal((100_000, 12))
    weights = np.ones(len(prior))
    for pair in pairs:
        belief.learn(*pair, "a")
        weights *= belief.chance_of_first(-np.diff(belief.utilities(pair, prior)), prior)[:, 0]
    exact = weights @ prior / weights.sum()
    assert np.abs(exact).max() > 0.4 and np.abs(belief.particles.mean(axis=0) - exact).max() < 4 / 500**0.5


@pytest.mark.parametrize("name", STUDIES)
def test_ten_answers_find_the_best_and_every_question_is_fair(name):
    study = learning(name)
    result, asked = interviewed(study)
    assert shortfall(study, result.solution) < 0.01 and result.questions == len(asked) <= 10
    assert result.replications <= 400 and result.finalists[0].design == result.solution
    assert result.finalists[0].replications >= 10 and len(result.finalists) > 1
    assert sum(weight.mean for weight in result.weights.values()) == pytest.approx(1)
    assert len({frozenset(tuple(side.design.values()) for side in (q.a, q.b)) for q in asked}) == len(asked)
    for question in asked:
        gaps = [
            (question.a.estimates[s.name].mean - question.b.estimates[s.name].mean) * (s.is_maximized - 0.5)
            for s in question.scales
        ]
        assert min(gaps) < 0 < max(gaps)


@pytest.mark.parametrize("form", ["worst only", "S-shaped"])
def test_a_person_unlike_those_assumed_is_served_too(form):
    study = learning("three-criteria", decision_maker=other_utilities("three-criteria")[form])
    assert shortfall(study, optimize(study, workers=1).solution) < 0.05


def test_it_survives_a_wrong_answer():
    def slip(question, answer):
        return {"a": "b", "b": "a"}[answer] if question.number == 2 else answer

    studies = [learning("three-criteria", seed=seed) for seed in range(3)]
    assert np.mean([shortfall(study, interviewed(study, slip)[0].solution) for study in studies]) < 0.02


def test_it_stops_when_more_questions_would_not_help():
    result, asked = interviewed(two("x", "-x", {"x": whole(0, 20)}, "p", method={"questions": 40}))
    assert (result.stopped, result.solution) == ("informed", {"x": 20}) and len(asked) < 12


def test_continuous_and_whole_variables_under_an_equality():
    variables = {
        "x": {"lower": 0, "upper": 1e-3},
        "v": {"lower": 0, "upper": 9, "start": 1},
        "n": whole(0, 9, 1),
    }
    study = two(
        "1000 * x + v / 9", "1 - (1000 * x)^2 + n / 4.5", variables, sd=0.01, constraints=["v + n == 7.5"]
    )
    result, asked = interviewed(study)
    assert result.solution == pytest.approx({"x": 5e-4, "v": 0.5, "n": 7}, rel=0.3)
    assert all(
        side.design["v"] + side.design["n"] == pytest.approx(7.5) for q in asked for side in (q.a, q.b)
    )


def test_targets_come_first():
    result, asked = interviewed(two("x", "-x", {"x": whole(0, 40)}, "p", targets=["y <= 25.5"]))
    assert result.solution == {"x": 25} and max(side.design["x"] for q in asked for side in (q.a, q.b)) <= 25


def test_the_clinic_gets_a_design_that_its_script_likes():
    study = example("clinic-staff", method__name="auto", method__check=60)

    def utility(estimates):
        return study.decision_maker.utility.at({name: estimates[name].mean for name in study.objectives})

    result = optimize(study)
    rivals = [{"nurses": n, "doctors": d, "seats": 14} for n in (2, 3) for d in (5, 6, 7)]
    best = max(utility(simulate(study, x, replications=60).estimates) for x in rivals)
    assert result.method == "preference" and utility(result.estimates) > 0.97 * best


@every_way
class TestEveryMethod:
    def test_units_and_senses_do_not_matter(self, way):
        variables = {"x": whole(0, 40, 3), "v": whole(0, 40, 3)}
        plain = two("x + v", "-x^2 / 20 - v^2 / 40", variables, method=way)
        objectives = {"p": {"minimize": "-1024 * y"}, "q": {"maximize": "z / 4096"}}
        scaled = two(
            "x + v",
            "-x^2 / 20 - v^2 / 40",
            variables,
            "4096 * q - p / 1024",
            objectives=objectives,
            method=way,
        )
        assert optimize(plain, workers=1).solution == optimize(scaled, workers=2).solution

    def test_equalities_and_steps_hold(self, way):
        variables = {"x": whole(0, 60, 20, step=2), "v": whole(0, 60, 20), "u": whole(0, 60, 20)}
        study = two(
            "x + v / 2", "-x^2 / 40 - v^2 / 40", variables, constraints=["x + v + u == 60"], method=way
        )
        result, asked = interviewed(study)
        for design in [result.solution, *(side.design for q in asked for side in (q.a, q.b))]:
            assert sum(design.values()) == 60 and design["x"] % 2 == 0 and min(design.values()) >= 0
        assert asked

    def test_a_constant_objective_is_named_and_the_other_decides(self, way):
        result, asked = interviewed(two("x", "5", {"x": whole(0, 20, 2)}, sd=0, method=way))
        assert result.solution["x"] == 20 and not asked and "constant-objective" in codes(result)

    def test_nothing_to_choose_between_ends_at_once(self, way):
        result, asked = interviewed(two("1", "5", {"x": whole(0, 20, 2)}, sd=0, method=way))
        assert not asked and 0 <= result.solution["x"] <= 20

    @pytest.mark.parametrize("answer", ["a", "same"])
    def test_careless_answers_end_with_a_feasible_design(self, way, answer):
        study = example("three-criteria", method=way | {"budget": 120, "check": 2})
        result = optimize(
            study, workers=1, ask=lambda question: answer if answer in question.answers else "go on"
        )
        assert not study.broken_by(study.region.vector(result.solution)) and result.replications <= 120

    def test_designs_that_fail_are_passed_over(self, way):
        result, _ = interviewed(two("sqrt(x - 8)", "-x / 10", {"x": whole(0, 60, 30)}, sd=0.01, method=way))
        assert 12 <= result.solution["x"] <= 55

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
        assert 100 * check.differences["service"].mean - check.differences["spend"].mean > 25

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
