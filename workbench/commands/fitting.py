"""`simwright fit`."""

import argparse
import json

from engines.core.drafts import Data
from engines.core.errors import InputError
from engines.core.messages import validated
from engines.inputs.clock import SECONDS_IN
from engines.inputs.fitting.observed import Observed, Units
from engines.inputs.fitting.ranking import fit_times
from engines.inputs.fitting.results import Candidate, Fitting
from engines.tables.options import ReadOptions
from workbench.commands.series import add_reading_options
from workbench.commands.terminal import Commands, flagged, given, print_table, printable, warn
from workbench.text.fitting import facts_text, inline, ranking_table

_USUAL_UNIT = "minutes"


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("fit", help="fit distributions to recorded times")
    add_reading_options(parser)
    parser.add_argument(
        "--unit",
        choices=SECONDS_IN,
        help=f"the unit of time to which stamps and durations are converted (default: {_USUAL_UNIT})",
    )
    parser.add_argument(
        "--values-in", choices=SECONDS_IN, help="the unit of plain numbers, if they are to be converted too"
    )
    parser.add_argument(
        "--abandoned",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="fit patience: the values are waits, these rows gave up, and the others' are censored",
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    parser.set_defaults(handle=_fit)


def _fit(options: argparse.Namespace) -> int:
    with flagged():
        reading = validated(ReadOptions, given(options, ReadOptions))
        observed = Observed.read(options.file, reading, options.abandoned)
        units = _units(options, observed)
    warn(observed.notices)
    fitting = fit_times(units.converted(observed.record.values), is_censored=observed.is_censored)
    offered = _offered(fitting, observed, options.file.as_posix(), units)
    if options.json:
        print(json.dumps(_facts(fitting, observed, units, offered), allow_nan=False))
    else:
        _print(fitting, observed, units, offered)
    return 0


def _units(options: argparse.Namespace, observed: Observed) -> Units:
    if observed.record.in_seconds and options.values_in:
        raise InputError.at(("values_in",), "is for plain numbers, and these values have a unit of their own")
    recorded = "seconds" if observed.record.in_seconds else options.values_in
    return Units(recorded, options.unit or (recorded and _USUAL_UNIT))


def _offered(fitting: Fitting, observed: Observed, file: str, units: Units) -> Data | None:
    """The record itself, if the best family will not do. Censored times cannot be resampled as they stand."""
    if fitting.is_close and not fitting.is_autocorrelated:
        return None
    return fitting.empirical if fitting.tally.is_censored else observed.series_table(file, units, True)


def _facts(fitting: Fitting, observed: Observed, units: Units, offered: Data | None) -> Data:
    return {
        "count": fitting.count,
        "best": fitting.best,
        "candidates": [_candidate_facts(each) for each in fitting.candidates],
        "column": observed.record.name,
        "unit": units.wanted,
        "censored": fitting.count - fitting.tally.event_count,
        "resolution": fitting.tally.resolution,
        "fits": fitting.fits,
        "close": fitting.is_close,
        "autocorrelated": fitting.is_autocorrelated,
        "sentence": fitting.sentence,
        "record": offered,
        "empirical": fitting.empirical,
        "warnings": [{"code": notice.code, "text": notice.text} for notice in observed.notices],
    }


def _candidate_facts(candidate: Candidate) -> Data:
    return {
        "dist": candidate.table["dist"],
        "table": candidate.table,
        "mean": candidate.mean,
        "sd": candidate.sd,
        "log_likelihood": candidate.log_likelihood,
        "criterion": candidate.criterion,
        **candidate.goodness._asdict(),
        "fits": candidate.fits,
        "close": candidate.is_close,
    }


def _print(fitting: Fitting, observed: Observed, units: Units, offered: Data | None) -> None:
    tally, table = fitting.tally, ranking_table(fitting)
    print(f"{fitting.sentence}\n\n{printable(facts_text(observed.record.name, fitting, units.wanted))}")
    print_table(table.header, table.rows, words=table.words)
    print(f"{'The best family' if offered else 'In a study'}:\n  {inline(fitting.best)}")
    if offered:
        way = "by Kaplan-Meier" if tally.is_censored else "through the threshold bootstrap"
        print(f"The record itself, {way}:\n  {printable(inline(offered))}")
