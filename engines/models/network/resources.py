"""Servers as a study declares them, at a station or in a pool."""

from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from engines.core import limits
from engines.core.expressions import Expression
from engines.core.fields import Number, Range, Table, Unset, error_at, to_numbers
from engines.inputs.times import Size

INFINITE = "infinite"
LEVEL = Range(0, limits.SERVERS, whole=True)
"""The servers of a period or a shift, which may have none."""


def is_infinite(value: object) -> bool:
    spelled = value.strip().lower() if isinstance(value, str) else value
    return spelled is None or spelled in (INFINITE, "∞", float("inf"))


def _servers(value: object, info: ValidationInfo) -> Expression | tuple[Expression, ...] | None:
    return None if is_infinite(value) else to_numbers(value, info)


class Shift(Table):
    start: Annotated[Number, Range(0)] = Field(description="When it begins, counted from time 0.")
    length: Annotated[Number, Range(0, above=True)] = Field(description="How long it lasts.")
    count: Annotated[Number, LEVEL] = Field(description="The servers who work it.")


class Failures(Table):
    up: Size = Field(description="The time from a repair to the next failure, for each server on its own.")
    down: Size = Field(description="The time that a repair, or a break, takes.")
    clock: Literal["always", "busy"] = Field(
        "always", description="Whether the time up passes always, or only while the server has a job."
    )
    job: Literal["resume", "finish"] = Field(
        "resume",
        description="Resume: the job waits on its server for the repair. Finish: the server goes down only "
        "when its job is done, as for a break.",
    )


class Staffed(Table):
    """What has servers."""

    servers: Annotated[
        Expression | tuple[Expression, ...] | None,
        PlainValidator(_servers),
        Range(1, limits.SERVERS, whole=True),
    ] = Field(
        1,
        validate_default=True,
        description='How many jobs can be served at once, or "infinite"; or a number for each period.',
    )
    shifts: Annotated[tuple[Shift, ...] | None, Unset("none")] = Field(
        None,
        min_length=1,
        max_length=limits.SHIFTS,
        description="In place of servers: at any time, those of all the shifts that are on.",
    )
    shift_end: Literal["finish", "interrupt"] = Field(
        "finish",
        title="At a shift's end",
        description="Finish: no job is interrupted. Interrupt: it goes back to the head of the queue, "
        "and resumes.",
    )
    failures: Annotated[Failures | None, Unset("none")] = Field(None, description="Breakdowns, or breaks.")

    @model_validator(mode="after")
    def _one_level(self) -> Self:
        if self.shifts and "servers" in self.model_fields_set:
            raise error_at("shifts", "stands in place of servers; give one of the two")
        if self.failures and self.servers is None:
            raise error_at("failures", "needs a number of servers, and they are infinite")
        return self


class Pool(Staffed):
    """Servers that several stations share, or things that a job holds across several, such as beds."""
