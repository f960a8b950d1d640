"""Rosters by period and by shift, against Erlang's formula and an integer program."""

import numpy as np
import pytest

from engines import Step, function_study, optimize, parse_study
from engines.methods.roster.program import cheapest
from engines.methods.roster.rosters import Rosters, stated_costs
from engines.methods.roster.timetable import from_timetable
from tests import rosters
from tests.builders import example, exponential, whole
from tests.checks import refusal

SMALL = rosters.wave(8, 12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "centre",
    [
        rosters.by_period(),
        rosters.by_period(SMALL, upper=10**9, start=0, shares_numbers=False, hides_cost=True),
        rosters.by_shift(rosters.EVERY_OTHER),
    ],
    ids=["24 periods", "from no staff, with the cost hidden", "overlapping shifts"],
)
def test_auto_ends_within_two_percent_and_on_target_in_every_period(centre):
    result = optimize(centre.study(), workers=1)
    assert result.method == "roster" and "roster" in result.reason
    assert centre.misses(result.solution) == 0 and centre.excess(result.solution) <= 0.02
    assert result.replications <= 1000


@pytest.mark.slow
def test_a_limit_on_staff_is_kept_by_every_roster_and_the_miss_is_told():
    centre, tried = rosters.by_period(SMALL, start=5), []

    def day(x, rng):
        tried.append(sum(x["staff"]))
        return centre.day(x, rng)

    limit = int(centre.best) - 10
    study = function_study(
        day,
        {"staff": whole(0, 60, 5, size=8)},
        minimize="sum(staff)",
        targets=["level[*] >= 0.8"],
        constraints=[f"sum(staff) <= {limit}"],
        budget=300,
    )
    result = optimize(study, workers=1)
    assert max(tried) <= limit and "missed" in result.check.targets.values()


def test_more_is_cheaper_when_the_cost_is_maximized():
    """The most bookings in each of six slots, whose mean delay is the bookings over the slot's capacity."""
    capacities = np.array([10, 20, 30, 40, 50, 60])
    study = function_study(
        lambda x, rng: {"delay": np.array(x["booked"]) / capacities + rng.normal(0, 0.01, 6)},
        {"booked": whole(0, 80, size=6)},
        maximize="sum(booked)",
        targets=["delay[*] <= 0.759"],
        budget=400,
    )
    result = optimize(study, workers=1)
    assert result.method == "roster"
    assert list(result.solution.values()) == np.floor(0.759 * capacities).tolist()


@pytest.mark.slow
def test_auto_hands_over_when_nothing_moves_a_missed_target():
    study = function_study(
        lambda x, rng: {"y": np.append(x["n"], -1) + rng.normal(0, 0.01, 5)},
        {"n": whole(0, 30, size=4)},
        minimize="sum(n)",
        targets=["y[*] >= 2.5"],
        model={"sizes": {"y": 5}},
        budget=400,
    )
    result = optimize(study, workers=1)
    assert result.method == "random-walk" and "did not follow" in result.reason


class TestANetwork:
    def test_its_timetable_gives_the_coverage_and_the_square_root_rule(self):
        study = example("shifts")
        found = from_timetable(Rosters(study, stated_costs(study)))
        shifts = [(0, 16), (2, 16), (4, 16), (6, 16), (8, 16), (0, 8), (3, 8), (8, 8), (16, 8)]
        assert found.coverage.tolist() == [[a <= t < a + n for a, n in shifts] for t in range(24)]
        load, on_duty = 40 * 4 / 30, 8 + 4
        assert found.levels[0] == pytest.approx(load + load**0.5 - on_duty)

    def test_long_periods_get_erlangs_agents(self):
        loads = [2, 6, 5, 12, 7]  # none is within 0.025 of the target with any number of agents
        arrivals = {"dist": "poisson", "rate": loads, "per": 180}
        calls = {"arrivals": arrivals, "service": exponential(180), "servers": "agents", "late_after": 20}
        events = []
        study = parse_study(
            {
                "variables": {"agents": whole(1, 40, size=5)},
                "objectives": {"cost": {"minimize": "sum(agents)"}},
                "targets": ["calls.late[*] <= 0.2"],
                "model": {
                    "kind": "network",
                    "period": 36_000,
                    "duration": 180_000,
                    "stations": {"calls": calls},
                },
                "method": {"budget": 200},
            }
        )
        result = optimize(study, workers=1, on_event=events.append)
        centre = rosters.by_period(loads)
        assert centre.misses(result.solution) == 0 and sum(result.solution.values()) <= centre.best + 1
        assert {event.phase for event in events if isinstance(event, Step)} == {"staffing"}


@pytest.mark.parametrize("seed", range(5))
def test_the_program_is_the_cheapest_cover_of_all(seed):
    rng = np.random.default_rng(seed)
    coverage, required = rng.integers(2, size=(5, 3)) + np.eye(5, 3), rng.uniform(0, 4, 5)
    study = function_study(
        lambda x, rng: 0, {"n": whole(0, 4, 0, size=3)}, minimize="2 * n[1] + 3 * n[2] + 4 * n[3]"
    )
    space = Rosters(study, stated_costs(study))
    every = np.array(np.meshgrid(*[range(5)] * 3)).reshape(3, -1).T
    covering = every[(every @ coverage.T >= required * coverage.any(axis=1)).all(axis=1)]
    found = cheapest(space, coverage, required, np.zeros(3), space.lower, space.upper)
    assert found @ space.costs == (covering @ space.costs).min()


@pytest.mark.parametrize(
    ("targets", "cause"), [([], "targets to meet"), (["1 <= y <= 2"], "floor or a ceiling")]
)
def test_a_study_that_is_no_roster_is_refused(targets, cause):
    study = function_study(
        lambda x, rng: 0, {"n": whole(0, 4)}, minimize="n", targets=targets, method={"name": "roster"}
    )
    assert cause in refusal(optimize, study)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "seed"),
    [
        ("the same, from no staff, with a bound of 1e9", 102),
        ("20 shifts of 5 or 9, from too few", 116),
    ],
    ids=["a variable wrongly seems to cover a period", "a round has far too many in every period"],
)
def test_misleading_early_rounds_are_put_right(name, seed):
    centre = rosters.CENTRES[name]
    solution = optimize(centre.study(seed, check=2), workers=1).solution
    assert centre.misses(solution) == 0 and centre.excess(solution) <= 0.06


def six_periods(staff, cost="sum(staff)", level=0.8, **tables):
    centre = rosters.by_period([10, 14, 20, 25, 18, 12])

    def day(x, rng):
        penalty = 60 * (1 - centre.levels(x["staff"])).sum()
        return centre.day(x, rng) | {"total": sum(x["staff"]) + penalty + rng.normal(0, 0.5)}

    settings = {"model": {"sizes": {"level": 6}}, "method": {"check": 2}} | tables
    return centre, function_study(
        day, {"staff": staff}, minimize=cost, targets=[f"level[*] >= {level}"], **settings
    )


def test_staff_in_teams_of_five():
    centre, study = six_periods(whole(5, 60, 30, size=6) | {"step": 5})
    solution = optimize(study, workers=1).solution
    needs = [
        next(n for n in range(5, 60, 5) if rosters.service_level(n, load) >= 0.8) for load in centre.loads
    ]
    assert list(solution.values()) == needs


@pytest.mark.slow
def test_a_cost_that_is_not_linear_is_left_to_another_method():
    """A penalty on late calls makes it pay to have more than the targets need."""
    centre, study = six_periods(whole(1, 60, 30, size=6), "total", 0.5)
    result = optimize(study, workers=1)
    staff = np.array([*result.solution.values()])
    best = sum(min(n + 60 * (1 - rosters.service_level(n, load)) for n in range(60)) for load in centre.loads)
    assert result.method != "roster"
    assert staff.sum() + 60 * (1 - centre.levels(staff)).sum() <= 1.02 * best

    _, study = six_periods(whole(1, 60, 30, size=6), "total", 0.5, method={"name": "roster", "check": 2})
    assert "not-linear" in [notice.code for notice in optimize(study, workers=1).notices]
