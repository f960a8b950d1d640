import json
import tomllib

import numpy as np
import pytest

from engines import parse_study
from tests.records import autoregression, desk, exponential

ROWS = 600


@pytest.fixture
def log(cli, tmp_path):
    """Gives its gaps and waits in seconds, and who gave up. Its rows are shuffled, and one has no end."""
    rng = np.random.default_rng(0)
    gaps, offered, patience = (np.rint(rng.exponential(mean, ROWS)) for mean in (30, 60, 120))
    waits, gave_up = np.minimum(offered, patience), patience < offered
    starts = np.datetime64("2024-03-04T08:00:00") + np.cumsum(gaps).astype(int)
    rows = [
        f"{start},{start + int(wait) if i else ''},{wait:g},{'HANG' if gone else 'AGENT'}"
        for i, (start, wait, gone) in enumerate(zip(starts, waits, gave_up, strict=True))
    ]
    (tmp_path / "log.csv").write_text("\n".join(["came,left,wait,outcome", *rng.permutation(rows)]))
    return gaps, waits, gave_up


def fit(cli, *arguments):
    status, out, err = cli("fit", *arguments, "--json")
    assert status == 0, err
    return json.loads(out)


@pytest.mark.parametrize(("unit", "seconds"), [((), 60), (("--unit", "seconds"), 1)])
def test_gaps_are_fitted_in_the_unit(cli, log, unit, seconds):
    found = fit(cli, "log.csv", "--gaps", "came", *unit)
    mean = pytest.approx(log[0][1:].mean() / seconds, rel=0.005)
    assert found["best"] == {"dist": "exponential", "mean": mean, "fitted": {"count": ROWS - 1}}
    assert found["count"] == ROWS - 1 and found["candidates"][0]["table"] == found["best"]
    assert found["resolution"] == pytest.approx(1 / seconds) and found["record"] is None


@pytest.mark.parametrize(
    ("source", "first"),
    [(("--start", "came", "--end", "left"), 1), (("--column", "wait", "--values-in", "seconds"), 0)],
)
def test_patience_keeps_each_wait_with_its_outcome(cli, log, source, first):
    _, waits, gave_up = (each[first:] for each in log)
    found = fit(cli, "log.csv", *source, "--abandoned", "outcome=HANG")
    assert found["censored"] == (~gave_up).sum()
    assert found["best"]["mean"] == pytest.approx(waits.sum() / gave_up.sum() / 60, rel=0.005)
    curve = np.array([found["empirical"]["values"], found["empirical"]["weights"]])
    assert curve[1, curve[0] < 1].sum() == pytest.approx(1 - np.exp(-1 / 2), abs=4 * 0.025)


def test_the_record_that_is_offered_can_be_pasted_into_a_study(cli, tmp_path):
    values = 600 + 60 * autoregression(np.random.default_rng(0), 400, 0.7)
    np.savetxt(tmp_path / "times.csv", values, fmt="%.1f", header="time", comments="")
    _, out, _ = cli("fit", "times.csv", "--values-in", "seconds", "--unit", "minutes")
    assert "autocorrelated" in out and "Normal" in out
    table = tomllib.loads("service = " + out.splitlines()[-1])["service"]
    service = parse_study({"model": desk(exponential(20), table)}, tmp_path).model.stations["desk"].service
    assert service.dist == "series" and service.law({}, ()).mean == pytest.approx(
        values.mean() / 60, rel=1e-3
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--column", "wait", "--abandoned", "outcome"), "--abandoned: must be COLUMN=VALUE"),
        (("--column", "wait", "--abandoned", "outcome=HUNG"), "--abandoned: no row has 'HUNG'"),
        (("--gaps", "came", "--abandoned", "outcome=HANG"), "--abandoned: needs a wait in each row"),
        (("--gaps", "came", "--values-in", "hours"), "--values-in: is for plain numbers"),
    ],
)
def test_mistakes_name_their_flag(cli, log, arguments, message):
    status, _, err = cli("fit", "log.csv", *arguments)
    assert status == 2 and message in err
