import itertools

import numpy as np
import pytest

from engines import optimize, parse_study, simulate
from engines.core.statistics import Estimate
from engines.models.network.model import Network
from engines.search.events import Step
from tests.builders import desk, example, exponential, network
from tests.checks import assert_agrees, codes, refusal
from tests.problems import AWKWARD, FAMILIES, GOAL, one_server, twenty_counters, variable
from tests.theory import mm1_time

METHODS = ["gradient", "finite-difference", "spsa", "auto"]


def steps_of(study):
    events = []
    result = optimize(study, on_event=events.append)
    return [event for event in events if isinstance(event, Step)], result


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_one_server_ends_within_one_percent(method):
    problem = one_server()
    assert problem.best == pytest.approx(12)
    for seed in range(2):
        result = optimize(problem.study(method, seed, check=2))
        assert problem.excess(result.solution) < GOAL
        assert result.replications <= 1000


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.001, 3600])
def test_the_unit_of_time_changes_nothing(scale):
    plain, scaled = (
        optimize(one_server(unit).study("gradient")).solution["service_time"] for unit in (1, scale)
    )
    # The random numbers are the same, so only rounding differs. One seed differs from another by about 1%.
    assert scaled / scale == pytest.approx(plain, rel=1e-4)


@pytest.mark.slow
def test_the_repair_shops_checked_figures():
    study = example("repair-shop")
    for times, truth in (((2, 0.6, 0.4), 2.372), ((2.176, 0.497, 0.327), 2.184), ((2.75, 0.2, 0.05), 1.911)):
        at = dict(zip(study.variables, times, strict=True))
        assert_agrees(simulate(study, at, replications=2000).estimates["downtime"], truth, rounding=0.002)


@pytest.mark.slow
def test_the_repair_shop_is_optimized():
    study = example("repair-shop")
    solution = optimize(study).solution
    assert simulate(study, solution, replications=4000).estimates["downtime"].mean < 1.93


@pytest.mark.slow
@pytest.mark.parametrize(("method", "share"), [("gradient", 0.9), ("auto", 0.99)])
def test_twenty_counters(method, share):
    problem = twenty_counters()
    assert (problem.loss(*[1] * 20), problem.best) == pytest.approx((2.6346, 1.3811), abs=1e-4)
    ends = [
        problem.loss(*optimize(problem.study(method, seed, check=2)).solution.values()) for seed in (1, 2)
    ]
    assert (2.6346 - np.mean(ends)) / (2.6346 - 1.3811) > share


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_gradient_finds_the_best_for_every_family(name):
    assert FAMILIES[name].excess(optimize(FAMILIES[name].study("gradient", check=2)).solution) < GOAL


def test_the_result_says_which_variables_were_differenced():
    (notice,) = optimize(FAMILIES["uniform"].study("gradient", budget=100)).notices
    assert "slope of x came from differences" in notice.text


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_auto_copes_with_awkward_problems(name):
    result = optimize(AWKWARD[name].study("auto", check=2))
    assert AWKWARD[name].excess(result.solution) < GOAL
    assert result.method in result.reason


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize("name", ["routing shares", "mixed units", "best at a bound"])
def test_no_infeasible_design_is_ever_simulated(name, method, monkeypatch):
    study, designs, original = AWKWARD[name].study(method, budget=400, check=2), [], Network.simulate

    def spy(model, request, tick):
        if request.streams.purpose == "search":
            designs.extend(study.region.vector(request.x) for _ in request.replications)
        return original(model, request, tick)

    monkeypatch.setattr(Network, "simulate", spy)
    result = optimize(study)
    assert len(designs) == result.replications <= 400
    for x in [*designs, study.region.vector(result.solution)]:
        assert not study.region.broken_rows(x)
        assert (study.region.lower <= x).all() and (x <= study.region.upper).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_best_design_in_a_corner_is_reached_exactly(method):
    result = optimize(example("one-server", method__name=method, variables__service_time__upper=0.3))
    assert result.solution["service_time"] == pytest.approx(0.3, abs=1e-9)
    assert result.stopped == "converged" and result.replications < 500


@pytest.mark.slow
def test_maximizing_mirrors_minimizing():
    mirrored = {"cost": {"maximize": "-4 / service_time - time_in_system"}}
    (down, low), (up, high) = (
        steps_of(example("one-server")),
        steps_of(example("one-server", objectives=mirrored)),
    )
    assert high.solution == pytest.approx(low.solution)
    assert up[0].gradient["service_time"] == pytest.approx(-down[0].gradient["service_time"])
    assert "rises from -20.3" in high.sentence()


def test_designs_where_the_objective_is_undefined_are_avoided():
    cost = "4 / service_time + time_in_system + 0 * sqrt(0.33 - service_time)"
    result = optimize(example("one-server", objectives__cost__minimize=cost))
    found, loss = result.solution["service_time"], one_server().loss
    assert found <= 0.33 and loss(found) < (1 + GOAL) * loss(0.33)
    assert "avoided" in codes(result)


@pytest.mark.parametrize("method", METHODS)
def test_a_variable_with_no_effect_stays_put(method):
    result = optimize(example("one-server", method__name=method, objectives__cost__minimize="1"))
    assert result.solution == result.start and result.sentence() == "Keep the starting design: cost is 1."


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_step_to_no_time_between_arrivals_is_taken_back(method):
    study = network(
        desk(exponential(0.4), arrivals="x"),
        variables={"x": variable(0, 5, 2)},
        objectives={"profit": {"maximize": "10 * throughput - desk.queue"}},
        method={"name": method},
    )

    def profit(gap):
        return (10 - (mm1_time(1 / gap, 0.4) - 0.4)) / gap

    best = max(map(profit, np.linspace(0.41, 1, 600)))
    assert profit(optimize(study).solution["x"]) > (1 - GOAL) * best


def rewarded_routing(method):
    """Each job that is sent on earns more than it costs, so the best design sends all, half to each side."""
    stations = desk(exponential(0.1), next={"a": "x", "b": "y"})
    return network(
        stations | {"a": {"service": exponential(0.5)}, "b": {"service": exponential(0.5)}},
        variables={"x": variable(0, 1, 0.2), "y": variable(0, 1, 0.8)},
        objectives={"cost": {"minimize": "time_in_system - 3 * (x + y)"}},
        method={"name": method, "budget": 2000},
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS[:3])
def test_routing_stays_within_one_without_being_told(method):
    result = optimize(rewarded_routing(method))
    assert sum(result.solution.values()) == pytest.approx(1) and "avoided" not in codes(result)


@pytest.mark.slow
def test_auto_finds_the_best_design_along_a_steep_constraint():
    def cost(x, y):
        return mm1_time(1, 0.1) + x * mm1_time(x, 0.5) + y * mm1_time(y, 0.5) - 3 * (x + y)

    assert cost(**optimize(rewarded_routing("auto")).solution) == pytest.approx(cost(0.5, 0.5), rel=GOAL)


def test_a_start_near_zero_does_not_set_the_size_of_the_steps():
    changes = {"variables__d": variable(-0.15, 0.28, 1e-9), "model__stations__desk__service__mean": "0.2 + d"}
    cost = "4 / (0.2 + d) + time_in_system"
    study = example("one-server", variables={}, objectives__cost__minimize=cost, **changes)
    assert one_server().excess({"service_time": 0.2 + optimize(study).solution["d"]}) < GOAL


def test_a_search_cut_short_says_so():
    assert "unfinished" in codes(optimize(AWKWARD["start far too low"].study("gradient", budget=80)))


def test_a_variable_with_no_bounds():
    study = example("one-server", variables__service_time={"start": 0.02})
    assert one_server().excess(optimize(study).solution) < GOAL


def test_auto_prefers_control_variates_when_they_measure_better():
    # Loss jumps as the service time changes, which ruins narrow differences but not the regression.
    study = network(
        desk(exponential("x"), capacity=1),
        variables={"x": variable(0.99, 1.01, 1)},
        objectives={"lost": {"minimize": "loss"}},
        method={"budget": 2000},
    )
    assert optimize(study).method == "gradient"
    assert optimize(example("one-server", method__name="auto")).method == "finite-difference"


def test_auto_perturbs_when_the_budget_is_small_for_the_variables():
    assert optimize(example("twenty-counters", method__budget=100, method__check=2)).method == "spsa"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"method__budget": 5}, "method.budget: must be at least 14"),
        ({"objectives": {}}, "needs an objective"),
        ({"variables__n": {"start": 1, "integer": True}}, "n is an integer"),
        ({"variables__n": {"start": 1}, "model__stations__desk__servers": "n"}, "n sets the count"),
        ({"constraints": ["service_time == 0.2"]}, "only one design"),
        ({"targets": ["desk.wait <= 1"]}, "cannot keep targets"),
        ({"objectives__cost__minimize": "log(time_in_system - 0.33)"}, "objectives.cost.minimize: is NaN"),
    ],
)
def test_a_study_that_cannot_be_searched_is_refused(changes, cause):
    assert cause in refusal(optimize, example("one-server", **changes))


class TestPublished:
    def test_each_step_is_the_papers_formula(self):
        steps, result = steps_of(example("repair-shop", method__variant="published", method__budget=900))
        assert len(steps) == 18
        for k, (step, following) in enumerate(itertools.pairwise(steps), 1):
            gradient, x = (np.array(list(table.values())) for table in (step.gradient, step.design))
            assert list(following.design.values()) == pytest.approx(
                x - 0.05 / k * (gradient - gradient.mean())
            )
        # Like the paper's last point, it is less than half way from the start at 2 to the best at 2.75.
        assert 2 < result.solution["major_time"] < 2.375

    @pytest.mark.slow
    @pytest.mark.parametrize(("schedule", "end"), [("constant", 0.396), ("harmonic", 0.353)])
    def test_table_1_needs_a_constant_step(self, schedule, end):
        """0.396 is the paper's. 0.353 is where nine steps of A/k on the exact gradient end."""
        settings = {
            "name": "gradient",
            "variant": "published",
            "gain": 0.001,
            "schedule": schedule,
            "budget": 450,
        }
        ends = [
            optimize(example("one-server", seed=seed, method=settings | {"check": 2})).solution
            for seed in range(10)
        ]
        assert_agrees(Estimate.of(np.array([x["service_time"] for x in ends])), end, rounding=0.0005)

    def test_a_step_is_halved_until_it_fits(self):
        steps, _ = steps_of(example("one-server", method__variant="published", method__budget=100))
        # The gradient is −97.2, so the move is 4.86. A 16th passes the bound, 0.28 away, and a 32nd fits.
        assert steps[1].design["service_time"] == pytest.approx(
            0.2 - 0.05 * steps[0].gradient["service_time"] / 32
        )

    def test_it_stops_when_every_move_is_small(self):
        result = optimize(example("one-server", method__variant="published", method__gain=1e-9))
        assert (result.stopped, result.replications) == ("converged", 50)

    def test_it_says_where_the_paper_does_not_apply(self):
        def study(name):
            return parse_study(FAMILIES[name].data | {"method": {"name": "gradient", "variant": "published"}})

        assert "an input's mean" in refusal(optimize, study("uniform"))
        assert "biased" in codes(optimize(study("lognormal, fixed sd")))
