from datetime import timedelta

import numpy as np
import pytest

from engines.tables.durations import Durations, is_duration
from tests.engines.tables.reading import codes, read, refusal, values

SPELLINGS = (
    "{d} days {h:02}:{m:02}:{s:02}",
    "{d}.{h:02}:{m:02}:{s:02}",
    "{d}:{h:02}:{m:02}:{s:02}",
    "{hours}:{m:02}:{s:02}",
    "{minutes}:{s:02}",
    "P{d}DT{h}H{m}M{s}S",
    "PT{minutes}M{s}S",
    "{d}d {h}h {m}m {s}s",
    "{hours}h{m}m{s}s",
    "{hours} hours, {m} minutes and {s} seconds",
    "{minutes} Min. {s} Sek.",
    "{minutes}'{s:02}\"",
    "{hours}時間{m}分{s}秒",
    "{total:,} s",
    "{total}000ms",
    "{python}",
)


def test_every_spelling_gives_the_seconds_back():
    rng = np.random.default_rng(0)
    totals, cells = np.exp(rng.uniform(0, 15, 3000)).astype(int).tolist(), []
    for total in totals:
        minutes, hours = total // 60, total // 3600
        parts = {"d": hours // 24, "h": hours % 24, "m": minutes % 60, "s": total % 60}
        wholes = {"total": total, "minutes": minutes, "hours": hours, "python": timedelta(seconds=total)}
        cells.append(SPELLINGS[rng.integers(len(SPELLINGS))].format(**parts, **wholes))
    assert Durations(np.array(cells, object)).seconds() == pytest.approx(totals, rel=1e-12)


def test_jumbled_text_never_raises():
    rng = np.random.default_rng(0)
    pieces = [*"0159:.,- PTdhms'İ分²", "days", "00", "min"]
    cells = ["".join(rng.choice(pieces, rng.integers(1, 8))).strip() for _ in range(3000)]
    seconds = Durations(np.array(cells, object)).seconds()
    assert all(is_duration(cell) for cell, each in zip(cells, seconds, strict=True) if not np.isnan(each))


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        ("0 days 00:02:25|0 days 00:00:01.500000|NaT|1 days 00:00:00", [145, 1.5, 86_400]),
        ("120:15:00|03:10:00|26:00:00|48:00:00", [432_900, 11_400, 93_600, 172_800]),
        ("2:25|0:37|1:02:03|75:00", [145, 37, 3723, 4500]),
        ("1h 5m|2 min|0|1h30|1.5 h", [3900, 120, 0, 5400, 5400]),
        ("PT2M25S|PT0.5S|P1D", [145, 0.5, 86_400]),
        ("-1 days +23:59:00|-0:00:30|00:00:01.123456789", [-60, -30, 1.123456789]),
    ],
)
@pytest.mark.parametrize("layout", ["{}", "T1,{}", "2024-03-04;{}"])
def test_a_column_of_durations(cells, seconds, layout):
    header = layout.format("length").replace("T1", "ticket").replace("2024-03-04", "date")
    record = read("\n".join([header, *map(layout.format, cells.split("|"))]), column="length")
    assert record.values.tolist() == pytest.approx(seconds) and record.in_seconds


def test_two_figures_are_minutes_and_seconds_unless_said():
    assert values("talk / 2:25 / 1:00", column=1) == [145, 60]
    assert "durations" in codes("talk / 2:25 / 1:00", column=1)
    assert (
        values("talk / 2:25", column=1, durations="h:mm") == values("stay (h:mm) / 2:25", column=1) == [8700]
    )


@pytest.mark.parametrize("cell", ["45", "0:61:00", "5m2h", "P1M"])
def test_what_is_no_duration_is_refused(cell):
    assert "in row 3 of 'talk' is not a duration" in refusal(f"talk / 2 min / {cell} / 3 min / 1 h", column=1)


def test_durations_do_not_order_the_rows():
    rows = ["04,00:00:50,00:05:00", "04,00:00:10,00:01:00", "05,00:00:40,00:06:00", "05,00:00:20,00:02:00"]
    for name in ("wait", "b"):
        table = "\n".join([f"date,{name},talk", *(f"2024-03-{row}" for row in rows)])
        assert values(table, column="talk") == [300, 60, 360, 120]


def test_durations_beside_a_counter_need_no_naming():
    assert values(",x / 0,0 days 00:02:25 / 1,0 days 00:00:05 / 2,0 days 00:01:00") == [145, 5, 60]
    assert values("call,talk / 101,2:25 / 102,0:05 / 105,1:00") == [145, 5, 60]
