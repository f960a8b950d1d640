"""The functions of the public API."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engines.methods.base import Method
from engines.methods.registry import METHODS
from engines.runs.check import REPLICATIONS
from engines.runs.contest import REPEATS, Contest, Ranking
from engines.runs.history import PastRun, retell
from engines.runs.journal import has_finished
from engines.runs.results import Result, Simulation
from engines.runs.run import Run
from engines.runs.script import scripted
from engines.runs.tasks import Trial, finish
from engines.search.events import Event
from engines.search.questions import Ask
from engines.study.schema import Study
from engines.study.validation import parse_with
from engines.workers.choice import Workers


def _where(workers: int | Workers | None, allow_code: bool) -> Workers:
    given = workers if isinstance(workers, Workers) else Workers(workers)
    return Workers(given.count, given.processes, given.scheduler, given.allow_code or allow_code)


def optimize(
    study: Study,
    *,
    workers: int | Workers | None = None,
    allow_code: bool = False,
    on_event: Callable[[Event], object] | None = None,
    ask: Ask | None = None,
) -> Result:
    """Search for the best design, then check it on fresh streams.

    With several objectives, `ask` answers the questions; by default the study's script does.
    """
    return finish(Run(study, _where(workers, allow_code)).events(), on_event, ask or scripted(study))


def simulate(
    study: Study,
    at: Mapping[str, Any] | None = None,
    *,
    replications: int = REPLICATIONS,
    workers: int | Workers | None = None,
    allow_code: bool = False,
) -> Simulation:
    """Estimate one design: the start, with the values in `at` put in."""
    return finish(Trial(study, at or {}, replications, _where(workers, allow_code)).events())


def compare(
    study: Study,
    methods: Sequence[str],
    *,
    repeats: int = REPEATS,
    workers: int | Workers | None = None,
    allow_code: bool = False,
) -> Ranking:
    """Run each method on the same seeds and budget, and judge every answer on the same fresh streams."""
    return finish(Contest(study, methods, repeats, _where(workers, allow_code)).events())


def replay(
    journal: str | PathLike[str],
    *,
    workers: int | Workers | None = None,
    allow_code: bool = False,
    on_event: Callable[[Event], object] | None = None,
    ask: Ask | None = None,
) -> Result:
    """The result of a journal's run.

    A finished run is told as it was recorded, whatever the methods have become since. One that was cut short
    is run again, simulating and asking only what the journal does not already hold.
    """
    if has_finished(Path(journal)):
        return finish(retell(PastRun.read(Path(journal))), on_event)
    run = Run.resumed(Path(journal), _where(workers, allow_code), write=False)
    return finish(run.events(), on_event, ask or scripted(run.study))


def function_study(
    function: Callable[[dict[str, Any], np.random.Generator], Any],
    variables: Mapping[str, Sequence[ArrayLike] | Mapping[str, Any]],
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    budget: int = 1000,
    **tables: Any,
) -> Study:
    """A study of ``function(x, rng)``. A variable is (lower, upper), (lower, upper, start), or its table.

    If a bound or the start is a list, so is the variable.

    `tables` are further keys of a study file, such as `constraints`, `targets`, `seed` or `method`.
    """
    declared = {name: _variable_table(given) for name, given in variables.items()}
    goals = {"minimize": minimize, "maximize": maximize}
    objectives = {_title(text): {sense: text} for sense, text in goals.items() if text}
    name = getattr(function, "__name__", "function")
    data = {"variables": declared, "objectives": objectives} | tables
    data["model"] = {"kind": "python", "file": name, "function": name, **tables.get("model", {})}
    data["method"] = {"budget": budget, **tables.get("method", {})}
    return parse_with(data, Path.cwd(), function=function)


def _variable_table(given: Sequence[ArrayLike] | Mapping[str, Any]) -> dict[str, Any]:
    """With plain numbers and lists, as a study file has them."""
    if not isinstance(given, Mapping):
        ends = (np.asarray(each, dtype=float) for each in given)
        given = dict(zip(("lower", "upper", "start"), ends, strict=False))
    return {
        key: each.tolist() if isinstance(each, np.ndarray | np.generic) else each
        for key, each in given.items()
    }


def _title(expression: str) -> str:
    return expression if expression.isidentifier() else "objective"


def register_method(method: type[Method]) -> type[Method]:
    """Let studies name a method of your own. It can be used as a decorator."""
    name = method.model_fields["name"].default
    if not isinstance(name, str) or name != name.strip().lower():
        raise ValueError(f'{method.__name__} needs a name in lower case, as in: name: str = "my-method"')
    if name in METHODS and METHODS[name].__module__.startswith("engines."):
        raise ValueError(f"{name} is one of Simwright's own methods")
    METHODS[name] = method
    return method
