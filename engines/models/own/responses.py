"""What a function and a program have in common: a seed goes in, and named numbers come out."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PrivateAttr, StrictStr, ValidationInfo, model_validator

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.choices import with_texts
from engines.core.errors import InputError, Notice, RunError, shorten, suggestion
from engines.core.fields import Named, Whole
from engines.core.lists import Lists, every_part, gathered, part_name, split_index
from engines.models.base import Notation, Request, Sample, Tick
from engines.models.capabilities import BlackBox, Scored
from engines.models.own.code import NamesCode
from engines.models.own.values import Row, check_sizes, is_same, named, number, others
from engines.workers import inside

ADVICE = (
    "Unless every random number comes from the seed that it is given, a run cannot be repeated, and designs "
    "take far more replications to tell apart."
)
Replicate = Callable[[Mapping[str, Any], int, str], Any]
"""What the model gives for a design and a seed. The text says both, for a message."""


class OwnModel(NamesCode, BlackBox, Scored):
    notation = Notation(word_lists=("files",), name_tables=("controls", "sizes"))
    seed_bits: ClassVar[int]

    controls: Named[StrictStr] = Field(
        {},
        max_length=limits.VARIABLES,
        description="For a variable that is only the mean of some draws: the response with their realised "
        "mean. The gradient method then needs no second design.",
    )

    sizes: Named[Annotated[Whole, Field(ge=1, le=limits.LISTED_RESPONSES)]] = Field(
        {},
        max_length=limits.RESPONSES,
        description="The length of each response that is a list; by default that of the list variables.",
    )

    _sizes: Lists = PrivateAttr({})
    """With those that are left to the default."""

    @model_validator(mode="after")
    def _find_sizes(self, info: ValidationInfo) -> Self:
        lists = (info.context or {}).get("lists") or {}
        wholes = {split_index(name)[0]: size for name, size in lists.items()}
        self._sizes = {name: size for name, size in wholes.items() if name not in lists} | dict(self.sizes)
        return self

    @abstractmethod
    def replicator(self, request: Request, remarks: list[Notice]) -> Replicate:
        """It may add to `remarks` as it goes."""

    def meanings(self) -> dict[str, str]:
        parts = [part_name(name, at + 1) for name, size in self._sizes.items() for at in range(size)]
        return dict.fromkeys([*self.controls.values(), *parts], self.response_meaning)

    def response_lists(self, asked: Collection[str], variables: Lists) -> Lists:
        """Opening a study runs no code, so a length must be stated, or else be the list variables' own."""
        own = set(variables.values())
        assumed = dict.fromkeys(asked, own.pop()) if len(own) == 1 else {}
        return {every_part(name): size for name, size in (assumed | dict(self.sizes)).items()}

    def absence(self, response: str) -> str | None:
        whole, index = split_index(response)
        if index != "*" or whole in self._sizes:
            return None
        return f"give the list's length in model.sizes, as in sizes = {{ {shorten(whole)} = 24 }}"

    def check(self, x: Design) -> None:
        for name in self.controls:
            if name not in x:
                raise InputError.at(("model", "controls", name), "is not a variable" + suggestion(name, x))
        for name in self.sizes.keys() & gathered(x).keys():
            raise InputError.at(("model", "sizes", name), "is a variable, and only a response can be given")

    def simulate(self, request: Request, tick: Tick) -> Sample:
        remarks: list[Notice] = []
        replicate = self.replicator(request, remarks)
        controls = self.controls if request.controls != "none" else {}
        needed = list(dict.fromkeys([*request.responses, *controls.values()]))
        x = {name: round(v) if name in request.whole else v for name, v in request.x.items()}
        given = gathered(with_texts(x, request.options))
        design = ", ".join(f"{name} = {value!r}" for name, value in given.items())
        where = f"at {shorten(design, 1500)}, with seed " if x else "with seed "
        rows, timeout = [], self.timeout
        for done, seed in enumerate(request.streams.seeds(request.replications, self.seed_bits)):
            tick(done)
            inside.watch.begin(doing := f"{where}{seed}", timeout)
            own = {name: each.copy() if isinstance(each, list) else each for name, each in given.items()}
            row = named(replicate(own, seed, doing), needed, doing)
            check_sizes(row, self._sizes, doing)
            rows.append({name: number(row, name, doing) for name in needed})
            if request.streams.purpose != "search":  # only what is reported needs all the responses
                rows[-1] = others(row, x) | rows[-1]
            if not rows[0]:
                raise RunError(_why_nothing_is_used(row, given, doing), True)
            if not done and (name := _namesake(row, given)):
                remarks.append(Notice("response-hidden", _hidden(name)))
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


def _namesake(row: Row, x: Mapping[str, Any]) -> str | None:
    """A response with the name of a variable. One that only repeats the variable's value hides nothing."""
    return next((name for name in x if name in row and not is_same(row[name], x[name])), None)


def _hidden(name: str) -> str:
    return (
        f"The model's response '{shorten(name)}' has the name of a variable, so the study cannot use it: "
        "there the name means the variable. Give the response another name."
    )


def _why_nothing_is_used(row: Row, x: Mapping[str, Any], doing: str) -> str:
    if name := _namesake(row, x):
        return _hidden(name)
    if offered := others(row, x):
        return "No objective or target uses a response of the model" + suggestion("", offered) + "."
    return f"The model gave no response that is a finite number, {doing}."
