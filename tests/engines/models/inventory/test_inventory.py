import pytest

from engines import simulate
from engines.models.inventory.sketch import stock_curves
from tests.builders import constant, example, exponential
from tests.checks import assert_agrees, codes, refusal
from tests.theory import inventory_costs

CHECKED = {(40, 60): 126.53, (39, 59): 125.87, (10, 30): 144.88, (26, 62): 119.00}
STEADY = {
    "model__arrivals": constant(0.25),
    "model__demand": constant(1),
    "model__warmup": 12,
    "model__periods": 60,
}


@pytest.mark.parametrize(("policy", "cost"), CHECKED.items())
def test_the_costs_agree_with_the_markov_chain_and_the_checked_figures(policy, cost):
    parts = inventory_costs(*policy)
    assert sum(parts) == pytest.approx(cost, abs=0.005)
    found = simulate(example("inventory"), dict(zip("sS", policy, strict=True)), replications=400).estimates
    assert_agrees(found["cost"], sum(parts))
    for name, part in zip(("ordering_cost", "holding_cost", "shortage_cost"), parts, strict=True):
        assert_agrees(found[name], part)
    assert found["mean_stock"] == found["holding_cost"]


def test_the_checked_optimum_is_the_cheapest_nearby():
    policies = [(s, S) for s in range(22, 31) for S in range(56, 69)]
    assert min(policies, key=lambda policy: sum(inventory_costs(*policy))) == (26, 62)


def test_a_steady_cycle_worked_by_hand():
    # Every third period starts with 11, and 12 more come half a period later; a unit goes each quarter.
    study = example("inventory", **STEADY, model__lead_time=constant(0.5), model__initial_stock=22)
    found = simulate(study, {"s": 12, "S": 23}, replications=2).estimates
    assert found["ordering_cost"].mean == pytest.approx((32 + 3 * 12) / 3)
    assert found["mean_stock"].mean == pytest.approx((10 + 9 + sum(range(11, 21))) / 12)
    assert (found["fill_rate"].mean, found["shortage_cost"].mean) == (1, 0)


def test_the_fill_rate_counts_the_part_of_a_demand_that_is_in_stock():
    changes = STEADY | {"model__demand": constant(4), "model__lead_time": constant(0)}
    found = simulate(
        example("inventory", **changes, model__order_up_to=10), {"s": 10}, replications=2
    ).estimates
    assert found["fill_rate"].mean == pytest.approx(10 / 16)


def test_orders_that_overtake_one_another_are_all_counted():
    # Each period's demand is ordered at the next review, so the mean level is S less 25 × (40 + 1/2).
    changes = {"model__reorder_point": 1000, "model__order_up_to": 1000, "model__warmup": 400}
    study = example("inventory", **changes, model__lead_time=exponential(40), model__shortage_cost=1)
    found = simulate(study, replications=400).estimates
    level = found["mean_stock"].mean - found["shortage_cost"].mean
    assert level == pytest.approx(
        1000 - 25 * 40.5, abs=2 * (found["mean_stock"].half_width + found["shortage_cost"].half_width)
    )


def test_no_demand_is_no_shortage():
    found = simulate(example("inventory", model__demand=constant(0)), replications=2).estimates
    assert (found["fill_rate"].mean, found["cost"].mean) == pytest.approx((1, 60))


def test_warnings():
    study = example("inventory", model__demand={"dist": "normal", "mean": 1, "sd": 1}, constraints=[])
    assert codes(simulate(study, {"s": 40}, replications=2)) == {"negative-draws", "crossed-policy"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model__arrivals": exponential(0)}, "model.arrivals.mean: the time between arrivals is zero"),
        ({"model__arrivals": exponential(1e-9)}, "model.arrivals: brings more customers than the limit"),
        ({"model__holding_cost": -1}, "model.holding_cost: must be at least 0"),
        ({"model__periods": 0.5}, "model.periods: must be a whole number"),
        ({"model__lead_time": constant(1e9), "model__periods": 10**6}, "model.lead_time: is so long"),
    ],
)
def test_refusals(changes, message):
    assert message in refusal(lambda: simulate(example("inventory", **changes), replications=2))


def test_the_sketch_is_a_sawtooth_under_the_policy():
    stock, *_ = stock_curves(example("inventory", model__initial_stock=62).model, {"s": 26, "S": 62})
    assert stock.x[:3].tolist() == [0, 2.75, 2.75]
    assert stock.y[:3].tolist() == pytest.approx([62, 62 - 25 * 2.75, 62 - 25 * 0.75])
