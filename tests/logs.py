"""Logs that the kernel writes, of systems whose truth is known."""

import csv
from datetime import datetime, timedelta
from itertools import count

from engines import parse_study
from engines.discovery.discover import discover
from engines.discovery.options import LogOptions
from engines.discovery.roles import with_suggestions
from engines.inputs.clock import SECONDS_IN
from engines.sampling.streams import Streams
from engines.tables.reader import TableReader
from tests.builders import exponential

MONDAY = datetime(2025, 3, 3)
HEADER = ["case", "activity", "class", "resource", "arrival", "start", "end", "outcome"]


def visits_of(model, seed=1, replication=0):
    """Rows as in `HEADER`, with running times. A job that gave up has no start."""
    network = parse_study({"model": {"kind": "network", **model}}).model
    columns = network.events({}, Streams(seed, "search"), replication, lambda _: None).columns
    rows, present, serving = [], {}, {}
    for time, event, job, kind, station, pool, *_ in zip(*columns.values(), strict=True):
        if event == "join":
            present[job] = [f"{replication}-{job}", station, kind or "", "", time, None, None, "served"]
        elif event == "start" and present[job][5] is None:
            busy = set(serving.values())
            serving[job] = next(name for n in count(1) if (name := f"{pool} {n}") not in busy)
            present[job][3], present[job][5] = serving[job], time
        elif event in ("finish", "give_up", "balk"):
            serving.pop(job, None)
            rows.append([*present.pop(job)[:6], time, "served" if event == "finish" else "gave up"])
    return rows


def days_of(model, days, seed=1, resolution=1):
    """Working days from `MONDAY` on, with stamps that are cut to so many seconds."""
    size, (hour, minute) = SECONDS_IN[model["time_unit"]], map(int, model.get("opens", "0:00").split(":"))
    rows = []
    for day in range(days):
        opening = MONDAY + timedelta(day + 2 * (day // 5), hours=hour, minutes=minute)
        for row in visits_of(model, seed, day):
            row[4:7] = [
                t if t is None else opening + timedelta(seconds=t * size // resolution * resolution)
                for t in row[4:7]
            ]
            rows.append(row)
    return rows


def write(path, rows, header=HEADER, columns=None):
    """Only the `columns`, if some are named."""
    places = [header.index(name) for name in columns or header]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([row[i] for i in places] for row in (header, *rows))
    return path


def discovered(path, **settings):
    options = LogOptions(**settings)
    table = TableReader(path, options.reading).read_table()
    return discover(table, path.name, with_suggestions(table, options), lambda *_: None)


def poisson(rate, per=60, **more):
    return {"dist": "poisson", "rate": rate, "per": per, **more}


def steady(servers=3, rate=0.6, jobs=6000, service=None):
    desk = {"arrivals": poisson(rate, 1), "servers": servers, "service": service or exponential(4)}
    return {"time_unit": "minutes", "duration": jobs / rate, "stations": {"desk": desk}}


SUPPORT_RATES = [22, 34, 46, 52, 52, 48, 42, 38, 38, 42, 46, 46, 42, 36, 30, 22]
SUPPORT_AGENTS = [2, 2, 4, 5, 5, 5, 5, 3, 3, 3, 5, 5, 5, 4, 3, 3]
SUPPORT = {
    "time_unit": "minutes",
    "opens": "09:00",
    "period": 30,
    "duration": 480,
    "stations": {
        "desk": {
            "arrivals": poisson(SUPPORT_RATES, factor={"dist": "gamma", "mean": 1, "sd": 0.1}),
            "servers": SUPPORT_AGENTS,
            "service": {"dist": "lognormal", "mean": 4.5, "sd": 3.5},
            "patience": exponential(6),
        }
    },
}
CLINIC = {
    "time_unit": "minutes",
    "opens": "08:00",
    "period": 60,
    "duration": 480,
    "classes": {"urgent": {"priority": 0}, "routine": {"priority": 1}},
    "pools": {"nurses": {"servers": 3}},
    "stations": {
        "triage": {
            "arrivals": poisson([8, 14, 18, 18, 12, 14, 14, 8]),
            "mix": {"urgent": 0.25, "routine": 0.75},
            "pool": "nurses",
            "service": {"dist": "gamma", "mean": 6, "sd": 3},
            "next": {"doctor": 0.7, "dressing": 0.2},
        },
        "doctor": {
            "servers": [2, 3, 4, 4, 3, 3, 3, 3],
            "service": {"dist": "lognormal", "mean": 12, "sd": 6},
            "next": {"dressing": 0.3},
            "classes": {"urgent": {"service": {"dist": "lognormal", "mean": 20, "sd": 10}}},
        },
        "dressing": {"pool": "nurses", "service": exponential(8)},
    },
}


def write_example(path):
    """The log of the example `support-calls`, with a few of the flaws that a real one has."""
    rows = sorted(days_of(SUPPORT, 10, seed=3), key=lambda row: row[4])
    calls = [
        [
            number,
            row[4].date(),
            *(each and each.time() for each in row[4:7]),
            row[3].replace("desk", "agent"),
            row[7],
        ]
        for number, row in enumerate(rows, 1)
    ]
    served = [call for call in calls if call[3]]
    served[400][4] = None
    served[1500][3:5] = served[1500][4], served[1500][3]
    calls.insert(900, calls[899])
    write(path, calls, ["call", "date", "arrived", "answered", "ended", "agent", "outcome"])
    path.write_text(f"# Generated data, not a recording.\n{path.read_text()}")
    return path
