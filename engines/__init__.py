"""Simwright's engines: read a study, simulate it, optimize it."""

from engines.api import compare, function_study, optimize, register_method, replay, simulate
from engines.core.errors import InputError, RunError
from engines.core.statistics import Estimate
from engines.core.version import VERSION as __version__
from engines.methods.base import Method, Outcome
from engines.runs.contest import Ranking
from engines.runs.results import Result, Simulation
from engines.scenarios.bootstrap import Bootstrap
from engines.search.events import Step
from engines.search.questions import GoOn, Question
from engines.study.schema import Study
from engines.study.storage import load_study, save_study
from engines.study.validation import parse_study
from engines.workers.choice import Workers

__all__ = [
    "Bootstrap",
    "Estimate",
    "GoOn",
    "InputError",
    "Method",
    "Outcome",
    "Question",
    "Ranking",
    "Result",
    "RunError",
    "Simulation",
    "Step",
    "Study",
    "Workers",
    "__version__",
    "compare",
    "function_study",
    "load_study",
    "optimize",
    "parse_study",
    "register_method",
    "replay",
    "save_study",
    "simulate",
]
