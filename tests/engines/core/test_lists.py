import numpy as np
import pytest

from engines import load_study, save_study, simulate
from engines.core.expressions import Expression, Relation
from engines.core.grammar import rename
from engines.core.lists import design_lists, gathered, part_name
from engines.study.storage import with_start
from engines.study.validation import parse_study
from tests.builders import formula, formula_data
from tests.checks import refusal

VARIABLES = {
    "a": {"lower": 0, "upper": 9, "start": [1, 2, 6]},
    "b": {"lower": 0, "upper": [2, 4], "integer": True},
    "s": {"lower": 0, "upper": 1},
}


def study(cost="y", variables=VARIABLES, **tables):
    return formula({"y": (0, 0)}, variables=variables, objectives={"cost": {"minimize": cost}}, **tables)


def parts(name, values):
    return {part_name(name, number): value for number, value in enumerate(values, 1)}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a[3]", 6),
        ("a[ 2 ] * `b`[2]", 4),
        ("sum(a)", 9),
        ("sum(a[*]^2)", 41),
        ("sum(a, b, 1)", 13),
        ("sum(max(a, 2))", 10),
        ("max(a) - min(b)", 5),
        ("sum(a * sum(b))", 27),
        ("max(a - sum(a) / 3)", 3),
    ],
)
def test_values(text, value):
    made = study(text)
    assert made.objectives["cost"].expression.at(made.start) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a", "one number is needed here"),
        ("max(a, 1)", "one number is needed here"),
        ("a[0]", "'a' is a list, from 1 to 3; there is no a[0]"),
        ("a[4]", "there is no a[4]"),
        ("a[-1]", "a part of a list is written as in"),
        ("a[s]", "a part of a list is written as in"),
        ("s[1]", "'s' is one number, and not a list"),
        ("sum(y[*])", "'y' is one number, and not a list"),
        ("sum(a * b)", "different lengths: a has 3, and b has 2"),
        ("max(s)", "two or more arguments, or a list"),
    ],
)
def test_mistakes_in_expressions(text, message):
    assert message in refusal(study, text)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"size": 0}, "a.size: must be at least 1"),
        ({"size": 201}, "a.size: must be within the limit of 200"),
        ({"sise": 2}, "size"),
        ({"lower": []}, "a.lower: must have from 1 to the limit of 200"),
        ({"size": 2, "upper": [3, 4, 5]}, "a.upper: has 3 entries, and the list has 2 parts"),
        ({"start": [1, 20]}, "a.start: 20 is outside the bounds 0 to 9, in part 2"),
        ({"lower": [0, "x"]}, "a.lower: must be a number, not 'x', in part 2"),
        ({"start": [1, 1.5], "integer": True}, "must be a whole number, as the variable is an integer"),
    ],
)
def test_mistakes_in_declarations(table, message):
    assert message in refusal(study, variables={"a": {"lower": 0, "upper": 9} | table})


def test_the_limits_count_the_parts():
    wide = {"lower": 0, "upper": 1, "size": 200}
    assert "make 400 variables" in refusal(study, variables={"a": wide, "b": wide})
    assert "50,000 steps" in refusal(study, "sum(a * sum(a))", {"a": wide})
    assert "make 2,200 targets" in refusal(study, "y", {"a": wide}, targets=["a <= 1"] * 11)


def test_a_constraint_on_a_list_holds_for_each_part():
    assert gathered(study(constraints=["1.5 <= a <= 4"]).start)["a"] == pytest.approx([1.5, 2, 4])
    assert "constraints[1]: 'y' is one number" in refusal(study, constraints=["y[*] <= 1"])


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        ({"a": [3, 4, 5]}, [3, 4, 5]),
        ({"a": np.arange(3)}, [0, 1, 2]),
        ({"a": np.array(7)}, [7, 7, 7]),
        ({"a[2]": 8}, [1, 8, 6]),
        ({"a[2]": 8, "a": 0}, [0, 8, 0]),
    ],
)
def test_a_design_can_be_given_by_list_or_by_part(at, expected):
    assert gathered(simulate(study(), at, replications=2).design)["a"] == expected


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ({"a": [1, 2]}, "is a list of 3, and was given 2"),
        ({"a": [1, 2, 30]}, "30 is outside the bounds"),
        ({"a": [1, [2], 3]}, "takes one number, not [2]"),
        ({"a": "123"}, "takes one number, not '123'"),
        ({"s": [1]}, "s: takes one number"),
        ({"aa": [1, 2, 3]}, "did you mean 'a'"),
    ],
)
def test_mistakes_in_a_design(at, message):
    assert message in refusal(simulate, study(), at)


def test_an_answer_becomes_a_listed_start_and_is_saved(tmp_path):
    answer = {**parts("a", [4.5, 0, 9]), **parts("b", [2, 3]), "s": 0.25}
    data = with_start(formula_data({"y": (0, 0)}, variables=VARIABLES), answer)
    save_study(parse_study(data), tmp_path / "study.toml")
    assert load_study(tmp_path / "study.toml").start == answer


def test_parts_are_gathered_by_their_numbers_in_any_order():
    named = list(parts("a", range(12)).items())
    np.random.default_rng(0).shuffle(named)
    assert gathered({"s": 1, **dict(named)}) == {"s": 1, "a": list(range(12))}


def random_formula(rng, depth):
    """As a study writes it, and as NumPy does."""
    if not depth:
        ours = str(rng.choice(["a", "b", "a[*]", "s", "2", "b[1]"]))
        return ours, ours.replace("[*]", "").replace("[1]", "[0]")
    (left, numpy_left), (right, numpy_right) = (random_formula(rng, rng.integers(depth)) for _ in range(2))
    sign, function = rng.choice(list("+-*")), rng.choice(["sum", "min", "max"])
    return [
        (f"({left} {sign} {right})", f"({numpy_left} {sign} {numpy_right})"),
        (f"{function}(a {sign} {left})", f"np.{function}(a {sign} {numpy_left})"),
        (f"max({left}, {right})", f"np.maximum({numpy_left}, {numpy_right})"),
        (f"sum({left}, {right})", f"(np.sum({numpy_left}) + np.sum({numpy_right}))"),
    ][rng.integers(4)]


def test_random_expressions_and_targets_agree_with_numpy():
    rng = np.random.default_rng(0)
    for _ in range(200):
        a, b = rng.normal(size=(2, rng.integers(1, 5)))
        x = {**parts("a", a), **parts("b", b), "s": 0.7}
        lists, (ours, theirs) = design_lists(x), random_formula(rng, 4)
        truth = b + eval(theirs, {"np": np, "a": a, "b": b, "s": 0.7})
        cases = Relation.of(f"b + {ours} <= 0", lists).cases
        assert [case.sides[0].at(x) for case in cases] == pytest.approx(truth), ours
        renamed = {name.replace("a", "c"): value for name, value in x.items()}
        total = Expression.of(rename(f"sum(b + {ours})", "a", "c"), design_lists(renamed))
        assert total.at(renamed) == pytest.approx(truth.sum()), ours
