"""Features in combination, on seeded networks. `tests.benchmarks.combinations` does the same on many more."""

import sys

import pytest

from engines import InputError
from engines.models.network.kernel.statistics import EVENT_NAMES
from tests import plain_simulator
from tests.ciw_networks import ciw_day, shared_network
from tests.event_audit import Audit
from tests.plain_simulator import Day
from tests.random_networks import exact_differences, random_network, standard_scores
from tests.wild_networks import try_apart

FAR = 4.5  # standard errors: a few hundred responses all keep within it, but for one time in 500


@pytest.mark.slow
def test_certain_networks_are_the_plain_simulators_in_every_response():
    for seed in range(30):
        assert not exact_differences(random_network(seed, certain=True)), seed


@pytest.mark.parametrize(
    ("owner", "name", "wrong"),
    [
        (plain_simulator, "PATIENCE_END", -1),
        (Day, "send_home", lambda day, pool: None),
        (Day, "displace_for", lambda day, job: False),
        (Day, "wears_only_when_busy", lambda day, server: False),
    ],
)
def test_the_comparison_sees_a_wrong_rule(monkeypatch, owner, name, wrong):
    monkeypatch.setattr(owner, name, wrong)
    assert any(exact_differences(random_network(seed, certain=True), scales=[1]) for seed in range(30))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 6])
def test_random_networks_agree_with_the_plain_simulator(seed):
    scores = standard_scores(random_network(seed), 120, seed)
    assert len(scores) > 30 and max(map(abs, scores.values())) < FAR


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 3, 7])
def test_random_networks_agree_with_ciw(seed):
    scores = standard_scores(shared_network(seed), 150, seed, ciw_day)
    assert len(scores) >= 6 and max(map(abs, scores.values())) < FAR


@pytest.mark.slow
def test_the_comparison_of_means_sees_priorities_that_are_ignored(monkeypatch):
    monkeypatch.setattr(Day, "priority", lambda day, job: 0)
    scores = standard_scores(shared_network(0) | {"period": 40}, 60)
    assert max(map(abs, scores.values())) > FAR


@pytest.mark.slow
def test_the_log_of_events_keeps_the_rules():
    seen = set()
    for seed in range(50):
        try:
            seen |= Audit(random_network(seed)).seen
        except InputError as error:
            assert "deadlock" in str(error), seed
    assert seen == set(EVENT_NAMES)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the fences need mprotect")
def test_wild_networks_neither_hang_nor_crash():
    assert {"day", "long run", "single run", "closed single run"} <= set(try_apart(0, 14))
