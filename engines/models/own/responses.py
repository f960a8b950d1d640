"""What a function and a program have in common: a seed goes in, and named numbers come out."""

import contextlib
import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, StrictStr

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.errors import InputError, Notice, RunError, shorten, suggestion
from engines.core.fields import Named, name_fault
from engines.core.lists import gathered
from engines.models.base import Notation, Request, Sample, Tick
from engines.models.capabilities import BlackBox, Scored
from engines.models.own.code import NamesCode
from engines.workers import inside

ADVICE = (
    "Unless every random number comes from the seed that it is given, a run cannot be repeated, and designs "
    "take far more replications to tell apart."
)
Replicate = Callable[[Mapping[str, Any], int, str], Any]
"""What the model gives for a design and a seed. The text says both, for a message."""


class OwnModel(NamesCode, BlackBox, Scored):
    notation = Notation(word_lists=("files",), name_tables=("controls",))
    seed_bits: ClassVar[int]

    controls: Named[StrictStr] = Field(
        {},
        max_length=limits.VARIABLES,
        description="For a variable that is only the mean of some draws: the response with their realised "
        "mean. The gradient method then needs no second design.",
    )

    @abstractmethod
    def replicator(self, request: Request, remarks: list[Notice]) -> Replicate:
        """It may add to `remarks` as it goes."""

    def meanings(self) -> dict[str, str]:
        return dict.fromkeys(self.controls.values(), self.response_meaning)

    def check(self, x: Design) -> None:
        for name in self.controls:
            if name not in x:
                raise InputError.at(("model", "controls", name), "is not a variable" + suggestion(name, x))

    def simulate(self, request: Request, tick: Tick) -> Sample:
        remarks: list[Notice] = []
        replicate = self.replicator(request, remarks)
        controls = self.controls if request.controls != "none" else {}
        needed = list(dict.fromkeys([*request.responses, *controls.values()]))
        x = {name: round(v) if name in request.whole else v for name, v in request.x.items()}
        design = ", ".join(f"{name} = {value!r}" for name, value in gathered(x).items())
        where = f"at {shorten(design, 1500)}, with seed " if x else "with seed "
        rows, timeout = [], self.timeout
        for done, seed in enumerate(request.streams.seeds(request.replications, self.seed_bits)):
            tick(done)
            inside.watch.begin(doing := f"{where}{seed}", timeout)
            row = _named(replicate(gathered(x), seed, doing), needed, doing)
            rows.append({name: _number(row, name, doing) for name in needed})
            if request.streams.purpose != "search":  # only what is reported needs all the responses
                rows[-1] = _others(row, x) | rows[-1]
        if not rows[0] and not needed:
            raise RunError(f"The model gave no response that is a finite number, {where}{seed}.", True)
        columns = {n: np.array([row[n] for row in rows]) for n in rows[0] if all(n in row for row in rows)}
        if printed := inside.watch.printed().strip():
            remarks.append(Notice("prints", f"The model prints, which is ignored: {shorten(printed, 200)}"))
        return Sample(
            {name: column for name, column in columns.items() if name not in x},
            {variable: columns[name] for variable, name in controls.items()},
            size=len(rows),
            remarks=tuple(remarks),
        )

    def input_means(self) -> dict[str, bool]:
        return dict.fromkeys(self.controls, True)

    def unscored(self, x: Design) -> dict[str, str]:
        return {name: "model.controls names no response for it" for name in x if name not in self.controls}

    def information(self, x: Design, sample: Sample) -> Floats:
        """The slope on a realised mean is itself the gradient, so it needs no scaling."""
        return np.eye(len(sample.controls))


def _named(given: Any, needed: Collection[str], doing: str) -> Mapping[Any, Any]:
    """A bare number will do, if only one response is asked for."""
    if isinstance(given, dict | Mapping):
        return given
    if isinstance(given, Real) and len(needed) <= 1:
        return {next(iter(needed), "value"): given}
    said = "nothing" if given is None else shorten(repr(given))
    message = f'The model gave {said} {doing}, and not responses by name, such as {{"cost": 1.5}}.'
    raise RunError(message, True)


def _as_float(value: Any) -> float | None:
    if type(value) is float:
        return value
    if isinstance(value, Real | np.bool_ | Decimal) or (isinstance(value, np.ndarray) and value.size == 1):
        with contextlib.suppress(OverflowError, ValueError, TypeError):
            return float(value.item() if isinstance(value, np.ndarray) else value)
    return None


def _number(row: Mapping[Any, Any], name: str, doing: str) -> float:
    if name not in row:
        ending = suggestion(name, (key for key in row if isinstance(key, str))).replace(
            "choose from", "it gave"
        )
        raise RunError(f"The model gave no response '{shorten(name)}' {doing}{ending}", True)
    value = _as_float(row[name])
    if value is not None and abs(value) <= limits.MAGNITUDE:
        return value
    if value is None:
        what = f"{shorten(repr(row[name]))}, which is not a number,"
    else:
        what = "NaN (not a number)" if math.isnan(value) else "infinite" if math.isinf(value) else "too large"
    raise RunError(f"The model's response '{shorten(name)}' is {what} {doing}.", True)


def _others(row: Mapping[Any, Any], x: Design) -> dict[str, float]:
    names = [name for name in row if isinstance(name, str) and not name_fault(name) and name not in x]
    values = {name: _as_float(row[name]) for name in names[: limits.RESPONSES]}
    return {name: v for name, v in values.items() if v is not None and abs(v) <= limits.MAGNITUDE}
