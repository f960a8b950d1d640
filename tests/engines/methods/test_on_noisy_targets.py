"""Searches judge yes-or-no, rare and skewed outcomes on sound evidence."""

import numpy as np
import pytest

from engines import Step, optimize
from engines.methods.trust.chances import logistic_regression
from tests.builders import example
from tests.checks import codes
from tests.integer_problems import fewest_successes
from tests.noisy_targets import CONTINUOUS, INTEGER, RARE_COSTS, cliff
from tests.problems import variable

KINDS = pytest.mark.parametrize("cases", [INTEGER, CONTINUOUS], ids=["integer", "continuous"])


def followed(study):
    events = []
    result = optimize(study, workers=1, on_event=events.append)
    return result, [event for event in events if isinstance(event, Step)]


@pytest.mark.slow
@KINDS
def test_a_chance_is_truly_kept_and_its_intervals_have_a_width(cases):
    case = cases["a chance of 0.05"]
    runs = [followed(case.study(seed)) for seed in range(1, 6)]
    stocks = [result.solution["stock"] for result, _ in runs]
    assert sum(map(case.meets, stocks)) >= fewest_successes(5, 0.95)
    assert np.median(stocks) < 152  # where the chance is a tenth of its limit
    for result, steps in runs:
        assert all(
            level.half_width > 0 for each in (*steps, *result.finalists) for level in each.targets.values()
        )


@pytest.mark.slow
@KINDS
def test_a_chance_too_small_to_measure_errs_on_the_safe_side_and_says_so(cases):
    case = cases["a chance of 0.001"]
    for seed in (1, 17):
        result = optimize(case.study(seed), workers=1)
        assert case.meets(result.solution["stock"]) and "too-rare" in codes(result)


def test_a_list_of_designs_is_judged_on_a_chance():
    case = INTEGER["a chance of 0.05, a list of 21"]
    result = optimize(case.study(), workers=1)
    assert result.method == "select-best" and result.solution["stock"] in (135, 140, 145)


@pytest.mark.slow
def test_a_rare_disaster_does_not_end_a_selection_at_the_worst_design():
    for seed in (1, 2, 3):
        result = optimize(RARE_COSTS["a disaster"].study(seed), workers=1)
        assert result.solution["guards"] > 0 and (result.stopped, result.replications) == ("budget", 1000)
        assert all(each.differences["y"].half_width > 0 for each in result.finalists[1:])


def test_kim_nelson_gives_no_guarantee_on_differences_that_never_varied():
    result = optimize(
        RARE_COSTS["a disaster"].study(name="select-best", procedure="kim-nelson", indifference=1), workers=1
    )
    assert codes(result) & {"guarantee", "no-guarantee"} == {"no-guarantee"}


@pytest.mark.slow
def test_near_a_cliff_the_trust_region_does_no_worse_than_a_feasible_start():
    case = cliff(variable, start=39)
    loads = [optimize(case.study(seed, check=2), workers=1).solution["load"] for seed in range(1, 7)]
    assert sum(39 <= load <= 40 for load in loads) >= fewest_successes(6, 0.9)


def test_logistic_regression_on_two_groups_has_the_log_odds_ratio_and_woolfs_variance():
    terms, hits, counts = np.array([[1.0, 0], [1, 1]]), np.array([300, 50]), np.array([1000.0, 1000])
    (_, slope), root = logistic_regression(terms, hits / counts, counts)
    assert slope == pytest.approx(np.log(50 / 950 * 700 / 300), rel=1e-3)
    assert (root.T @ root)[1, 1] == pytest.approx(1 / 300 + 1 / 700 + 1 / 50 + 1 / 950, rel=1e-2)


def test_a_short_stretch_in_which_nobody_waited_has_an_interval_that_allows_for_waiting():
    study = example(
        "fewest-machines", variables__machines__start=20, method__name="single-run", method__budget=20
    )
    first = followed(study)[1][0]
    (wait,) = first.targets.values()
    assert wait.mean == 0 and wait.high > 10


def test_once_a_rare_gain_is_seen_no_rival_is_starved():
    result = optimize(RARE_COSTS["a jackpot"].study(4, check=2), workers=1)
    assert min(finalist.replications for finalist in result.finalists) >= 100
