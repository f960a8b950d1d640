"""How scenarios are made."""

import re
from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from engines.core.errors import shorten, suggestion
from engines.core.fields import OnlyWhen, Table, Unset, Usual, Whole

STEPS = ("log", "difference", "detrend", "season")
Resampler = Literal["threshold", "stationary", "moving-block", "iid"]
_USUAL_TRANSFORMS = (
    "auto",
    "none",
    *STEPS,
    "log,difference",
    "log,detrend",
    "log,season",
    "detrend,season",
    "difference,season",
    "log,detrend,season",
    "log,difference,season",
)
_THRESHOLD_ONLY = OnlyWhen("resample", "threshold")
_MOST_VALUES = 10**7
"""In a season or a chunk. It only turns away absurd numbers; the record sets the true limit."""


def _threshold(value: object) -> str | float:
    word = str(value).strip().lower()
    if word in ("mean", "median"):
        return word
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", word):
        return float(word)
    raise ValueError(f"must be mean, median or a number, not '{shorten(word)}'")


def _transform(value: object) -> str:
    """The steps in their fixed order, from a list or from text."""
    text = " ".join(map(str, value)) if isinstance(value, list) else str(value).lower()
    words = re.findall(r"[^\s,+]+", text)
    if words in (["auto"], ["none"]):
        return str(words[0])
    for word in words or [""]:
        if word not in STEPS:
            raise ValueError(f"'{shorten(word)}' is not a step" + suggestion(word, (*STEPS, "auto", "none")))
    return ",".join(step for step in STEPS if step in words)


class Shaping(Table):
    """The settings that the `series` distribution shares."""

    transform: Annotated[str, PlainValidator(_transform), Usual(_USUAL_TRANSFORMS)] = Field(
        "auto",
        description="What to take out first and put back after: auto, none, or any of "
        + ", ".join(STEPS)
        + ".",
    )
    period: Annotated[Whole | None, Unset("automatic")] = Field(
        None,
        ge=2,
        le=_MOST_VALUES,
        description="The values in one season, such as 24 hours; found if left out.",
    )
    threshold: Annotated[str | float, PlainValidator(_threshold), _THRESHOLD_ONLY] = Field(
        "mean",
        description="The level that separates high runs from low: mean, median, or "
        "a value of the transformed series.",
    )
    chunk: Annotated[Whole | None, Unset("automatic")] = Field(
        None,
        ge=1,
        le=_MOST_VALUES,
        description="The cycles or runs drawn together, or a block's length. "
        "Larger is more faithful and less varied; chosen from the series if left out.",
    )


class Settings(Shaping):
    resample: Resampler = Field(
        "threshold", title="Method", description="The threshold bootstrap, or one of three baselines."
    )
    unit: Annotated[Literal["auto", "cycle", "run"], _THRESHOLD_ONLY] = Field(
        "auto",
        description="What is drawn. Single runs give a short record more variety, and auto uses them there.",
    )
    chunks: Annotated[Literal["balanced", "overlapping", "disjoint"], _THRESHOLD_ONLY] = Field(
        "balanced",
        title="Draws",
        description="Overlapping chunks begin at any cycle, and are drawn independently. Balanced ones "
        "overlap too, but none is drawn more than twice in a record's length. Disjoint is the paper's way.",
    )
