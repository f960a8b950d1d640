"""Published systems, against independent simulations. A reference is a mean and its 95% half-width."""

import math

import pytest

from engines import Estimate
from tests import systems
from tests.random_networks import built, sample


def assert_matches(estimate, reference, half_width):
    """Within four standard errors of the difference, and about as sharp as the reference or better."""
    assert abs(estimate.mean - reference) <= 2 * math.hypot(estimate.half_width, half_width), estimate
    assert estimate.half_width <= max(2 * half_width, 0.02 * reference), estimate


TREATMENT = ("triage.wait", "register.wait", "examine.wait", "stabilise.wait")
TREATMENT += ("minor.time_in_system", "trauma.time_in_system")
CUT = [(31.1, 0.6), (104.7, 0.9), (25.4, 0.3), (150.6, 2.6), (229.4, 0.9), (290.4, 2.6)]
DRAINED = [(31.8, 0.8), (108.1, 1.2), (27.9, 0.4), (223.2, 6.1), (339.9, 2.5), (397.5, 6.6)]
SHOP = [(3.15, 0.18), (17.0, 1.6), (0.1801, 0.0024), (7.54, 0.70), (0.934, 0.018)]
CLINIC = [(4.15, 0.06), (5.28, 0.09), (6.71, 0.11), (9.12, 0.16), (11.90, 0.23)]
PIDD = {"machines.wait": (0.188, 0.012), "operatives.wait": (0.0529, 0.0019)}
PIDD |= {"job.time_in_system": (1.686, 0.012), "machines.utilization": (0.7466, 0.0022)}

SYSTEMS = {
    "treatment centre, cut": (systems.treatment_centre("cut"), 2000, dict(zip(TREATMENT, CUT, strict=True))),
    "treatment centre, drained": (
        systems.treatment_centre("drain"),
        1500,
        dict(zip(TREATMENT, DRAINED, strict=True)),
    ),
    "job shop": (systems.job_shop(), 100, {f"m{i}.wait": each for i, each in enumerate(SHOP, 1)}),
    "nurse clinic": (systems.nurse_clinic(), 400, {f"nurse.p{i}.wait": w for i, w in enumerate(CLINIC, 1)}),
    "machines and operatives": (systems.machines_and_operatives(), 40, PIDD),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SYSTEMS)
def test_system(name):
    table, replications, references = SYSTEMS[name]
    found = sample(built(table), replications, responses=list(references)).responses
    for response, reference in references.items():
        assert_matches(Estimate.of(found[response]), *reference)


def test_the_call_centres_day():
    """Its figures were published as daily totals over 1,660 calls, and with a 90% interval."""
    found = sample(built(systems.call_centre()), 2500).responses
    share = found["arrived"] / 1660
    assert_matches(Estimate.of(found["calls.wait_all"] * share), 4.713, 0.033 * 1.96 / 1.645)
    assert_matches(Estimate.of(found["calls.abandon"] * share), 0.020, 0.00025)


def test_the_call_centres_exact_day():
    found = sample(built(systems.call_centre(busyness=False, shift_end="interrupt")), 2000).responses
    share = found["arrived"] / 1660
    assert_matches(Estimate.of(found["calls.abandon"] * share), 0.019502, 0)
    assert_matches(Estimate.of(found["calls.wait_all"] * share), 4.6081, 0)


def test_the_nurse_clinics_losses():
    found = sample(built(systems.nurse_clinic()), 400).responses
    assert_matches(Estimate.of(found["arrived"]), 577.4, 3.5)
    assert_matches(Estimate.of(found["arrived"] * found["loss"]), 113.8, 2.3)
    assert_matches(Estimate.of(found["arrived"] * found["abandoned"]), 74.4, 1.0)


@pytest.mark.parametrize(("tellers", "wait"), [(5, (6.47, 0.18)), (6, (1.874, 0.039))])
def test_the_bank(tellers, wait):
    found = sample(built(systems.bank(tellers)), 1500).responses
    lines = [f"teller{number}" for number in range(1, tellers + 1)]
    waits = sum(found[f"{line}.wait"] * found[f"{line}.arrivals"] for line in lines)
    assert_matches(Estimate.of(waits / found["arrived"]), *wait)


def test_the_theme_park():
    found = sample(built(systems.theme_park()), 100).responses
    assert_matches(Estimate.of(found["loss"]), 0.1333, 0.0029)
    assert_matches(Estimate.of(found["loss"] * found["arrived"]), 450, 11)
