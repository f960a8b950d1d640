import operator

import numpy as np
import pytest

from engines.tables.filters import WEEKDAYS, parse_hours, parse_weekdays
from tests.engines.tables.reading import refusal, values

CALLS = (
    "at,kind,talk,a=b,n / 2024-03-04 09:00,new,0:00:50,x,1.5 / 2024-03-04 15:00,old,0:03:00,y,7"
    " / 2024-03-05 09:30,Old,1:00:00,<5,3 / 2024-03-06 18:00,lost,0:02:00,,4"
)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["kind=new", "kind = lost"], [1.5, 4]),
        (["kind!=new", "n<5"], [3, 4]),
        ("kind=Old", [3]),
        ("kind==OLD", [7, 3]),
        ("talk>2 min", [7, 3]),
        ("talk>=0:02:00", [7, 3, 4]),
        ("talk<2:30", [1.5, 4]),
        ("talk<60", [1.5]),
        ("at>2024-03-04", [3, 4]),
        ("at<=2024-03-05", [1.5, 7, 3]),
        ("at<12:00", [1.5, 3]),
        ("a=b=<5", [3]),
        ("a=b!=", [1.5, 7, 3]),
    ],
)
def test_conditions(where, kept):
    assert values(CALLS, column="n", where=where) == kept


def test_conditions_that_cannot_be_meant():
    assert "did you mean 'lost'" in refusal(CALLS, where="kind!=lots")
    assert "needs a number" in refusal(CALLS, where="n>many")
    assert "cannot be compared" in refusal(CALLS, where="kind>3")
    assert "no row meets n>3 and n<2" in refusal(CALLS, where=["n>3", "n<2"])


def test_random_conditions_keep_the_rows_that_python_would():
    rng = np.random.default_rng(0)
    signs = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, ">=": operator.ge, "<=": operator.le}
    for _ in range(40):
        rows = rng.integers(-4, 5, (30, 2))
        chosen = [(i, rng.choice(list(signs)), rng.choice(rows[:, i]), " " * rng.integers(2)) for i in (0, 1)]
        table = "a,b c,v\n" + "\n".join(f"{a},{b},{i}.5" for i, (a, b) in enumerate(rows))
        where = [space.join([("A", "b c")[i], sign, str(value)]) for i, sign, value, space in chosen]
        kept = np.flatnonzero(np.all([signs[sign](rows[:, i], value) for i, sign, value, _ in chosen], 0))
        if len(kept):
            assert values(table, column="v", where=where) == (kept + 0.5).tolist()


def test_weekdays_and_hours():
    for first, last in np.ndindex(7, 7):
        expected = sorted(day % 7 for day in range(first, last + 1 + 7 * (last < first)))
        assert parse_weekdays(f"{WEEKDAYS[first][:3]} - {WEEKDAYS[last]}") == expected
    assert parse_hours("07:30-24:00") == (27_000, 86_400) and parse_hours("22 to 6") == (79_200, 108_000)
    for parse, text in (
        (parse_weekdays, "t"),
        (parse_weekdays, ""),
        (parse_hours, "9-25"),
        (parse_hours, "9"),
    ):
        with pytest.raises(ValueError, match=r"such as|for example"):
            parse(text)
