"""What a fit finds."""

from dataclasses import dataclass

from engines.core.drafts import Data
from engines.inputs.fitting.dependence import Dependence
from engines.inputs.fitting.goodness import LEVEL, Goodness
from engines.inputs.fitting.tally import Tally

_TITLES = {"erlang": "Erlang", "weibull": "Weibull", "pert": "PERT"}


@dataclass(frozen=True)
class Candidate:
    table: Data
    """As a study has it, with what it remembers of the record."""
    log_likelihood: float
    criterion: float
    """The information criterion of `ranking`. The least is the best."""
    goodness: Goodness
    mean: float
    sd: float
    fits: bool
    """Whether it passes the test. A record too short for a test passes; a long one of few values does not."""
    is_close: bool
    """Whether it fits, or differs too little to matter in a queue."""

    @property
    def name(self) -> str:
        """Of its family, as it is written within a sentence."""
        return _TITLES.get(self.table["dist"], str(self.table["dist"]))

    @property
    def is_rejected(self) -> bool:
        return self.goodness.p_value is not None and self.goodness.p_value < LEVEL


@dataclass(frozen=True, eq=False)
class Fitting:
    count: int
    """Of all the values, censored or not."""
    candidates: tuple[Candidate, ...]
    """The best first."""
    empirical: Data
    """A `discrete` table that stands for the record, and needs no file."""
    sentence: str
    tally: Tally
    dependence: Dependence
    """It is not looked for among censored times: waits depend on one another even where patience does not."""

    @property
    def best(self) -> Data:
        return self.candidates[0].table

    @property
    def fits(self) -> bool:
        return self.candidates[0].fits

    @property
    def is_close(self) -> bool:
        return self.candidates[0].is_close

    @property
    def is_autocorrelated(self) -> bool:
        return self.dependence.is_notable
