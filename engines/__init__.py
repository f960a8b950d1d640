"""Simwright's engines: read a study, simulate it, optimize it."""

from engines.errors import InputError
from engines.runs.questions import GoOn, Question
from engines.runs.results import Result, Simulation
from engines.runs.run import optimize, replay, simulate
from engines.scenarios.bootstrap import Bootstrap
from engines.statistics import Estimate
from engines.study.schema import Study
from engines.study.storage import load_study, save_study
from engines.study.validation import parse_study
from engines.version import VERSION as __version__

__all__ = [
    "Bootstrap",
    "Estimate",
    "GoOn",
    "InputError",
    "Question",
    "Result",
    "Simulation",
    "Study",
    "__version__",
    "load_study",
    "optimize",
    "parse_study",
    "replay",
    "save_study",
    "simulate",
]
