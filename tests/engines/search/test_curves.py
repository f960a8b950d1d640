import itertools
import math

import numpy as np
import pytest

from engines import InputError, function_study, optimize, parse_study, simulate
from engines.core.expressions import Expression
from engines.methods.registry import METHODS
from engines.methods.trust.space import Space
from engines.runs.run import require_fit
from engines.runs.sweep import Axis, Sweep
from engines.runs.tasks import finish
from engines.search.lattice import nearest_whole
from engines.search.shadow import shadow_cells
from tests.builders import formula_data, whole

PRICES = {"choices": {"dear": {"price": 5}, "cheap": {"price": 2}, "middle": {"price": 4}}}


def real(lower, upper, start=None):
    return {"lower": lower, "upper": upper} | ({} if start is None else {"start": start})


def study(constraints, cost="x + y", sd=0, method=None, **variables):
    variables = variables or {"x": real(0, 10, 1), "y": real(0, 10, 1)}
    tables = {
        "objectives": {"cost": {"minimize": "c"}},
        "method": {"budget": 300, "check": 2, **(method or {})},
    }
    return parse_study(
        formula_data({"c": (cost, sd)}, variables=variables, constraints=constraints, **tables)
    )


def test_the_gradient_in_reverse_is_the_derivative_by_each_name():
    rng = np.random.default_rng(0)
    forms = [
        "({} + {})",
        "({} - {})",
        "({} * {})",
        "({} / {})",
        "min({}, {})",
        "(sin({}) ^ 2 - -{})",
        "abs({}) ^ cos({})",
    ]

    def text(depth):
        return (
            rng.choice(forms).format(text(depth - 1), text(rng.integers(depth)))
            if depth
            else rng.choice([*"xyz2"])
        )

    for _ in range(50):
        expression, values = Expression.of(text(3)), dict(zip("xyz", rng.uniform(1, 2, (3, 4)), strict=True))
        value, slopes = expression.gradient(values)
        assert np.array_equal(value, expression.evaluate(values), equal_nan=True)
        for name in expression.names:
            forward, reverse = np.broadcast_arrays(expression.derivative(values, name), slopes[name])
            assert reverse[np.isfinite(forward)] == pytest.approx(forward[np.isfinite(forward)])


def test_curves_have_a_column_each_after_the_rows():
    made = study(["2 <= x * y <= 20", "x + y <= 12", "1 / x <= 5", "log(y - 0.5) <= 9"])
    points = np.array([[2, 2], [1, 1], [9, 9], [1e-12, 3], [0, 3], [9, 0.25], [0.1 * 3, 2 / 0.3]])
    assert [made.broken_by(point) for point in points] == [[], [0], [0, 1], [0, 2], [0, 2], [3], []]
    assert made.region.breaks(points[:6].reshape(2, 3, 2)).shape == (2, 3, 5)
    assert len(made.region.curves) == 4 and study(["x + y <= 12"]).region.curves == ()


@pytest.mark.parametrize(
    ("constraint", "start", "nearest"),
    [
        ("x * y >= 20", (1, 1), (20**0.5, 20**0.5)),
        ("x^2 + y^2 <= 25", (6, 8), (3, 4)),
        ("x^2 + y^2 == 25", (0.6, 0.8), (3, 4)),
        ("x * y >= 9", (0, 0), (3, 3)),
        ("(x - 9)^2 + (y - 5)^2 <= 1e-4", (1, 5), (8.99, 5)),
        ("sqrt(x - 8) >= 1", (1, 5), (9, 5)),
    ],
)
def test_a_start_is_moved_to_the_nearest_feasible_point(constraint, start, nearest):
    made = study([constraint], x=real(-10, 10, start[0]), y=real(-10, 10, start[1]))
    region = made.region
    distances = [
        np.linalg.norm((each - np.array(start)) / region.scale)
        for each in (region.vector(made.start), nearest)
    ]
    assert not made.broken_by(region.vector(made.start)) and distances[0] <= distances[1] + 1e-6
    assert [notice.code for notice in simulate(made, replications=2).notices] == ["start-moved"]


@pytest.mark.parametrize("top", [30, 3000])
def test_the_nearest_integers_are_those_that_counting_finds(top):
    rng = np.random.default_rng(top)
    every = np.array(list(itertools.product(range(1, 121), repeat=2)), dtype=float)
    for constraint in ("x * y == 120", "x^2 + y^2 <= 200", "x * y >= 400", "(x - 2 * y)^2 == 9"):
        region = study([constraint], x=whole(1, top, 15), y=whole(1, top, 15)).region
        feasible = every[~region.breaks(every).any(axis=1) & (every <= top).all(axis=1)]
        for x in rng.integers(1, 31, (1, 2)).astype(float):
            found = nearest_whole(region, x, np.ones(2))
            assert not region.broken_rows(found)
            assert region.gaps(found, x).sum() == pytest.approx(region.gaps(feasible, x).sum(axis=1).min())


@pytest.mark.parametrize(
    ("constraints", "variables", "message"),
    [
        (["x * y >= 101"], {}, 'constraints[1]: no design was found that keeps "x * y >= 101", within'),
        (["x * y == 7"], {"x": whole(2, 9), "y": whole(2, 9)}, "no design was found"),
        (
            ["c <= 3", "x * y >= 30", "x + y <= 10"],
            {},
            'constraints[2]: no design was found that keeps "x * y >= 30" and',
        ),
        (["c <= 3", "x * y >= 1", "x >= 11"], {}, 'constraints[3]: "x >= 11" cannot hold'),
        (["x * y == 12 ± 1"], {}, "only a target takes a tolerance"),
        (["x >= 1", "x * cc <= 3"], {}, "constraints[2]: unknown name 'cc'; did you mean 'c'?"),
    ],
)
def test_mistakes_are_told_at_the_constraint_as_it_is_written(constraints, variables, message):
    with pytest.raises(InputError) as raised:
        study(constraints, **variables)
    assert message in str(raised.value)


def test_a_constraint_on_a_response_is_a_target():
    tables = formula_data(
        {"wait": ("10 / x", 0.1)}, variables={"x": whole(1, 9)}, objectives={"cost": {"minimize": "x"}}
    ) | {"method": {"budget": 300, "check": 20}}
    as_constraint = parse_study(tables | {"constraints": ["x >= 2", "wait <= 3"]})
    result = optimize(as_constraint)
    assert result.solution == {"x": 4} and result.check.targets == {"wait <= 3": "met"}
    assert result == optimize(parse_study(tables | {"constraints": ["x >= 2"], "targets": ["wait <= 3"]}))
    assert as_constraint.bands[0].key == ("constraints", 1)


HOCK_SCHITTKOWSKI_71 = (
    ["a * b * x * y >= 25", "a^2 + b^2 + x^2 + y^2 == 40"],
    "a * y * (a + b + x) + x",
    {"a": real(1, 5, 1), "b": real(1, 5, 5), "x": real(1, 5, 5), "y": real(1, 5, 1)},
    17.0140173,
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("constraints", "cost", "variables", "least"),
    [
        (["x * y >= 20"], "x + 2 * y", {}, 2 * math.sqrt(40)),
        (["x^2 + y^2 <= 25"], "sqrt(25 - x^2 - y^2) / 1e9 - 3 * x - 4 * y", {}, -25),
        (["x * y == 12", "x - y == 1"], "x + y", {}, 7),
        HOCK_SCHITTKOWSKI_71,
        (["x * y >= 50"], "2 * x + y", {"x": whole(1, 30, 25), "y": real(0, 50, 1)}, 20),
        (["x * y == 12"], "x + 3 * y + a", {"x": whole(1, 30, 1), "y": whole(1, 30), "a": real(0, 1)}, 12),
        (["x * y >= 48"], "x + 3 * y", {"x": whole(1, 40, 35), "y": whole(1, 40, 1)}, 24),
        (["x * y == 720"], "x + 3 * y", {"x": whole(1, 2000, 1), "y": whole(1, 2000, 900)}, 93),
        (["s.price * x <= 100"], "(x - 60)^2 + 9 / s.price", {"s": PRICES, "x": whole(0, 900, 20)}, 104.5),
    ],
)
def test_a_search_ends_on_a_curve_that_binds(constraints, cost, variables, least):
    result = optimize(
        study(constraints, cost, method={"budget": 400 if "a" in variables else 200}, **variables)
    )
    assert result.estimates["cost"].mean == pytest.approx(least, abs=1e-4)
    assert "failed-designs" not in [notice.code for notice in result.notices]


def random_constraints(rng):
    """As they are written, and as a test that shares nothing with the engines."""
    size = int(rng.choice([12, 24, 36]))
    kinds = [
        (f"x * y >= {size}", lambda x, y, price: x * y >= size - 1e-7),
        (f"x * y == {size}", lambda x, y, price: abs(x * y - size) <= 1e-7),
        (
            f"(x - 5)^2 + (y - 5)^2 >= {size / 4}",
            lambda x, y, price: math.hypot(x - 5, y - 5) ** 2 >= size / 4 - 1e-7,
        ),
        (f"s.price * x <= {size}", lambda x, y, price: price * x <= size + 1e-7),
        ("x + y <= 15", lambda x, y, price: x + y <= 15 + 1e-7),
    ]
    return [kinds[rng.integers(3)], *(each for each in kinds[3:] if rng.random() < 0.6)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "x", "y", "seed"),
    [
        ("bayesian", real(1, 12), real(1, 12), 0),
        ("multistart", whole(1, 12), real(1, 12), 1),
        ("multistart", whole(1, 12), whole(1, 12), 2),
        ("random-walk", whole(1, 40), whole(1, 40), 3),
        ("select-best", whole(1, 6), whole(1, 6), 4),
        ("preference", whole(1, 12), real(1, 12), 5),
    ],
)
def test_no_infeasible_design_is_ever_simulated(name, x, y, seed):
    rng = np.random.default_rng([seed, len(name), len(x), len(y)])
    constraints, wanted, seen = random_constraints(rng), rng.uniform(0, 12, 2), []

    def model(given, noise):
        seen.append(given)
        miss = math.dist(wanted, (given["x"], given["y"]))
        return {"cost": miss + noise.normal(0, 0.3), "wait": 20 / given["x"] + noise.normal()}

    budget = {"bayesian": 30, "multistart": 200}.get(name, 120)
    goals = {"minimize": "cost", "targets": ["wait <= 6"] * (seed % 2), "budget": budget}
    if name == "preference":
        objectives = {each: {"minimize": each} for each in ("cost", "wait")}
        goals = {"objectives": objectives, "decision_maker": {"utility": "-cost - wait"}, "budget": 40}
    method = {"name": name, "check": 2} | ({"questions": 1} if name == "preference" else {})
    texts = [text for text, _ in constraints]
    made = function_study(
        model, {"x": x, "y": y, "s": PRICES}, constraints=texts, method=method, seed=seed, **goals
    )
    for each in [optimize(made, workers=1).solution, *seen]:
        price = PRICES["choices"][each["s"]]["price"]
        assert all(holds(each["x"], each["y"], price) for _, holds in constraints), (each, texts)
        assert all(made.variables[n].fault(each[n]) is None for n in "xy")
    assert len({tuple(each.values()) for each in seen}) > 2


def test_a_single_run_keeps_to_a_curve():
    made = study(
        ["x * y <= 60"], "-x - 2 * y", 0.1, {"name": "mixed", "budget": 200}, x=whole(3, 20), y=whole(3, 20)
    )
    steps = []
    assert optimize(made, on_event=steps.append).solution == {"x": 3, "y": 20}
    assert max(step.design["x"] * step.design["y"] for step in steps if hasattr(step, "phase")) <= 60


def test_any_move_of_the_trust_region_is_feasible():
    made = study(["x * y == 12", "(a - 2)^2 + x^2 >= 9"], "x", x=real(0.1, 9), y=whole(1, 9), a=real(0, 4))
    space, x = Space(made.region, made.steps), made.region.vector(made.start)
    moved = np.array([space.moved(x, move) for move in np.random.default_rng(0).normal(0, 4, (20, 3))])
    assert not made.region.breaks(moved).any() and not (moved[:, 1] % 1).any() and len(set(moved[:, 1])) > 2


def test_methods_that_cannot_keep_a_curve_say_so():
    made, integers = study(["x <= 9", "x * y >= 2"]), {"x": whole(1, 9), "y": whole(1, 9)}
    for name in ("gradient", "finite-difference", "spsa"):
        assert METHODS[name].misfit(made) == 'it keeps only linear constraints, and "x * y >= 2" is not'
    with pytest.raises(InputError, match="the published algorithm cannot run: it keeps only linear"):
        require_fit(study(["x * y >= 2"], method={"name": "random-walk", "variant": "published"}, **integers))
    with pytest.raises(InputError, match=r'designs\[1\]: breaks the constraint "x \* y >= 2"'):
        require_fit(
            study(["x * y >= 2"], method={"name": "select-best", "designs": [{"x": 1, "y": 1}]}, **integers)
        )


def test_a_sweep_leaves_out_what_breaks_a_curve_and_follows_an_equality():
    def designs(constraint):
        survey = finish(
            Sweep(study([constraint], x=real(0, 10, 3), y=real(0, 10, 4)), [Axis("x", 1, 4, 4)]).events()
        )
        return [spot and pytest.approx(tuple(spot.design.values())) for spot in survey.spots]

    assert designs("x * y >= 12") == [None, None, (3, 4), (4, 4)]
    assert designs("x * y == 12") == [None, (2, 6), (3, 4), (4, 3)]
    assert "infeasible" in [
        each.code for each in simulate(study(["x * y >= 2"]), {"x": 0}, replications=2).notices
    ]


@pytest.mark.parametrize(
    ("constraint", "more", "area"),
    [("4 <= x^2 + y^2 <= 16", {}, 12 * math.pi), ("x^2 + y^2 + a^2 <= 16", {"a": real(-5, 5)}, 16 * math.pi)],
)
def test_the_picture_of_a_region_has_its_area(constraint, more, area):
    region = study([constraint], x=real(-5, 5, 3), y=real(-5, 5), **more).region
    across, up, is_inside = shadow_cells(region, 0, 1)
    assert is_inside.sum() * (across[1] - across[0]) * (up[1] - up[0]) == pytest.approx(area, rel=0.03)
