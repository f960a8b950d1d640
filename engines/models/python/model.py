"""The `python` model: a function in the user's file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from engines.core.errors import Notice, RunError, shorten
from engines.models.base import Request
from engines.models.capabilities import NO_DRAWS
from engines.models.own.code import Name, failure, is_untouched, load, neighbours
from engines.models.own.responses import ADVICE, OwnModel, Replicate
from engines.workers import inside

Function = Callable[[dict[str, Any], np.random.Generator], Any]


class Python(OwnModel):
    label = "Python function"
    seed_bits = 63
    tells_if_random = True

    kind: str = "python"
    file: Name = Field(description="A Python file; a path starts at the study.")
    function: Name = Field(
        "simulate", description="Takes x and rng, and returns one replication's responses in a dict."
    )

    _given: Function | None = PrivateAttr(None)
    """The function itself, from a program that calls the engines. It needs no file and no consent."""

    @model_validator(mode="after")
    def _find(self, info: ValidationInfo) -> Self:
        self._given = (info.context or {}).get("function")
        if self._given is None:
            self.find_source(self.file)
        return self

    def code(self) -> str | None:
        return None if self._given else f"{self.function} in {(self._folder / self.file).resolve()}"

    def shipped(self) -> list[Path]:
        return super().shipped() + ([] if self._given else neighbours(self._folder / self.file))

    def replicator(self, request: Request, remarks: list[Notice]) -> Replicate:
        function, is_first = self._function(), request.replications.start == 0

        def replicate(x: Mapping[str, Any], seed: int, doing: str) -> Any:
            nonlocal is_first
            rng = np.random.default_rng(seed)
            responses = self._call(function, x, rng, doing)
            if is_first and is_untouched(rng, seed):
                remarks.append(Notice(NO_DRAWS, f"The model drew nothing from its rng. {ADVICE}"))
            is_first = False
            return responses

        return replicate

    def _function(self) -> Function:
        function: Function = self._given or load(
            self.folder / self.source_name(self.file), self.function, "function", self.timeout
        )
        if not callable(function):
            raise RunError(f"'{shorten(self.function)}' in {self.file} is not a function.", True)
        return function

    def _call(self, function: Function, x: Mapping[str, Any], rng: np.random.Generator, doing: str) -> Any:
        try:
            return function(dict(x), rng)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) and not inside.watch.folder:
                raise
            raise failure(error, doing, self.folder) from error
