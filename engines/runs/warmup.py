"""Compile or load everything that a run needs, so that the first one starts at once."""

from typing import Any

import numpy as np

from engines.api import optimize
from engines.runs.streams import Streams
from engines.scenarios.bootstrap import Bootstrap
from engines.study.validation import parse_study


def warm_up() -> None:
    station = {
        "arrivals": {"dist": "exponential", "mean": 1},
        "service": {"dist": "exponential", "mean": "x"},
    }
    study: dict[str, Any] = {
        "variables": {"x": {"lower": 0.1, "upper": 0.9}},
        "constraints": ["x <= 0.8"],
        "objectives": {"delay": {"minimize": "time_in_system"}},
        "model": {"kind": "network", "completions": 10, "stations": {"desk": station}},
        "method": {"name": "finite-difference", "budget": 6, "check": 2},
    }
    Bootstrap(np.sin(np.arange(40)), transform="none").scenarios(1)
    optimize(parse_study(study), workers=1)
    store = dict.fromkeys(("arrivals", "demand", "lead_time"), station["arrivals"])
    for model in (study["model"], {"kind": "inventory", "reorder_point": 1, "order_up_to": 2, **store}):
        running = parse_study(study | {"objectives": {}, "model": model}).model.run_on(
            {"x": 0.5}, Streams(0, "check")
        )
        running.advance({"x": 0.5}, 1, 1, lambda done: None)


if __name__ == "__main__":
    warm_up()
