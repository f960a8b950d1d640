"""What a model tells its recorded series about time."""

from dataclasses import dataclass

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}


@dataclass(frozen=True)
class Clock:
    """It is the same at every design, so that designs meet the same days. What would differ is None."""

    unit: str | None = None
    opens: str | None = None
    """The time of day at time 0, as h:mm or h:mm:ss."""
    has_duration: bool = False
    duration: float | None = None
    warmup_time: float | None = None
    cycle: float | None = None
    """After which the model's timetable begins again."""
    jobs: float | None = None
    """In a replication that has no duration."""

    @property
    def opening_second(self) -> int | None:
        if self.opens is None:
            return None
        return sum(int(part) * size for part, size in zip(self.opens.split(":"), (3600, 60, 1), strict=False))
