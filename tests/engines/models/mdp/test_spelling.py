import pytest

from engines.models.mdp.reading import from_rows


def doubts(first, second, reached):
    rows = [[first, "run", second, 1, 0], [second, "run", first, 1, 0], [second, "mend", reached, 1, 0]]
    return [notice.text for notice in from_rows(rows).notices]


@pytest.mark.parametrize(
    ("meant", "slip"),
    [
        ("good", "Good"),
        ("good", "godo"),
        ("broken", "brokn"),
        ("worn out", "worn_out"),
        ("s7", "S07"),
        ("7", "07"),
    ],
)
def test_a_terminal_state_that_is_nearly_a_live_one_is_named_with_it(meant, slip):
    (text,) = doubts(meant, "other", slip)
    assert f"'{slip}'" in text and f"'{meant}'" in text


@pytest.mark.parametrize(
    "names",
    [("state 11", "state 12", "state 1"), ("NE", "SE", "NW"), ("1", "2", "-1"), ("1 11", "2 2", "11 1")],
)
def test_names_that_differ_on_purpose_are_not(names):
    assert not doubts(*names)


def test_two_live_states_that_differ_only_in_case():
    assert "'good' and 'Good'" in doubts("good", "Good", "end")[0]
