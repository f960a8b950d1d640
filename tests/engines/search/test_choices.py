import itertools
import json

import numpy as np
import pytest

from engines import (
    InputError,
    Step,
    compare,
    function_study,
    load_study,
    optimize,
    parse_study,
    replay,
    save_study,
    simulate,
)
from engines.core.choices import Attribute
from engines.core.expressions import Expression
from engines.methods.preference.learning.designs import scaled
from engines.methods.preference.trials import design_space
from engines.methods.registry import METHODS
from engines.runs.journal import Journal
from engines.runs.run import Run, require_fit
from engines.runs.script import scripted
from engines.runs.sweep import Axis, Sweep
from engines.runs.tasks import LateCheck, finish
from engines.study.storage import with_start
from engines.study.validation import study_data
from tests.builders import formula, formula_data, whole

SUPPLIERS = {
    "near": {"price": 5, "ideal": 12},
    "far": {"price": 4, "ideal": 35},
    "2": {"price": 9, "ideal": 14},
    "a, b": {"price": 1, "ideal": 3},
    "last": {"price": 6, "ideal": 13},
}
COST = "supplier.price + (q - supplier.ideal)^2 / 4"
BEST = {"supplier": "a, b", "q": 3}


def data(cost=COST, sd=0.1, supplier=None, **tables):
    variables = {"supplier": supplier or {"choices": SUPPLIERS}, "q": whole(0, 40, 20)}
    tables = {"variables": variables, "objectives": {"cost": {"minimize": "y"}}, **tables}
    return formula_data({"y": (cost, sd)}, own_noise=True, **tables)


def study(*arguments, **settings):
    return parse_study(data(*arguments, **settings))


def test_a_choice_is_an_integer_inside_and_a_text_outside():
    made = study(supplier={"choices": SUPPLIERS, "start": "2"}, sd=0)
    choice = made.variables["supplier"]
    assert (choice.integer, choice.bounds, choice.choices) == (True, (0, 4), tuple(SUPPLIERS))
    assert made.variables["q"].choices == () and made.option_counts.tolist() == [5, 0]
    assert made.start == {"supplier": 2, "q": 20} and study().start["supplier"] == 0
    assert made.starting_at({"supplier": 1, "q": 2}).options == made.options
    found = simulate(made, {"supplier": "far", "q": 33}, replications=2)
    assert found.design == {"supplier": "far", "q": 33} and found.estimates["y"].mean == 5
    assert found.sentence().startswith("With supplier = 'far', q = 33")


def test_an_attribute_is_the_same_as_its_number_in_any_expression():
    rng = np.random.default_rng(0)
    price = Attribute("s", ("a", "b", "c"), (2.0, 0.5, 7.0))

    def text(depth):
        if not depth:
            return rng.choice(["s.price", "`s`.price", "x", "3"])
        form = rng.choice(
            ["({} + {})", "({} * {})", "({} / {})", "max({}, {})", "sqrt({} ^ 2 + {})", "sum({}, {})"]
        )
        return form.format(text(depth - 1), text(rng.integers(depth)))

    for _ in range(100):
        plain = Expression.of(text(3))
        bound = plain.with_attributes({"s.price": price})
        by_number, by_value = {"s": np.arange(3.0), "x": 1.5}, {"s.price": np.array(price.values), "x": 1.5}
        assert np.array_equal(bound.evaluate(by_number), plain.evaluate(by_value))
        assert np.array_equal(bound.derivative(by_number, "x"), plain.derivative(by_value, "x"))
        assert bound.numeric_names <= {"x"} and ("s" in bound.names) == ("s.price" in plain.names)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"cost": "2 * supplier"},
            "y.mean: 'supplier' is a choice, and not a number; use an attribute, such as",
        ),
        ({"constraints": ["supplier <= 1"]}, "constraints[1]: 'supplier' is a choice"),
        ({"targets": ["y + supplier.price + supplier <= 1"]}, "targets[1]: 'supplier' is a choice"),
        ({"cost": "supplier.prize"}, "the options of supplier have no 'prize'; did you mean 'price'?"),
        ({"supplier": {"choices": ["a"]}}, "have no 'price'; give them that attribute"),
        ({"cost": "1 / (supplier.price - 5)"}, "but is inf when supplier = 'near'"),
        ({"supplier": {"choices": {"a": {"p": 1}, "b": {}}}}, "supplier.choices.b: has no p, which 'a' has"),
        ({"supplier": {"choices": {"a": {"p": "x"}}}}, "supplier.choices.a.p: must be a number"),
        ({"supplier": {"choices": {"a": 5}}}, "supplier.choices.a: must be a table"),
        ({"supplier": {"choices": {"a": {"p q": 5}}}}, "an attribute's name has only letters"),
        ({"supplier": {"choices": {"a": {f"p{i}": 1 for i in range(51)}}}}, "than the limit of 50"),
        ({"supplier": {"choices": ["a", "b", "a"]}}, "supplier.choices[3]: 'a' is there twice"),
        ({"supplier": {"choices": []}}, "needs at least one option"),
        ({"supplier": {"choices": "a, b"}}, "must be a list of options"),
        ({"supplier": {"choices": [1, 2]}}, "must be text in quotes, not 1; for a number"),
        ({"supplier": {"choices": ["a\n"]}}, "control character"),
        ({"supplier": {"choices": [*map(str, range(201))]}}, "past the limit of 200"),
        ({"supplier": {"choices": ["a"], "upper": 3}}, "supplier.upper: cannot go with choices"),
        ({"supplier": {"choices": ["a"], "size": 3}}, "supplier.size: cannot go with choices"),
        ({"supplier": {"choice": ["a"]}}, "did you mean 'choices'?"),
        (
            {"supplier": {"choices": ["near"], "start": "naer"}},
            "start: 'naer' is not one of the options; did",
        ),
        (
            {"supplier": {"choices": ["near"], "start": 0}},
            "takes the text of an option, such as 'near', not 0",
        ),
        ({"method": {"name": "select-best", "designs": [{"supplier": 1}]}}, "designs[1].supplier: takes the"),
        ({"method": {"name": "select-best", "grid": {"q": ["far"]}}}, "grid.q: takes one number, not 'far'"),
    ],
)
def test_mistakes_say_where_and_why(changes, message):
    with pytest.raises(InputError) as raised:
        require_fit(study(**changes))
    assert message in str(raised.value)


def test_methods_that_need_an_order_say_so():
    made = study()
    for name in ("gradient", "finite-difference", "spsa", "single-run", "mixed"):
        assert METHODS[name].misfit(made).endswith("supplier is a choice")
    assert METHODS["mpcscp"].misfit(conflict()).endswith(" s is a choice")


def test_every_other_option_is_one_move_away():
    lattice = study().lattice
    for option in range(5):
        others = {(each, 20) for each in range(5) if each != option}
        assert set(lattice.switches((option, 20))) == others
        assert set(lattice.around((option, 20), lattice.near_moves)) == others | {(option, 19), (option, 21)}
    assert not lattice.wide_moves[:, 0].any()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_walk_finds_an_option_that_pays_only_far_away_in_any_order(seed):
    order = np.random.default_rng(seed).permutation(list(SUPPLIERS)).tolist()
    supplier = {"choices": {name: SUPPLIERS[name] for name in order}, "start": "near"}
    result = optimize(study(supplier=supplier, seed=seed, method={"budget": 500, "check": 2}))
    assert (result.method, result.solution, result.start["supplier"]) == ("random-walk", BEST, "near")
    assert result.finalists[0].design == BEST


def test_the_published_walk_leaves_an_option_for_any_other():
    prices = {name: {"price": price} for name, price in zip("abcde", (1, 9, 9, 9, 0), strict=True)}
    method = {"name": "random-walk", "variant": "published", "budget": 100, "check": 2}
    made = study("s.price", variables={"s": {"choices": prices}}, method=method)
    assert optimize(made).solution == {"s": "e"}


def test_select_best_takes_options_in_lists_and_grids():
    def best(**settings):
        return optimize(study(method={"name": "select-best", "budget": 100, "check": 2, **settings})).solution

    assert best(designs=[{"supplier": "2", "q": "14"}, {"supplier": "far"}]) == {"supplier": "2", "q": 14}
    assert best(grid={"q": [3, 12]}) == BEST
    assert best(grid={"q": [3, 12], "supplier": ["far", "near"]}) == {"supplier": "near", "q": 12}


def test_a_function_is_given_the_text():
    seen = set()

    def model(x, rng):
        seen.add(x["mode"])
        return {"rail": 3, "road": 1, "sea": 2}[x["mode"]] + rng.normal(0, 0.1)

    made = function_study(model, {"mode": {"choices": ("rail", "road", "sea")}}, minimize="cost", budget=100)
    result = optimize(made, workers=1)
    assert result.solution == {"mode": "road"} and seen == {"rail", "road", "sea"}
    assert result.sentence().startswith("Set mode to 'road'")
    with pytest.raises(InputError, match="the options of mode have no 'fee'"):
        function_study(model, {"mode": {"choices": ["rail"]}}, minimize="cost + mode.fee")


def test_a_sweep_takes_every_option():
    made = study(sd=0)
    survey = finish(Sweep(made, [Axis("supplier"), Axis("q", 3, 12, 2)], {"supplier": "far"}, 2).events())
    expected = [each["price"] + (q - each["ideal"]) ** 2 / 4 for each in SUPPLIERS.values() for q in (3, 12)]
    assert [spot.estimates["cost"].mean for spot in survey.spots] == expected
    assert survey.best.design == BEST and survey.around["supplier"] == "far"
    with pytest.raises(InputError, match="is a choice, so it has no range"):
        Sweep(made, [Axis("supplier", 0, 1)])


def conflict(**tables):
    speeds = {"a": (5, 5), "b": (1, 9), "c": (8, 8), "d": (2, 3), "e": (9, 1)}
    options = {name: {"cost": cost, "time": time} for name, (cost, time) in speeds.items()}
    return formula(
        {"money": ("s.cost + q / 4", 0.05), "hours": ("s.time + 4 / q", 0.05)},
        variables={"s": {"choices": options}, "q": whole(1, 10)},
        objectives={"money": {"minimize": "money"}, "hours": {"minimize": "hours"}},
        decision_maker={"utility": "-money - hours"},
        method={"budget": 60, "check": 2, "questions": 4, "name": "preference"},
        **tables,
    )


def test_to_a_surrogate_all_options_are_equally_far_apart():
    positions = scaled(design_space(conflict()), np.array([[option, 3.0] for option in range(5)]))
    assert [np.linalg.norm(a - b) for a, b in itertools.combinations(positions, 2)] == pytest.approx([2] * 10)


def test_questions_show_the_text_and_a_journal_resumes_them(tmp_path):
    made, asked = conflict(), []

    def two_answers(question):
        asked.append(question)
        return scripted(made)(question) if len(asked) < 3 else None

    run = Run(made, 1, Journal.new(tmp_path / "s.toml", 1))
    stopped = finish(run.events(), None, two_answers)
    assert stopped.stopped == "user" and asked[0].a.choices["s"] in "abcde" and asked[0].best["s"] in "abcde"
    assert finish(LateCheck(made, stopped).events()).check
    resumed = finish(Run.resumed(run.journal, 1).events(), None, scripted(made))
    assert resumed.solution["s"] == "d" and "answers-unused" not in [each.code for each in resumed.notices]
    steps = []
    told = replay(run.journal, on_event=steps.append)
    assert json.dumps(told.to_json()["finalists"]) == json.dumps(resumed.to_json()["finalists"])
    assert [step for step in steps if isinstance(step, Step)][-1].best["s"] == 3


def test_an_answer_can_be_saved_as_the_start_and_methods_compared(tmp_path):
    save_study(parse_study(with_start(study_data(study()), BEST)), tmp_path / "s.toml")
    made = load_study(tmp_path / "s.toml", {"method.budget": 20, "method.check": 2})
    assert made.spelled(made.start) == BEST and made.options["supplier"] == tuple(SUPPLIERS)
    assert compare(made, ["random-walk"], repeats=2, workers=1).entries[0].solutions == [BEST] * 2
