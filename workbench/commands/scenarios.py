"""`simwright scenarios`."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from engines.core.errors import InputError
from engines.core.messages import validated
from engines.scenarios.batch import Batch, Order
from workbench.commands.series import add_reading_options, read_from
from workbench.commands.terminal import (
    Commands,
    add_flags,
    flagged,
    given,
    print_table,
    printable,
    warn,
    write_out,
)
from workbench.scenarios import summaries


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("scenarios", help="make look-alike scenarios of a recorded series")
    add_reading_options(parser)
    add_flags(parser.add_argument_group("making scenarios"), Order)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="a .csv or .xlsx file; without it, only report"
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    parser.set_defaults(handle=_scenarios)


def _scenarios(options: argparse.Namespace) -> int:
    out: Path | None = options.out
    if out and out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError.at(("--out",), "must end in .csv or .xlsx")
    with flagged():
        order = validated(Order, given(options, Order))
    record = read_from(options)
    with flagged():
        batch = Batch(record.values, order)
        if out:
            write_out(out, batch.export(record.name, out.suffix.lower()[1:]), source=options.file)
    bootstrap = batch.bootstrap
    notices = summaries.scenario_notices(record, batch)
    warn(notices)
    if options.json:
        facts = {
            "column": record.name,
            "count": order.count,
            "length": batch.length,
            "seed": order.seed,
            "out": out and str(out),
            "transform": bootstrap.transform.recipe.steps,
            "period": bootstrap.transform.recipe.period or None,
            "resample": order.resample,
            "threshold": bootstrap.cycles.threshold,
            "cycles": bootstrap.cycles.count,
            "unit": bootstrap.unit,
            "chunk": bootstrap.chunk,
            "quality": batch.quality.to_json(),
            "statistics": [asdict(statistic) for statistic in batch.statistics],
            "warnings": [asdict(notice) for notice in (*record.notices, *notices)],
        }
        print(json.dumps(facts, allow_nan=False))
        return 0
    print(batch.quality.verdict, printable(f"{record.name}: {bootstrap.describe()}"), sep="\n")
    for table in (summaries.quality_table(batch.quality), summaries.statistics_table(batch.statistics)):
        print_table(table.header, table.rows)
    if out:
        print(f"Wrote {order.count:,} scenarios of {batch.length:,} values to {out}")
    return 0
