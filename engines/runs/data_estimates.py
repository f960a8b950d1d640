"""What a result tells of the luck of its records."""

from collections.abc import Mapping
from dataclasses import dataclass

from engines.core.statistics import Estimate
from engines.search.targets import Verdict

NO_LIMIT = 1e300
"""The end of an interval that has none. JSON has no infinity, and this compares as that would."""


@dataclass(frozen=True)
class DataEstimate(Estimate):
    """With a second 95% interval, which also covers the luck of the recorded data."""

    data_low: float
    data_high: float

    @property
    def wider(self) -> Estimate:
        return Estimate(self.mean, self.data_low, self.data_high)

    def data_text(self) -> str:
        ends = [end for end in (self.data_low, self.data_high) if abs(end) < NO_LIMIT]
        nearest = min((abs(end - self.mean) for end in ends), default=0.0)
        if not nearest:
            nearest = max((abs(end - self.mean) for end in ends), default=0.0)
        shown = Estimate(self.mean, self.mean - nearest, self.mean + nearest)
        low, high = (
            shown.rounded(end) if end in ends else "no limit" for end in (self.data_low, self.data_high)
        )
        return f"{low} to {high}"


@dataclass(frozen=True)
class RecordShare:
    inputs: tuple[str, ...]
    """That rest on this record."""
    size: str
    share: float | None
    """Of the variance that the records cause in the subject. None if they could not be told apart."""


@dataclass(frozen=True)
class Luck:
    sentence: str
    survives: bool | None
    """Whether the verdict on the targets does, or else the change from the start. None if it is unclear."""
    targets: Mapping[str, Verdict]
    """By the wider intervals."""
    subject: str
    """The target, objective or response that the sentence and the shares are about."""
    records: tuple[RecordShare, ...]
    """The largest share first."""
    resamples: int
    overloaded: int
    """The resamples that overload the design."""
    replications: int
    """Spent on all this."""
