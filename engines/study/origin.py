"""The `[log]` table of a study that was built from one: what was assumed, and how the model compared.

It is a record, for reports. Nothing is simulated from it, and it needs no file.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from engines.core import limits
from engines.core.drafts import Data
from engines.core.fields import Real, Table, Whole, error_at

Agreement = Literal["agrees", "unclear", "differs"]
Sentence = Annotated[str, Field(max_length=2000)]
_STAFFING = ("servers", "late_after")


class Comparison(Table):
    response: str = Field(description="What is compared.")
    observed: Real = Field(description="In the log.")
    simulated: Real = Field(description="In the model.")
    low: Real = Field(description="Of the 95% interval of the model's figure.")
    high: Real = Field(description="Likewise.")
    chance: Real | None = Field(None, description="The difference that the log's own variation could cause.")
    verdict: Agreement = Field(description="Whether they are close; if not, whether that could be chance.")


class Profile(Table):
    """One measure of one station, through the periods in which it had jobs."""

    station: str
    measure: Literal["wait", "abandon", "served"]
    periods: tuple[Annotated[Whole, Field(ge=1, le=limits.PERIODS)], ...] = Field(description="From 1.")
    observed: tuple[Real, ...]
    chance: tuple[Real, ...]
    simulated: tuple[Real, ...]
    differing: tuple[Whole, ...] = Field((), description="The periods in which they differ.")

    @model_validator(mode="after")
    def _matched(self) -> Self:
        for name in ("observed", "chance", "simulated"):
            if len(getattr(self, name)) != len(self.periods):
                raise error_at(name, "needs a figure for each of the periods")
        return self


class Origin(Table):
    about: Sentence = Field("", description="The log, and what kind of model it gave.")
    verdict: Agreement = Field("unclear", description="Whether the model behaves like the log.")
    sentence: Sentence = Field("", description="That verdict, in words.")
    turing: tuple[Sentence, ...] = Field((), description="Whether a simulated day was told from real ones.")
    assumed: tuple[Sentence, ...] = ()
    not_captured: tuple[Sentence, ...] = Field((), description="What the log shows, and the model lacks.")
    left_out: tuple[Sentence, ...] = Field((), description="The rows that were not used, and why.")
    model: str = Field("", description="A fingerprint of the model as it was built, apart from its staffing.")
    period: Real = Field(1, gt=0, description="The length of the profiles' periods.")
    all_days: tuple[Comparison, ...] = Field(
        (), description="The model beside the log that it was built from."
    )
    held_out: tuple[Comparison, ...] = Field((), description="One built without the last days, beside those.")
    profiles: tuple[Profile, ...] = Field((), description="By period, on all the days.")


def fingerprint(model: Data) -> str:
    def kept(value: object) -> object:
        if isinstance(value, Mapping):
            return {key: kept(each) for key, each in value.items() if key not in _STAFFING}
        return value

    return hashlib.sha256(json.dumps(kept(model), sort_keys=True, default=str).encode()).hexdigest()[:12]
