import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engines.core.expressions import Expression, Relation
from engines.core.grammar import quote, rename

AT = {"x": 1.7, "y": 0.6}
leaves = st.sampled_from(["x", "y", "2.0", "0.5", "3e-1"])
arithmetic = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner),
        st.builds("({}) / (1 + ({})**2)".format, inner, inner),
        st.builds("-{}".format, inner),
        st.builds("sqrt(1 + abs({})) * sin({})".format, inner, inner),
        st.builds("log(2 + cos({})) ** y".format, inner.map("({}) / 9".format)).map("exp(-{})".format),
    ),
    max_leaves=8,
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 + 3 * 4", 14),
        ("2 * 3 ^ 2", 18),
        ("-2 ^ 2", -4),
        ("2 ** 3 ** 2", 512),
        ("2 ^ -1", 0.5),
        ("8 / 4 / 2", 1),
        ("7 - 2 - 1", 4),
        ("min(3, x, 2) + max(1, y)", 2.7),
        ("log10(1e3) − 2 × .5", 2),
    ],
)
def test_precedence(text, value):
    assert Expression.of(text).at(AT) == pytest.approx(value)


@given(arithmetic)
def test_values_agree_with_python(text):
    expected = eval(text, {**vars(math), **AT})
    assert Expression.of(text).at(AT) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@given(arithmetic, st.sampled_from("xy"))
def test_derivatives_agree_with_differences(text, name):
    expression = Expression.of(text)
    ahead, behind = (expression.at(AT | {name: AT[name] + h}) for h in (1e-6, -1e-6))
    assert expression.derivative(AT, name) == pytest.approx((ahead - behind) / 2e-6, rel=1e-4, abs=1e-5)


@given(st.text(alphabet="xy01.e+-*/^(),` minax_'[]=<", max_size=25) | st.text(max_size=10))
def test_any_text_is_parsed_or_refused_with_a_message(text):
    try:
        expression = Expression.of(text)
    except ValueError as error:
        assert str(error)
    else:
        assert isinstance(expression.at(dict.fromkeys(expression.names, 1.0)), float)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').system('ls')", "cannot run code"),
        ("x.__class__.__base__.__subclasses__", "only arithmetic"),
        ("[x for x in y]", "only arithmetic"),
        ("lambda: 1", "only arithmetic"),
        ("sqr(2)", "did you mean 'sqrt'"),
        ("2 x", "operator"),
        ("0,5", "decimals with a point"),
        ("(1 + 2", "closing"),
        ("min(1)", "two or more"),
        ("1e999", "too large"),
        ("(" * 60 + "1" + ")" * 60, "limit of 50"),
        ("-" * 5000 + "1", "limit of 50"),
        ("1+" * 6000 + "1", "limit of 10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        Expression.of(text)


def test_undefined_arithmetic_is_not_an_exception():
    assert Expression.of("9 ^ 9 ^ 9 ^ 9").at({}) == math.inf
    assert math.isnan(Expression.of("sqrt(-x)").at(AT))


def test_a_long_sum_needs_no_recursion():
    assert Expression.of("+".join(["x"] * 4000)).at({"x": 1}) == 4000


def test_keywords_and_spaces_can_be_names():
    expression = Expression.of(f"lambda + in.wait + {quote('front desk.wait')}")
    assert expression.names == ("lambda", "in.wait", "front desk.wait")


def test_renaming_touches_only_that_name():
    assert rename("exp(exp)+ exp2", "exp", "e") == "exp(e)+ exp2"
    assert rename("a.wait + a + ab.wait", "a", "b c", owner=True) == "`b c`.wait + a + ab.wait"


def test_linear_forms():
    expression = Expression.of("2 * (x - 1) - y / sqrt(4) + 3")
    coefficients, constant = expression.linear_form(("x", "y", "z"))
    assert expression.is_linear
    assert np.allclose(coefficients, [2, -0.5, 0]) and constant == 1
    assert not any(Expression.of(text).is_linear for text in ("x * y", "1 / x", "abs(x)", "x ^ 2", "2 ^ x"))


def test_a_band_is_two_comparisons():
    parts = Relation.of("3 ≥ x >= 1").comparisons()
    assert [(low.text, high.text, equal) for low, high, equal in parts] == [
        ("x", "3", False),
        ("1", "x", False),
    ]
