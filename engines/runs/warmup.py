"""Compile or load everything that a run needs, so that the first one starts at once.

`python -m engines.runs.warmup PART` does one of `PARTS`. They take about equally long, on a core each.
"""

import gc
import os
import sys
from collections.abc import Callable
from functools import cache

import numpy as np

from engines.models.capabilities import Compiled
from engines.models.registry import MODELS
from engines.runs.run import Run
from engines.runs.tasks import finish
from engines.sampling.cache import mark_compiled
from engines.scenarios.bootstrap import Bootstrap
from engines.study.validation import parse_study

_LARGEST, *_OTHERS = (
    call for kind in MODELS.values() if issubclass(kind, Compiled) for call in kind.warm_ups()
)


def _libraries() -> None:
    """The libraries that a run loads."""
    study = {
        "variables": {"x": {"lower": 0.1, "upper": 0.9}},
        "constraints": ["x <= 0.8"],
        "objectives": {"height": {"minimize": "y"}},
        "model": {"kind": "formula", "responses": {"y": {"mean": "x", "sd": "x"}}},
        "method": {"name": "finite-difference", "budget": 6, "check": 2},
    }
    finish(Run(parse_study(study), 1).events())


def _others() -> None:
    Bootstrap(np.sin(np.arange(40)), transform="none").scenarios(1)
    for call in _OTHERS:
        call()
    # Policy improvement has kernels of its own.
    process = {"kind": "mdp", "discount": 0.5, "transitions": [[0, 0, 0, 1, 0], [0, 1, 0, 1, 1]]}
    finish(Run(parse_study({"model": process, "method": {"budget": 4, "check": 2}}), 1).events())


PARTS: dict[str, Callable[[], object]] = {"largest": _LARGEST, "others": _others}


@cache
def warm_up() -> None:
    for part in PARTS.values():
        part()
    _libraries()
    mark_compiled()


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)  # the window that started it comes first
    gc.disable()  # numba makes millions of small objects, and collecting them takes a fifth of the time
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
