"""What a user may say about a log."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from engines.core.errors import InputError, Mistake
from engines.core.fields import Real, Unset, Whole
from engines.tables.conditions import checked_condition, checked_hours, checked_weekdays
from engines.tables.options import Column, Dialect, ReadOptions, Text

MOST_STEPS = 100
"""Different activities. A model with more cannot be read, and most would have too few rows to fit."""

STAMPS = ("arrival", "start", "end")
DURATIONS = ("wait", "service")
LABELS = ("case", "activity", "resource", "job_class")
ROLES = (*STAMPS, *DURATIONS, "date", *LABELS, "event", "time")
"""The options that name a column."""

Unit = Literal["seconds", "minutes", "hours", "days"]
Conditions = tuple[Annotated[str, AfterValidator(checked_condition)], ...]


class LogOptions(Dialect):
    arrival: Column | None = Field(None, description="The column of times at which a job joined the queue.")
    start: Column | None = Field(None, description="The column of times at which its service began.")
    end: Column | None = Field(None, description="The column of times at which it ended, or the job gave up.")
    wait: Column | None = Field(None, description="The column of waits, as durations.")
    service: Column | None = Field(None, description="The column of service times, as durations.")
    date: Column | None = Field(
        None, description="The column of dates, beside times of day; or of day numbers."
    )
    case: Column | None = Field(None, description="If a row is one step: the column that says whose.")
    activity: Column | None = Field(
        None, description="The column that names the step. Each becomes a station."
    )
    resource: Column | None = Field(
        None, description="The column of who served. It shows which steps share staff."
    )
    job_class: Column | None = Field(None, title="Class", description="The column of the kind of job.")
    event: Column | None = Field(
        None, description="If a row is one event: the column that says which, such as join, start or finish."
    )
    time: Column | None = Field(None, description="If a row is one event: the column of its time.")

    abandoned: Conditions = Field(
        (), title="Gave up if", description="COLUMN=VALUE in the rows of jobs that gave up waiting."
    )
    at_once: Annotated[Literal["balk", "omit"] | None, Unset("detect")] = Field(
        None,
        title="Left at once",
        description="Jobs that gave up with no wait either balked at the queue, or never reached it.",
    )
    where: Conditions = Field(
        (), title="Keep if", description="Keep only the rows where COLUMN=VALUE; or with !=, < or >."
    )
    weekdays: Annotated[Annotated[str, AfterValidator(checked_weekdays)] | None, Unset("the usual ones")] = (
        Field(None, description="Keep only the jobs that came on these days, such as mon-fri or sat,sun.")
    )
    hours: Annotated[Annotated[str, AfterValidator(checked_hours)] | None, Unset("detect")] = Field(
        None, description="Keep only the jobs that came in these hours, such as 07:00-18:30."
    )
    commonest: Annotated[Annotated[Whole, Field(ge=1, le=MOST_STEPS)] | None, Unset("all")] = Field(
        None, title="Most steps", description="Keep only so many of the commonest activities."
    )

    unit: Annotated[Unit | None, Unset("automatic")] = Field(
        None,
        description="The model's unit of time, and that of running numbers. With dates, minutes by default.",
    )
    durations_in: Annotated[Unit | None, Unset("detect")] = Field(
        None, description="The unit of waits and service times that are plain numbers."
    )
    period: Annotated[Annotated[Real, Field(gt=0, le=1e12)] | None, Unset("automatic")] = Field(
        None, description="The length of a period, for rates and staffing, in the model's unit."
    )

    durations: Annotated[Literal["m:ss", "h:mm"] | None, Unset("detect")] = Field(
        None, description=ReadOptions.model_fields["durations"].description
    )
    dates: Annotated[Literal["day-first", "month-first", "year-first"] | None, Unset("detect")] = Field(
        None, description=ReadOptions.model_fields["dates"].description
    )
    header: Annotated[Annotated[Whole, Field(ge=0)] | None, Unset("detect")] = Field(
        None, description=ReadOptions.model_fields["header"].description
    )
    missing_mark: Text | None = Field(None, description=ReadOptions.model_fields["missing_mark"].description)

    @property
    def tells_starts(self) -> bool:
        """Whether the columns say when a service began."""
        return (self.start, self.wait, self.event) != (None,) * 3 or None not in (self.end, self.service)

    @property
    def reading(self) -> ReadOptions:
        names = (*Dialect.model_fields, "durations", "dates", "header", "missing_mark")
        return ReadOptions(**{name: getattr(self, name) for name in names})


def blaming(role: str, error: InputError) -> InputError:
    """The reader knows the column, but not its role."""
    own = (
        m if m.key and m.key[0] in LogOptions.model_fields else Mistake((role,), m.message)
        for m in error.mistakes
    )
    return InputError(*own)
