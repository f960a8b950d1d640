"""What the dialog has done off the window's thread: reading, fitting, and the numbers for its plots."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from engines.core.drafts import Data
from engines.core.errors import InputError
from engines.core.messages import validated
from engines.inputs.families.series import Series
from engines.inputs.fitting.observed import Observed, Units
from engines.inputs.fitting.pictures import Comparison, Picture
from engines.inputs.fitting.ranking import fit_times
from engines.inputs.fitting.results import Fitting
from engines.study.storage import path_from


class Target(NamedTuple):
    """The field that is fitted."""

    title: str
    setting: str
    unit: str | None
    """The model's unit of time."""
    folder: Path
    """Where the study's paths start."""

    @property
    def is_time(self) -> bool:
        return self.setting not in ("batch", "demand", "factor")


@dataclass(frozen=True, eq=False)
class Fitted:
    fitting: Fitting
    picture: Picture
    tables: list[Data]
    """The candidates', and then the empirical one."""
    comparisons: list[Comparison]
    """One for each of those."""
    itself: Data
    """The record itself: a `series`, or the empirical table if it is censored or too short for one."""


def fit(
    path: Path,
    observed: Observed,
    abandoned: str,
    units: Units,
    target: Target,
    checkpoint: Callable[[], None],
) -> Fitted:
    if abandoned:
        observed = Observed.read(path, observed.options, [abandoned], checkpoint)
    values = units.converted(observed.record.values)
    fitting = fit_times(values, is_censored=observed.is_censored, checkpoint=checkpoint)
    picture = Picture.of(fitting.tally)
    tables = [*(each.table for each in fitting.candidates), fitting.empirical]
    comparisons = [picture.against(table) for table in tables]
    checkpoint()
    itself = observed.series_table(path_from(target.folder, path), units, target.unit is not None)
    if fitting.tally.is_censored or not _is_valid_series(itself, target.folder):
        itself = fitting.empirical
    return Fitted(fitting, picture, tables, comparisons, itself)


def _is_valid_series(table: Data, folder: Path) -> bool:
    """Fitting its bootstrap here also leaves that in the cache, for when the window validates the study."""
    try:
        validated(Series, table, folder)
    except InputError:
        return False
    return True
