"""A station, and a class of jobs, as the study declares them."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from engines.core import limits
from engines.core.fields import Named, Number, Range, Table, Unset, error_at
from engines.inputs.registry import Arrivals
from engines.inputs.times import Size
from engines.models.network.resources import Staffed, is_infinite

BLOCK, LEAVE = "block", "leave"


def _none_if_infinite(value: object) -> object:
    return None if is_infinite(value) else value


def _equal_if_listed(value: object) -> object:
    if isinstance(value, list | tuple) and all(isinstance(name, str) for name in value):
        return dict.fromkeys(value, 1 / max(len(set(value)), 1))
    return value


Shares = Named[Annotated[Number, Range(0, 1)]]
_Routes = Annotated[Shares, BeforeValidator(_equal_if_listed)]
_Time = Annotated[Number | None, Range(0)]
_AS_THE_STATION = Unset("as the station")


class JobClass(Table):
    priority: Number = Field(0, validate_default=True, description="In a queue, a lower number goes first.")


class ClassAtStation(Table):
    """What is different for one class at one station."""

    arrivals: Annotated[Arrivals | None, Unset("none")] = Field(
        None, description="Arrivals of this class from outside, besides the station's own."
    )
    batch: Annotated[Size | None, _AS_THE_STATION] = Field(
        None, description="The jobs in one of those arrivals."
    )
    service: Annotated[Size | None, _AS_THE_STATION] = Field(
        None, description="The time that a server spends on a job of this class."
    )
    next: Annotated[_Routes | None, _AS_THE_STATION] = Field(
        None, description="The probability that it goes on to each station. The others leave."
    )
    patience: Annotated[Size | None, _AS_THE_STATION] = Field(
        None, description="How long it waits before it gives up."
    )
    late_after: Annotated[_Time, _AS_THE_STATION] = Field(
        None, description="The wait after which it is late."
    )
    becomes: Shares = Field(
        {}, description="The probability that it changes to each other class, after service."
    )


class Station(Staffed):
    capacity: Annotated[Number | None, BeforeValidator(_none_if_infinite), Range(1, 10**12, whole=True)] = (
        Field(
            None,
            description="Room for jobs, waiting or in service. When it is full, a job from outside is lost, "
            "and one from another station blocks its server there.",
        )
    )
    jobs: Annotated[Number, Range(0, limits.SERVERS, whole=True)] = Field(
        0, validate_default=True, title="Jobs at start", description="How many jobs are here at the start."
    )
    late_after: _Time = Field(
        None, description="Adds the response late: the share of jobs that wait longer than this."
    )
    percentile: Annotated[Number | None, Range(0, 100, above=True)] = Field(
        None,
        description="Adds the response wait_percentile: the wait that this percentage of jobs keep within.",
    )
    arrivals: Arrivals | None = Field(None, description="The time between arrivals from outside.")
    service: Size | None = Field(None, description="The time that a server spends on a job.")
    next: _Routes = Field(
        {}, description="The probability of going on to each station. The other jobs leave."
    )
    waiting_room: Annotated[Number | None, Range(1, 10**12, whole=True), Unset("no limit")] = Field(
        None,
        description="Room for jobs that wait, however many are in service. Beyond it the station is full.",
    )
    batch: Annotated[Size | None, Unset("one")] = Field(
        None, description="The jobs in one arrival. A draw is rounded to a whole number."
    )
    mix: Shares = Field({}, description="The share of each class among the arrivals.")
    pool: Annotated[str | None, Unset("its own servers")] = Field(
        None, description="In place of servers: the pool that serves here."
    )
    take: Annotated[str | None, Unset("nothing")] = Field(
        None, description="A pool. The job first waits for one of it, and holds it until it is given back."
    )
    give_back: Annotated[str | None, Unset("nothing")] = Field(
        None, description="A pool. The job gives back the one that it holds, once it has been served here."
    )
    patience: Annotated[Size | None, Unset("endless")] = Field(
        None, description="A job that has waited so long gives up and leaves."
    )
    balk: Annotated[Number | None, Range(0, 1), Unset("none")] = Field(
        None, description="The chance that a job which finds no free server gives up at once."
    )
    when_full: str = Field(
        BLOCK,
        description="What a job from another station does when this one is full: block, leave, or the "
        "name of a station to overflow to. A job from outside overflows too, and is otherwise lost.",
    )
    choose: Literal["random", "shortest"] = Field(
        "random", description="Shortest: of the next stations, a job goes to the one with the fewest present."
    )
    preempt: Annotated[Literal["resume", "restart"] | None, Unset("never")] = Field(
        None,
        title="Pre-empt",
        description="A job displaces one of lower priority, which later resumes its service or restarts it.",
    )
    classes: Named[ClassAtStation] = Field(
        {}, max_length=limits.CLASSES, description="What is different here for each class."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.service is None and not any(each.service for each in self.classes.values()):
            raise error_at("service", "is required")
        for name in Staffed.model_fields if self.pool is not None else ():
            if name in self.model_fields_set:
                raise error_at(name, "belongs to the pool, as the pool serves here; give it there")
        return self

    def for_class(self, kind: str, setting: str) -> tuple["Station | ClassAtStation", tuple[str, ...]]:
        """The table that has a setting for a class, and its key from the station's."""
        own = self.classes.get(kind)
        return (own, ("classes", kind)) if own and getattr(own, setting) is not None else (self, ())
