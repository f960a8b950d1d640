from collections import namedtuple

import pytest

from engines import optimize, parse_study
from engines.models.mdp.objects import name_of
from tests.builders import example
from tests.checks import codes, refusal
from tests.policy_problems import (
    as_csv,
    mdp,
    mdp_data,
    river,
)


def test_rounding_is_accepted_with_a_note_and_repeated_rows_both_count():
    thirds = [("s", "a", "s", 0.333, reward) for reward in (0, 3, 6)]
    result = optimize(mdp(thirds, discount=0.5))
    assert "rounded" in codes(result) and result.exact["best"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("rows", "model", "cause"),
    [
        ([("s", "a", "s", 0.9, 0)], {}, "state 's', action 'a' add up to 0.9"),
        ([("s", "a", "s", -1, 0)], {}, "must be from 0 to 1"),
        ([("s", "a", "s", "half", 0)], {}, "'half', is not a number"),
        ([("s", "a", "s", 1)], {}, "row 1 has 4 entries"),
        ([], {}, "has no rows"),
        ([("s", "a", "s", 1, 1)], {"discount": 1}, "a discount of 1 needs a finite horizon"),
        ([("s", "a", "s", 1, 1)], {"start": "z"}, "'z' is not a state"),
        ([("s", "a", "s", 1, 1)], {"policy": {"s": "b"}}, "'b' is not an action of this state"),
    ],
)
def test_bad_tables_are_refused_by_name(rows, model, cause):
    assert cause in refusal(parse_study, mdp_data(rows, **model))


def test_a_table_saved_by_a_german_spreadsheet_is_the_same_table(tmp_path):
    clean = as_csv(river(), tmp_path / "clean.csv")
    text = clean.read_text().replace(",", ";").replace(".", ",").replace("next_state", "Next State")
    (tmp_path / "other.csv").write_text("Fluss\r\n" + text, encoding="utf-16")
    assert mdp(tmp_path / "other.csv").model.known_table.rows() == mdp(clean).model.known_table.rows()


@pytest.mark.slow
def test_a_python_process_needs_consent_and_finds_its_own_states():
    study = example("admission", method__budget=400, method__check=60)
    assert "--allow-code" in refusal(optimize, study)
    result = optimize(study, allow_code=True, workers=1)
    assert result.solution["(0, 'premium')"] == "admit" and result.solution["(8, 'regular')"] == "refuse"
    assert result.check.differences["value"].low > 0 and not result.exact


def test_equal_states_have_one_name_however_they_were_made():
    Shelf = namedtuple("Shelf", "parts count")
    one, other = frozenset([0, 8, 16]), frozenset([16, 8, 0])
    assert repr(one) != repr(other) and name_of((one, 2.0)) == name_of((other, 2)) == "({0, 16, 8}, 2)"
    assert name_of(Shelf(one, 1)) == name_of(Shelf(other, 1))
