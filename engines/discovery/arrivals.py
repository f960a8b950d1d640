"""The arrivals from outside: rates by period, a factor for busy and quiet days, or else the gaps' own law."""

import numpy as np

from engines.core.arrays import Floats
from engines.core.drafts import Data
from engines.discovery.account import Account, counted, figure, some_of
from engines.discovery.calendar import Calendar
from engines.discovery.patterns import day_factor_sd, gaps_cv2, is_flat
from engines.discovery.times import Fitter
from engines.discovery.visits import Log
from engines.inputs.clock import SECONDS_IN

_LIKE_POISSON = (0.7, 1.4)
"""A cv² of the gaps in this range changes a queue's wait by at most a fifth, by Kingman's formula."""
_MOSTLY_WITHIN = 0.9
_GAPS_TO_TELL = 200
_CLEAR_CV2 = 9.0
"""Over the root of the number of gaps: about three standard errors of their cv², for Poisson arrivals."""


def arrival_tables(log: Log, calendar: Calendar, fitter: Fitter, account: Account) -> dict[int, Data]:
    """By step, for those at which jobs come in."""
    firsts, entries = log.visits.step[log.visits.is_first], log.visits.entries
    streams = {step: np.sort(entries[firsts == step]) for step in np.unique(firsts).tolist()}
    has_pattern = not is_flat(
        calendar.totals(entries),
        calendar.exposure,
        gaps_cv2(calendar.open_time(entries), log.scale.resolution),
    )
    day_sd = _day_sd(entries, calendar, account)
    if day_sd and len(streams) > 1:
        account.not_captured.append(
            "A busy day is busy at every entry; in the model, each draws its own factor."
        )
    tables, unlike = {}, []
    for step, times in streams.items():
        cv2 = gaps_cv2(calendar.open_time(times), log.scale.resolution)
        is_poisson = log.scale.resolution > np.ptp(times) / len(times)  # the gaps cannot be seen
        is_poisson |= abs(cv2 - 1) <= _CLEAR_CV2 / np.sqrt(len(times))
        if not (has_pattern or day_sd or is_poisson):
            tables[step] = fitter.table(
                _gaps(times, calendar), "the gaps between arrivals", some_of([log.steps[step]])
            )
            continue
        tables[step] = _poisson(times, calendar, log, has_pattern, day_sd)
        if not is_poisson and len(times) >= _GAPS_TO_TELL and not _LIKE_POISSON[0] <= cv2 <= _LIKE_POISSON[1]:
            unlike.append((log.steps[step], cv2))
    if any(table["dist"] == "poisson" for table in tables.values()):
        account.assumed.append(_poisson_sentence(calendar, log, has_pattern, day_sd))
    for name, cv2 in unlike:
        way = "more evenly, as by appointment" if cv2 < 1 else "in bursts or batches"
        account.not_captured.append(
            f"Jobs come to {some_of([name])} {way}: the gaps' cv² is {cv2:.2g}, and that of Poisson "
            "arrivals 1."
        )
    return tables


def _gaps(times: Floats, calendar: Calendar) -> Floats:
    """Those across a night are left out if they are few. If they are not, the rest would be too short."""
    gaps = np.diff(calendar.open_time(times))
    is_within = (np.diff(calendar.block_of(times)) == 0) | (calendar.form != "days")
    return gaps[is_within] if is_within.mean() > _MOSTLY_WITHIN else gaps


def _day_sd(entries: Floats, calendar: Calendar, account: Account) -> float:
    is_whole = calendar.exposure.sum(axis=1) >= 0.98 * calendar.length
    sd = day_factor_sd(calendar.totals(entries).sum(axis=1)[is_whole]) if calendar.form != "steady" else 0.0
    if sd and calendar.form == "cycle":
        account.not_captured.append(
            f"The arrivals vary by {sd:.0%} from one cycle to the next, beyond chance. The model's rates do "
            "not."
        )
    return sd if calendar.form == "days" else 0.0


def _poisson(times: Floats, calendar: Calendar, log: Log, has_pattern: bool, day_sd: float) -> Data:
    counts, exposure = calendar.totals(times).sum(axis=0), calendar.exposure.sum(axis=0)
    per = _per(log, calendar)
    if has_pattern:
        rates = np.divide(counts, exposure, out=np.zeros(len(counts)), where=exposure > 0)
        rate: object = [figure(each * per) for each in rates]
    else:
        rate = figure(counts.sum() / exposure.sum() * per)
    table: Data = {"dist": "poisson", "rate": rate}
    table |= {"per": figure(per / log.scale.size, 12)} if per != log.scale.size else {}
    table |= {"factor": {"dist": "gamma", "mean": 1, "sd": figure(day_sd, 3)}} if day_sd else {}
    days = len(calendar.blocks) if calendar.form != "steady" else 1
    return table | {"fitted": {"count": len(times), "days": days}}


def _per(log: Log, calendar: Calendar) -> float:
    """People think of arrivals by the hour."""
    is_hourly = log.scale.unit and (log.scale.has_clock or calendar.form != "steady")
    return max(SECONDS_IN["hours"], log.scale.size) if is_hourly else log.scale.size


def _poisson_sentence(calendar: Calendar, log: Log, has_pattern: bool, day_sd: float) -> str:
    periods = f"{counted(calendar.periods, 'period')} of {log.scale.said(calendar.period)}"
    rate = f"with a rate for each of {periods}" if has_pattern else "at one rate, as no pattern shows"
    days = f" A day is busy or quiet as a whole, by a factor whose standard deviation is {day_sd:.0%}."
    return f"Jobs arrive at random (Poisson), {rate}." + days * bool(day_sd)
