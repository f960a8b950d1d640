import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from engines import Bootstrap, InputError
from engines.scenarios.detection import detect
from engines.scenarios.turing.sheets import FAMILIES
from tests.checks import refusal
from tests.engines.scenarios.series import PAPER, TIME, noise, records
from tests.references import arch_stationary_scenarios, autocorrelation_error


def test_the_papers_way_draws_whole_cycles_with_equal_chances():
    cycles = [tuple(cycle) for cycle in np.split(PAPER, [6, 9, 12, 14])]
    rest = tuple(
        Bootstrap(PAPER, chunks="disjoint", chunk=1, threshold=0, transform="none").scenarios(1, 8000)[0]
    )
    counts = dict.fromkeys(cycles, 0)
    while len(rest) >= 6:
        (cycle,) = (cycle for cycle in cycles if rest[: len(cycle)] == cycle)
        counts[cycle], rest = counts[cycle] + 1, rest[len(cycle) :]
    total = sum(counts.values())
    assert all(abs(count - total / 5) < 4 * np.sqrt(total * 0.16) for count in counts.values())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "settings", "checked"),
    [
        ("ar1", {"chunk": 1}, 0.032),
        ("ar1", {"chunk": 8}, 0.016),
        ("ar1", {"resample": "stationary"}, 0.095),
        ("ar1-negative", {"chunk": 1}, 0.200),
        ("ar1-negative", {"chunk": 3}, 0.103),
        ("ar1-negative", {"chunk": 8}, 0.043),
        ("ar1-negative", {"resample": "stationary"}, 0.078),
    ],
)
def test_the_checked_autocorrelation_errors(family, settings, checked):
    settings = {"transform": "none", "chunks": "disjoint", **settings}
    errors = [autocorrelation_error(x, Bootstrap(x, **settings).scenarios(200)) for x in records(family, 60)]
    # The checked figure is a mean over some tens of series too.
    assert abs(np.mean(errors) - checked) < 3 * np.std(errors) * np.sqrt(1 / 60 + 1 / 20)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_the_default_halves_the_error_of_archs_stationary_bootstrap_and_keeps_variety(family):
    sources = records(family, 25)
    ours = [Bootstrap(x).scenarios(150) for x in sources]
    errors = [autocorrelation_error(x, scenarios) for x, scenarios in zip(sources, ours, strict=True)]
    assert (
        np.mean(errors)
        < np.mean([autocorrelation_error(x, arch_stationary_scenarios(x, 150)) for x in sources]) / 2
    )
    spreads = (
        np.array([s.mean(axis=1).std() for s in ours]) / records(family, 2000, seed=1).mean(axis=1).std()
    )
    assert 0.7 - 2 * stats.sem(spreads) < spreads.mean() < 1.4  # the benchmark's target


WAYS = [
    {},
    {"chunks": "overlapping", "chunk": 3},
    {"chunks": "disjoint", "chunk": 3},
    {"unit": "run"},
    {"unit": "run", "chunk": 3},
    {"threshold": "median"},
    {"resample": "stationary"},
    {"resample": "moving-block"},
    {"resample": "iid"},
]


@pytest.mark.slow
@given(st.lists(st.integers(0, 9), min_size=20, max_size=120), st.sampled_from(WAYS), st.integers(1, 400))
def test_any_record_gives_scenarios_of_its_own_values_or_a_reason(values, settings, length):
    try:
        bootstrap = Bootstrap(values, transform="none", **settings)
    except InputError as error:
        assert any(reason in str(error) for reason in ("constant", "too few cycles", "copies"))
        return
    scenarios = bootstrap.scenarios(3, length)
    assert scenarios.shape == (3, length) and set(scenarios.ravel()) <= set(values)
    assert (bootstrap.scenarios(1, length + 9, first=2)[0, :length] == scenarios[2]).all()


@pytest.mark.parametrize("settings", WAYS[:6], ids=str)
def test_joins_come_only_at_crossings_and_every_value_is_as_likely(settings):
    (x,) = records("ar1", length=401)
    bootstrap, place = Bootstrap(x, transform="none", **settings), {value: i for i, value in enumerate(x)}
    taken = np.vectorize(place.get)(bootstrap.scenarios(1, 400_000)[0])
    joins = np.flatnonzero((np.diff(taken) % len(x)) != 1)
    edges = bootstrap.cycles.edges.tolist()
    assert len(joins) > 1000 and set(taken[joins + 1]) <= set(edges) and set(taken[joins] + 1) <= set(edges)
    sides = {edge: run % 2 for run, edge in enumerate(edges)}
    assert all(sides[taken[join] + 1] == sides[taken[join + 1]] for join in joins)
    assert np.abs(np.bincount(taken) / (400_000 / len(x)) - 1).max() < 4.5 / np.sqrt(1000)


def test_balanced_draws_use_no_value_more_than_twice_in_a_deal():
    (x,) = records("ma4")
    for scenario in Bootstrap(x).scenarios(50, 400):
        assert np.unique(scenario, return_counts=True)[1].max() <= 2


def test_a_scenario_may_begin_anywhere():
    (x,) = records("ar1")
    overlapping, balanced = Bootstrap(x, chunks="overlapping"), Bootstrap(x, chunk=1)
    lengths = balanced.cycles.lengths
    # At any value alike; or in any cycle alike, and then at any of its values.
    for bootstrap, weights in ((overlapping, np.ones(len(x))), (balanced, np.repeat(1 / lengths, lengths))):
        places = np.argsort(x)[np.searchsorted(np.sort(x), bootstrap.scenarios(40_000, 1)[:, 0])]
        expected = 40_000 * weights / weights.sum()
        assert stats.chisquare(np.bincount(places, minlength=len(x)), expected).pvalue > 0.001


def test_a_short_record_is_drawn_run_by_run():
    bootstrap = Bootstrap(records("ma4", length=70)[0], transform="none")
    assert bootstrap.unit == "run" and bootstrap.notices[0].code == "few-cycles"
    assert all((a != b).any() for a, b in itertools.combinations(bootstrap.scenarios(30), 2))


WALK = 100 + np.random.default_rng(3).normal(0.3, 1, 500).cumsum()


@pytest.mark.parametrize(
    ("values", "settings", "cause"),
    [
        ([], {}, "too short"),
        (range(5), {}, "too short"),
        ([3] * 50, {}, "constant"),
        (range(50), {}, "no random part"),
        ([1, 2, 3] * 30, {}, "no random part"),
        (["a"] * 30, {}, "numbers"),
        ([np.nan] * 30, {}, "finite"),
        (WALK, {"transform": "none"}, "Try the transform difference"),
        (np.eye(300)[[40, 100, 250]].sum(axis=0), {}, "needs a longer record"),
        (np.random.default_rng(0).random(200) + 1e4 * np.eye(200)[50], {}, "Try the median"),
        (1e-120 * WALK, {}, "change its unit"),
        (WALK, {"threshold": 99}, "never crosses"),
        (WALK - 150, {"transform": "log"}, "above 0"),
        (WALK, {"transform": "diference"}, "did you mean 'difference'"),
        (WALK, {"transform": "season"}, "no season was found"),
        (WALK, {"period": 400}, "period: must fit"),
        (WALK, {"chunk": 100}, "would be copies"),
        (WALK, {"chunck": 1}, "did you mean 'chunk"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(values, settings, cause):
    assert cause in refusal(Bootstrap, values, **settings)


@pytest.mark.parametrize("chunks", ["balanced", "overlapping"])
def test_scenarios_are_the_same_on_any_number_of_cores(monkeypatch, chunks):
    bootstrap, made = Bootstrap(WALK, chunks=chunks), []
    for cores in (1, 3):
        monkeypatch.setattr("engines.scenarios.bootstrap.default_workers", lambda cores=cores: cores)
        made.append(bootstrap.resample(301, 10_000, seed=1, first=2))
    assert (made[0] == made[1]).all()


def test_too_many_values_are_refused_before_any_is_made():
    assert "limit" in refusal(Bootstrap(WALK).scenarios, 10**6, 10**6)


def test_a_doubtful_walk_and_an_idle_period_are_pointed_out():
    def codes(values, **settings):
        return [notice.code for notice in Bootstrap(values, **settings).notices]

    records = FAMILIES["ar1"].series(20, np.random.default_rng(0), 150)
    assert any("doubtful-walk" in codes(record) for record in records if detect(record).difference)
    assert codes(TIME + noise(0).cumsum()) == []
    assert codes(noise(0), transform="none", period=7) == ["unused-settings"]
