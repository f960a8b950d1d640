"""A station as the study declares it."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from engines.core import limits
from engines.core.fields import Named, Number, Range, Table
from engines.inputs.registry import AnyDistribution, Size

INFINITE = "infinite"


def _none_if_infinite(value: object) -> object:
    spelled = value.strip().lower() if isinstance(value, str) else value
    return None if spelled in (INFINITE, "∞", float("inf")) else value


_Limit = Annotated[Number | None, BeforeValidator(_none_if_infinite)]


class Station(Table):
    servers: Annotated[_Limit, Range(1, limits.SERVERS, whole=True)] = Field(
        1, validate_default=True, description='How many jobs can be served at once, or "infinite".'
    )
    capacity: Annotated[_Limit, Range(1, 10**12, whole=True)] = Field(
        None,
        description="Room for jobs, waiting or in service. When it is full, a job from outside is lost, "
        "and one from another station blocks its server there.",
    )
    jobs: Annotated[Number, Range(0, limits.SERVERS, whole=True)] = Field(
        0, validate_default=True, title="Jobs at start", description="How many jobs are here at the start."
    )
    late_after: Annotated[Number | None, Range(0)] = Field(
        None, description="Adds the response late: the share of jobs that wait longer than this."
    )
    percentile: Annotated[Number | None, Range(0, 100, above=True)] = Field(
        None,
        description="Adds the response wait_percentile: the wait that this percentage of jobs keep within.",
    )
    arrivals: AnyDistribution | None = Field(None, description="The time between arrivals from outside.")
    service: Size = Field(description="The time that a server spends on a job.")
    next: Named[Annotated[Number, Range(0, 1)]] = Field(
        {}, description="The probability of going on to each station. The other jobs leave."
    )
