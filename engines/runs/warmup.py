"""Compile or load everything that a run needs, so that the first one starts at once.

`python -m engines.runs.warmup PART` does one of `PARTS`. They take about equally long, on a core each.
"""

import sys
from functools import cache
from typing import Any

import numpy as np

from engines.api import optimize
from engines.runs.streams import Streams
from engines.scenarios.bootstrap import Bootstrap
from engines.study.validation import parse_study

_TIME = {"dist": "exponential", "mean": 1}


def _run_on(model: dict[str, Any]) -> None:
    parse_study({"model": model}).model.run_on({}, Streams(0, "check")).advance({}, 1, 1, lambda done: None)


def _network() -> None:
    station = {"arrivals": _TIME, "service": {"dist": "exponential", "mean": "x"}}
    study = {
        "variables": {"x": {"lower": 0.1, "upper": 0.9}},
        "constraints": ["x <= 0.8"],
        "objectives": {"delay": {"minimize": "time_in_system"}},
        "model": {"kind": "network", "completions": 10, "stations": {"desk": station}},
        "method": {"name": "finite-difference", "budget": 6, "check": 2},
    }
    optimize(parse_study(study), workers=1)
    _run_on({"kind": "network", "stations": {"desk": {"arrivals": _TIME, "service": _TIME}}})


def _others() -> None:
    Bootstrap(np.sin(np.arange(40)), transform="none").scenarios(1)
    times = dict.fromkeys(("arrivals", "demand", "lead_time"), _TIME)
    _run_on({"kind": "inventory", "reorder_point": 1, "order_up_to": 2, **times})
    process = {"kind": "mdp", "discount": 0.5, "transitions": [[0, 0, 0, 1, 0], [0, 1, 0, 1, 1]]}
    optimize(parse_study({"model": process, "method": {"budget": 4, "check": 2}}), workers=1)


PARTS = {"network": _network, "others": _others}


@cache
def warm_up() -> None:
    for part in PARTS.values():
        part()


if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
