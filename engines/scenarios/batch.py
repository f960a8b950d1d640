"""A numbered set of scenarios: what to make, a summary of it to look at, and its export."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from engines.core import limits
from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.core.fields import Unset, Whole
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.inference import USUAL, Statistic, infer
from engines.scenarios.quality import Quality, assess
from engines.scenarios.settings import Settings
from engines.tables.export import Cell, csv_bytes, xlsx_bytes

_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CELLS = 1_048_575, 16_384, 5_000_000
_PREVIEW_VALUES = 10_000_000
_FAN_POINTS = 1000
_BINS = 30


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
    def __init__(self, values: Floats, order: Order) -> None:
        self.order = order
        self.bootstrap = Bootstrap(values, **order.bootstrap_settings())
        self.length = order.length or len(values)
        self.quality: Quality = assess(self.bootstrap, order.seed)
        names = [name for name in order.statistics.replace(",", " ").split() if name]
        self.statistics: list[Statistic] = infer(self.bootstrap, names, order.seed) if names else []

    def preview(self) -> Preview:
        bootstrap, length = self.bootstrap, min(self.length, _PREVIEW_VALUES // 10)
        scenarios = bootstrap.scenarios(min(200, _PREVIEW_VALUES // length), length, self.order.seed)
        # Every point of the stretch that is first in view, or the fan would cut across a season there.
        spaced = np.linspace(0, length - 1, _FAN_POINTS).astype(int)
        at = np.union1d(np.arange(min(length, _FAN_POINTS)), spaced)
        residuals = bootstrap.residuals
        low, high = np.quantile(residuals, [0.001, 0.999]) if len(residuals) > 2000 else (0, 0)
        low, high = (low, high) if high > low else (residuals.min(), residuals.max())
        edges = np.linspace(low, high, _BINS + 1)
        if not (residuals % 1).any():  # or some bins would hold one more whole number than others
            width = np.ceil((high - low + 1) / _BINS)
            edges = np.arange(np.floor(low) - 0.5, high + width, width)
        drawn = bootstrap.resample(100, min(len(residuals), 10_000), self.order.seed)
        record, resampled = (np.histogram(values, edges)[0] / values.size for values in (residuals, drawn))
        fan = np.quantile(scenarios[:, at], [0.5, 0.025, 0.975], axis=0)
        return Preview(scenarios[: min(2, self.order.count)].copy(), at + 1.0, fan, edges, record, resampled)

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
        return (_workbook if kind == "xlsx" else _csv)(header, table, checkpoint)


def _csv(header: list[str], table: Floats, checkpoint: Callable[[], object]) -> bytes:
    file, rows = io.BytesIO(), max(1, 10_000 // len(header))
    file.write(csv_bytes([header]))
    for first in range(0, len(table), rows):
        checkpoint()
        text = "".join(",".join(map(repr, row)) + ",\n" for row in table[first : first + rows].tolist())
        file.write(text.replace(".0,", ",").replace(",\n", "\n").encode())  # whole numbers as such
    return file.getvalue()


def _workbook(header: list[str], table: Floats, checkpoint: Callable[[], object]) -> bytes:
    def rows() -> Iterator[Sequence[Cell]]:
        yield header
        for values in table:
            checkpoint()
            yield values.tolist()

    return xlsx_bytes({"Scenarios": rows()})
