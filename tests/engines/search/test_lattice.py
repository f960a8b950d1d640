import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from engines import simulate
from tests.builders import example, formula, whole
from tests.checks import codes, refusal


def study(variables, *constraints, **tables):
    return formula({"y": (0, 0)}, variables=variables, constraints=list(constraints), **tables)


@pytest.mark.slow
@given(st.lists(st.integers(-6, 6), min_size=3, max_size=3).filter(any), st.sampled_from([1, 0.1, 1 / 3]))
def test_the_axes_of_an_equality_reach_every_whole_solution(weights, factor):
    rule = " + ".join(f"{weight * factor!r} * {name}" for weight, name in zip(weights, "abc", strict=True))
    axes = study(dict.fromkeys("abc", whole(start=0)), f"{rule} == 0").lattice.axes
    solutions = np.array([x for x in itertools.product(range(-6, 7), repeat=3) if np.dot(weights, x) == 0])
    mixes = np.linalg.lstsq(axes.T, solutions.T)[0]
    assert len(axes) == 2 and np.allclose(mixes, mixes.round()) and np.allclose(mixes.T @ axes, solutions)


@pytest.mark.slow
@given(st.integers(0, 1000))
def test_every_move_and_draw_is_feasible(seed):
    rng = np.random.default_rng(seed)
    variables = {
        "a": whole(0, 40, 10, step=5),
        "b": whole(-9, 9, 0),
        "c": whole(0, None, 4),
        "d": whole(3, 3),
    }
    rules = [f"{rng.integers(1, 4)} * a - {rng.integers(1, 6)} * b + c <= 45", "a + 5 * b + 5 * c == 30"]
    made = study(variables, *rules[: 1 + seed % 2])
    lattice = made.lattice
    here = lattice.random(lattice.origin, rng)
    far = [lattice.moved(here, move, 100) for move in lattice.near_moves]
    for point in [here, *far, *lattice.around(here, lattice.wide_moves)[::10]]:
        assert not made.broken_by(np.array(point)) and point[0] % 5 == 0
        assert not any(v.fault(value) for v, value in zip(made.variables.values(), point, strict=True))


def test_draws_within_bounds_are_uniform():
    lattice, rng = study({"a": whole(0, 6, 2, step=2), "b": whole(1, 3)}).lattice, np.random.default_rng(1)
    counts = Counter(lattice.random(lattice.origin, rng) for _ in range(1200))
    assert len(counts) == 12 and stats.chisquare(list(counts.values())).pvalue > 0.001


def test_a_start_that_breaks_a_constraint_moves_to_the_nearest_whole_design():
    made = study({"a": whole(0, 20, 10, step=5), "b": whole(0, 20, 3)}, "2 * a + 3 * b == 32")
    assert made.start == {"a": 10, "b": 4} and "start-moved" in codes(simulate(made, replications=2))
    assert "no integers keep" in refusal(study, dict.fromkeys("ab", whole(0, 9, 0)), "2 * a + 4 * b == 7")


def test_a_start_with_no_servers_moves_to_one():
    made = example("fewest-machines", variables__machines=whole(0, 20, 0))
    assert made.start == {"machines": 1} and "start-moved" in codes(simulate(made, replications=2))
    assert "must be at least 1, but is 0" in refusal(simulate, made, {"machines": 0})
