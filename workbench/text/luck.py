"""The luck of the record, in the tables of a result."""

from collections.abc import Mapping
from dataclasses import replace

from engines import Estimate, Result, Simulation
from engines.runs.data_estimates import DataEstimate, Luck
from workbench.text.table import EMPTY, TextTable

TITLE = "With input uncertainty"


def luck_of(found: object) -> Luck | None:
    return found.luck if isinstance(found, Result | Simulation) else None


def with_luck(table: TextTable, estimates: Mapping[str, Estimate], after: int | None = None) -> TextTable:
    """With a column for the second intervals, if any row has one. It is the last, or else `after` another."""
    found = [estimates.get(row[0]) for row in table.rows]
    texts = [e.data_text() if isinstance(e, DataEstimate) and e.data_low < e.data_high else "" for e in found]
    if not any(texts):
        return table
    at = len(table.header) if after is None else after + 1
    header, *rows = (
        [*row[:at], text, *row[at:]]
        for row, text in zip([table.header, *table.rows], [TITLE, *texts], strict=True)
    )
    return replace(table, header=header, rows=rows)


def records_table(found: object) -> TextTable:
    if not (luck := luck_of(found)):
        return EMPTY
    rows = [
        [", ".join(each.inputs), each.size, "" if each.share is None else f"{100 * each.share:.0f}"]
        for each in luck.records
    ]
    return TextTable(["Input", "Record", "Share of the variance (%)"], rows, words=(0, 1))
