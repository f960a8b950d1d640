import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from engines.methods.preference.pareto import non_dominated


def by_definition(rows):
    return {a for a in rows if not any(b != a and min(np.subtract(b, a)) >= 0 for b in rows)}


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=80))
def test_the_non_dominated_rows_are_those_of_the_definition(rows):
    found = non_dominated(np.array(rows, dtype=float))
    assert found.tolist() == sorted(rows.index(row) for row in by_definition(rows))


def test_a_front_that_fills_several_blocks():
    rng = np.random.default_rng(1)
    gains = rng.dirichlet(np.ones(3), 200) * rng.uniform(0.7, 1, (200, 1))
    rows = list(map(tuple, gains))
    assert {rows[i] for i in non_dominated(gains)} == by_definition(rows)
