"""From a table to a `Log`. Every row is either a visit, or in the account with the reason why not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engines.core.arrays import Bools, Floats, Ints
from engines.core.errors import InputError, shorten
from engines.discovery.account import Account, counted
from engines.discovery.duplicates import duplicates
from engines.discovery.flaws import sound_visits
from engines.discovery.labels import read_labels, study_name
from engines.discovery.lifecycle import paired
from engines.discovery.options import MOST_STEPS, LogOptions
from engines.discovery.roles import MOST_CLASSES
from engines.discovery.stamps import read_times
from engines.discovery.visits import Log, Visits
from engines.discovery.words import says
from engines.tables.conditions import matching, parse_condition
from engines.tables.kinds import spread
from engines.tables.table import DataTable

ONLY_STATION = "desk"
_FEWEST_VISITS = 2
_FEWEST_OF_A_CLASS = 10
"""Jobs. Rarer classes are put together, as nothing could be told of each."""
_FEW_LABELS = 20
"""In a sample of a column. One with more may hold identifiers, and its conditions are not quoted."""


def read_log(
    table: DataTable, options: LogOptions, account: Account, checkpoint: Callable[[], object]
) -> Log:
    _require_roles(options)
    account.leave_out(np.array([row for row in table.skipped if row > table.body[0]]), "a note or a total")
    gave_up = np.zeros(len(table.body), bool)
    for condition in options.abandoned:
        gave_up |= matching(table, [condition], "abandoned")
    is_wanted = _wanted(table, options, account)
    table, gave_up = replace(table, body=table.body[is_wanted]), gave_up[is_wanted]
    count = len(table.body)
    times = read_times(table, options, gave_up, account)
    labels, codes = {}, {"case": np.arange(count), "resource": np.full(count, -1)}
    for role in ("case", "activity", "job_class", "resource", "event"):
        checkpoint()
        if getattr(options, role) is not None:
            labels[role], codes[role] = read_labels(table, options, role)
    columns = (
        codes.get(role, np.zeros(count, np.int64)) for role in ("case", "activity", "job_class", "resource")
    )
    job, step, kind, resource = columns
    if not codes.keys() & {
        "activity",
        "event",
    }:  # each row is then a job, also if its customer has come before
        job = np.arange(count)
    rows = table.body.astype(np.int64)
    visits = Visits(rows, job, step, kind, resource, times.arrival, times.start, times.end, gave_up, ~gave_up)
    is_kept = _labelled(visits, table, options, times.scale.resolution, account)
    visits = visits[is_kept]
    if "event" in codes:
        visits = paired(visits, [*labels["event"], ""], codes["event"][is_kept], account)
    visits = _commonest(visits, options, account)
    checkpoint()
    to_wall = np.zeros(table.body[-1] + 1)
    to_wall[rows] = times.to_wall
    visits = sound_visits(visits, options, times.scale, account)
    if len(visits.served) < _FEWEST_VISITS:
        told = " ".join(account.left_out)
        raise InputError.at((), f"too few rows of jobs that were served are left for a model. {told}".strip())
    steps, step = _named(visits.step, labels.get("activity", [ONLY_STATION]), ())
    classes, kind = _classes(visits, labels.get("job_class", [""]), steps, account)
    return Log(
        _shifted(replace(visits, step=step, kind=kind), to_wall[visits.row]), steps, classes, times.scale
    )


def _require_roles(options: LogOptions) -> None:
    def has(role: str) -> bool:
        return getattr(options, role) is not None

    if has("event") or has("time"):
        for role in (role for role in ("event", "time", "case") if not has(role)):
            raise InputError.at((role,), "is needed too, where a row is one event")
    elif not any(map(has, ("arrival", "start", "end"))):
        raise InputError.at(
            ("arrival",), "name the column that says when each job arrived, or when it started"
        )
    elif not has("service") and not has("end"):
        raise InputError.at(
            ("end",), "name the column that says when each service ended, or how long it took"
        )


def _wanted(table: DataTable, options: LogOptions, account: Account) -> Bools:
    """Conditions on one column are told together, as those with = are alternatives."""
    by_column: dict[int, list[str]] = {}
    for text in options.where:
        by_column.setdefault(parse_condition(table, text, "where").column, []).append(text)
    is_kept = np.ones(len(table.body), bool)
    for column, texts in by_column.items():
        is_matching = matching(table, texts, "where")
        is_safe = not _may_identify(table, options, column)
        said = shorten(", ".join(texts), 100) if is_safe else f"the condition on {table.title(column)}"
        account.leave_out(table.body[is_kept & ~is_matching].astype(np.int64), f"not kept by {said}")
        is_kept &= is_matching
    if not is_kept.any():
        raise InputError.at(("where",), "no row keeps all the conditions")
    return is_kept


def _may_identify(table: DataTable, options: LogOptions, column: int) -> bool:
    for role in ("case", "resource"):
        named = getattr(options, role)
        if says(table.names[column], role) or (named is not None and table.find(named, role) == column):
            return True
    return len(set(table.sheet.cells[spread(table.body), column])) > min(_FEW_LABELS, len(table.body) / 4)


def _labelled(
    visits: Visits, table: DataTable, options: LogOptions, resolution: float, account: Account
) -> Bools:
    """The rows that have their labels, and repeat no other."""
    account.leave_out(visits.row[visits.job < 0], "the case is missing")
    account.leave_out(visits.row[(visits.job >= 0) & (visits.step < 0)], "the activity is missing")
    is_kept = (visits.job >= 0) & (visits.step >= 0)
    return is_kept & ~duplicates(visits, table, options, resolution, account)


def _commonest(visits: Visits, options: LogOptions, account: Account) -> Visits:
    counts = np.bincount(visits.step)
    steps = np.count_nonzero(counts)
    if options.commonest is None and steps > MOST_STEPS:
        message = (
            f"the log has {steps:,} different activities, past the limit of {MOST_STEPS}. Check that the "
            "right column is the activity; or give a number here, such as 30, to keep only the commonest"
        )
        raise InputError.at(("commonest",), message)
    is_kept = np.isin(visits.step, np.argsort(-counts, kind="stable")[: options.commonest])
    account.leave_out(visits.row[~is_kept], f"not one of the {options.commonest} commonest activities")
    return visits if is_kept.all() else visits[is_kept]


def _named(codes: Ints, labels: list[str], taken: tuple[str, ...]) -> tuple[tuple[str, ...], Ints]:
    """Names for the labels in use, in the order in which they first come, and the codes for those."""
    used, firsts, places = np.unique(codes, return_index=True, return_inverse=True)
    order, names = np.argsort(firsts), list[str]()
    for code in used[order].tolist():
        names.append(study_name(labels[code], [*taken, *names]))
    return tuple(names), np.argsort(order)[places]


def _classes(
    visits: Visits, labels: list[str], steps: tuple[str, ...], account: Account
) -> tuple[tuple[str, ...], Ints]:
    """A job keeps the class of its first visit."""
    of_jobs = visits.kind[visits.is_first]
    kinds = of_jobs[visits.job_places]
    if changed := np.count_nonzero((kinds != visits.kind) & (visits.kind >= 0)):
        account.not_captured.append(
            f"In {counted(changed, 'visit')}, a job has changed its class; here it keeps its first."
        )
    counts = np.bincount(of_jobs[of_jobs >= 0], minlength=1)
    if np.count_nonzero(counts) > MOST_STEPS:
        message = f"it has {np.count_nonzero(counts):,} different labels, too many to be kinds of job"
        raise InputError.at(("job_class",), message)
    common = [code for code in np.argsort(-counts)[:MOST_CLASSES] if counts[code] >= _FEWEST_OF_A_CLASS]
    kinds = np.where(np.isin(kinds, common), kinds, -1)
    if len(np.unique(kinds)) < 2:
        return (), np.zeros(len(kinds), np.int64)
    if rare := np.count_nonzero(kinds[visits.is_first] < 0):
        account.assumed.append(
            f"The class 'other' has the {counted(rare, 'job')} of a rare class, or of none."
        )
    return _named(
        kinds, [*(f"class {each}" if each.isdecimal() else each for each in labels), "other"], steps
    )


def _shifted(visits: Visits, by: Floats) -> Visits:
    """All of a job's times go by the clock of its first."""
    if not by.any():
        return visits
    by = by[visits.is_first][visits.job_places]
    return replace(visits, arrival=visits.arrival + by, start=visits.start + by, end=visits.end + by)
