"""A numbered set of scenarios: what to make, a summary of it to look at, and its export."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from engines.core import blas, limits
from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.core.fields import Unset, Whole
from engines.core.statistics import MIDDLE_95
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.inference import USUAL, Statistic, infer
from engines.scenarios.quality import Quality, assess
from engines.scenarios.settings import Settings
from engines.tables.export import Cell, csv_bytes, xlsx_bytes

# Excel's limits, less a row for the header; and ours, as a larger workbook is slow to write and to open.
_SHEET_ROWS = 1_048_575
_SHEET_COLUMNS = 16_384
_SHEET_CELLS = 5_000_000
_CELLS_PER_CHECKPOINT = 10_000

# The sizes of a preview, which must be quick to make and to draw.
_SHOWN_SCENARIOS = 2
_FAN_SCENARIOS = 200
_FAN_VALUES = 10_000_000
_LONGEST_FAN = 1_000_000
_FAN_POINTS = 1000
_HISTOGRAM_SCENARIOS = 100
_LONGEST_HISTOGRAM_SCENARIO = 10_000
_BINS = 30
_HISTOGRAM_RANGE = (0.001, 0.999)
"""Quantiles, so that a few outliers do not squeeze the rest into one bin."""
_MOST_VALUES_UNTRIMMED = 2000
"""In a shorter record, those quantiles would leave out only a value or two."""


class Order(Settings):
    count: Whole = Field(100, ge=1, le=100_000, description="How many scenarios to make.")
    length: Annotated[Whole | None, Unset("the record's")] = Field(
        None,
        ge=1,
        le=limits.SCENARIO_VALUES,
        description="The values in each; as many as the record's if left out.",
    )
    seed: Whole = Field(1, ge=0, lt=2**63, description="The same seed gives the same scenarios.")
    statistics: str = Field(
        ", ".join(USUAL),
        max_length=500,
        description="Whose bias, standard error and interval to estimate: mean, "
        "sd, quantile:P, autocorrelation:LAG.",
    )

    def bootstrap_settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Settings.model_fields if name in self.model_fields_set}


@dataclass(frozen=True, eq=False)
class Preview:
    samples: Floats
    """The first few scenarios."""
    fan_at: Floats
    fan: Floats
    """Three rows: the scenarios' median at each of `fan_at`, and the band that holds 95% of them."""
    bin_edges: Floats
    record_shares: Floats
    scenario_shares: Floats
    """Of the transformed values, in each bin."""


class Batch:
    @blas.one_thread()
    def __init__(self, values: Floats, order: Order) -> None:
        self.order = order
        self.bootstrap = Bootstrap(values, **order.bootstrap_settings())
        self.length = order.length or len(values)
        self.quality: Quality = assess(self.bootstrap, order.seed)
        names = order.statistics.replace(",", " ").split()
        self.statistics: list[Statistic] = infer(self.bootstrap, names, order.seed) if names else []

    def preview(self) -> Preview:
        bootstrap, seed = self.bootstrap, self.order.seed
        length = min(self.length, _LONGEST_FAN)
        scenarios = bootstrap.scenarios(min(_FAN_SCENARIOS, _FAN_VALUES // length), length, seed)
        # Every point of the stretch that is first in view, or the fan would cut across a season there.
        spaced = np.linspace(0, length - 1, _FAN_POINTS).astype(int)
        places = np.union1d(np.arange(min(length, _FAN_POINTS)), spaced)

        residuals = bootstrap.residuals
        drawn = bootstrap.resample(
            _HISTOGRAM_SCENARIOS, min(len(residuals), _LONGEST_HISTOGRAM_SCENARIO), seed
        )
        edges = _bin_edges(residuals)
        return Preview(
            samples=scenarios[: min(_SHOWN_SCENARIOS, self.order.count)].copy(),
            fan_at=places + 1.0,
            fan=np.quantile(scenarios[:, places], [1 / 2, *MIDDLE_95], axis=0),
            bin_edges=edges,
            record_shares=np.histogram(residuals, edges)[0] / residuals.size,
            scenario_shares=np.histogram(drawn, edges)[0] / drawn.size,
        )

    def export(self, name: str, kind: str, checkpoint: Callable[[], object] = lambda: None) -> bytes:
        """A "csv" or "xlsx" file: a header row, then a column for each scenario of the series `name`."""
        count = self.order.count
        if kind == "xlsx" and (
            self.length > _SHEET_ROWS or count > _SHEET_COLUMNS or count * self.length > _SHEET_CELLS
        ):
            raise InputError.at(
                ("count",),
                f"is past the limit of a workbook ({_SHEET_ROWS:,} rows, {_SHEET_COLUMNS:,} columns, "
                f"{_SHEET_CELLS:,} cells); export as CSV",
            )
        table = self.bootstrap.scenarios(count, self.length, self.order.seed).T
        header = [f"{name} {number}" for number in range(1, count + 1)]
        write = _workbook if kind == "xlsx" else _csv
        return write(header, table, checkpoint)


def _bin_edges(values: Floats) -> Floats:
    low, high = values.min(), values.max()
    if len(values) > _MOST_VALUES_UNTRIMMED:
        inner_low, inner_high = np.quantile(values, _HISTOGRAM_RANGE)
        if inner_high > inner_low:
            low, high = inner_low, inner_high
    if (values % 1).any():
        return np.linspace(low, high, _BINS + 1)
    # Every bin must hold equally many integers.
    width = np.ceil((high - low + 1) / _BINS)
    return np.asarray(np.arange(np.floor(low) - 1 / 2, high + width, width))


def _csv(header: list[str], table: Floats, checkpoint: Callable[[], object]) -> bytes:
    file = io.BytesIO()
    rows = max(1, _CELLS_PER_CHECKPOINT // len(header))
    file.write(csv_bytes([header]))
    for first in range(0, len(table), rows):
        checkpoint()
        text = "".join(",".join(map(repr, row)) + ",\n" for row in table[first : first + rows].tolist())
        # With a comma after every cell for the moment, one replacement writes all the integers as such.
        file.write(text.replace(".0,", ",").replace(",\n", "\n").encode())
    return file.getvalue()


def _workbook(header: list[str], table: Floats, checkpoint: Callable[[], object]) -> bytes:
    def rows() -> Iterator[Sequence[Cell]]:
        yield header
        for values in table:
            checkpoint()
            yield values.tolist()

    return xlsx_bytes({"Scenarios": rows()})
