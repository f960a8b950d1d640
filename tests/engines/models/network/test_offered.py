import pytest

from engines import parse_study
from engines.models.network.layout import Layout
from engines.models.network.offered import offered_loads
from tests import systems


def loads(model):
    return offered_loads(Layout(parse_study({"format": 1, "model": model}).model, {}))


def test_the_load_follows_the_rates_through_the_routes_of_a_class():
    calls = loads(systems.call_centre())["calls"]
    assert calls.load == pytest.approx([rate * 100 / 3600 for rate in systems.CALLS_AN_HOUR])
    assert list(calls.servers) == systems.AGENTS
    assert loads(systems.treatment_centre("cut"))["stabilise"].load[6] == pytest.approx(31.4 / 60 * 0.12 * 90)


def test_a_pool_has_the_load_of_all_the_steps_that_it_serves_or_is_held_for():
    found, attended = loads(systems.machines_and_operatives()), 0.2 / 2 + 1 / 3
    assert found["operatives"].load == pytest.approx([5 * attended + 1])
    assert found["machines"].load == pytest.approx([5 * (1 + attended)])
