"""What is said of a model's calendar and of its servers."""

import numpy as np

from engines.core.errors import shorten
from engines.discovery.account import Account, counted, some_of
from engines.discovery.building import Servers
from engines.discovery.calendar import Calendar
from engines.discovery.calibration import Calibrated, Setting
from engines.discovery.classes import share_overtaking
from engines.discovery.pools import with_real_resources
from engines.discovery.staffing import varies_by_block
from engines.discovery.timing import opening_hours
from engines.discovery.visits import Log, present_at
from engines.tables.moments import DAY

_MOST_TOLD = 4
_NOTABLY_MORE = 1.1
_IDLE_WAITING = 0.25
"""Of the waits. If more pass while under half the servers are at work, they are waits for something else."""
_OVERTAKING = 0.2
"""Of the jobs that began while another was waiting."""
_LONG_STAYS = 0.05
"""Of the log's span. With a longer mean stay, many cases are cut by its ends."""


def block_word(calendar: Calendar) -> str:
    return "stretch" if calendar.form == "steady" else "week" if calendar.stride == 7 * DAY else "day"


def about(name: str, rows: int, log: Log, calendar: Calendar) -> str:
    visits, blocks = log.visits, len(calendar.blocks)
    used = (
        f"{shorten(name)} has {counted(rows, 'row')}. The model rests on "
        f"{counted(len(visits.entries), 'job')}"
    )
    used += f" with {counted(len(visits), 'visit')} to {counted(len(log.steps), 'station')}" * (
        len(log.steps) > 1
    )
    if calendar.form == "steady":
        return (
            f"{used} in {log.scale.said(np.ptp(visits.entries))}. No pattern shows, so it is of the long run."
        )
    word = block_word(calendar)
    if calendar.form == "cycle":
        starts = " that begins on Monday" * (word == "week")
        return (
            f"{used} in {counted(blocks, word)}. Jobs stay overnight, so it runs on, through a "
            f"{word}{starts}."
        )
    if log.scale.day is None:
        return f"{used}. A replication is the whole log, from {opening_hours(log, calendar)}."
    return (
        f"{used} on {counted(blocks, 'day')}. A replication is one day, with arrivals from "
        f"{opening_hours(log, calendar)}."
    )


def tell_of_calendar(log: Log, calendar: Calendar, account: Account) -> None:
    if calendar.form == "days" and len(calendar.blocks) == 1:
        account.not_captured.append(
            "The log is of a single day, so it cannot show how days differ, or whether that was a usual one."
        )
    visits = log.visits
    if calendar.form != "days" and np.mean(visits.exits - visits.entries) > _LONG_STAYS * np.ptp(
        visits.entries
    ):
        account.not_captured.append(
            "Jobs stay long beside the length of the log. Cases that its ends cut short are taken as "
            "whole, so the model's are likely to be too short."
        )


def tell_of_servers(calibrated: Calibrated, log: Log, calendar: Calendar, account: Account) -> None:
    servers = calibrated.built.servers
    by_basis = {
        basis: [s for s in servers if s.staffing.basis == basis]
        for basis in ("counted", "never full", "estimated")
    }
    names = {basis: some_of([s.name for s in each]) for basis, each in by_basis.items() if each}
    if by_basis["counted"]:
        unread = sum(each.staffing.unread for each in by_basis["counted"])
        account.assumed.append(
            f"The servers of {names['counted']} were counted, as the number at work when a job that had "
            "waited began."
            + f" In {counted(unread, 'period')} nobody waited, so there may have been more."
            * bool(unread)
        )
    if by_basis["never full"]:
        account.assumed.append(
            f"No wait is seen at {names['never full']}, so the servers are the most that were at work at "
            "once. There may have been more."
        )
    if delays := [
        name
        for name, table in calibrated.built.model["stations"].items()
        if table.get("servers") == "infinite"
    ]:
        account.assumed.append(
            f"Nobody waited at {some_of(delays)}, so there is no limit on the servers there."
        )
    if by_basis["estimated"]:
        account.assumed.append(
            f"The servers of {names['estimated']} could not be counted, as the number at work while jobs "
            "waited varies. Its mean in each period was taken."
        )
    _tell_of_calibration(calibrated.settings, account)
    for each in by_basis["estimated"][:_MOST_TOLD]:
        _tell_of_people(each, calibrated.settings.get(each.name, Setting(0.0)), log, calendar, account)
    if idle := [
        each.name for each in by_basis["estimated"] if _share_waiting_in_vain(each, calendar) > _IDLE_WAITING
    ]:
        account.not_captured.append(
            f"Much of the waiting at {some_of(idle)} passes while most of the servers are free. It is for "
            "something that the log does not show, such as material, a batch or one particular person. So "
            "do not "
            "trust what the model says of other staffing there."
        )
    if uneven := [
        each.name for each in by_basis["estimated"] if varies_by_block(each.visits, calendar, log.scale)
    ]:
        account.not_captured.append(
            f"The servers of {some_of(uneven)} differ from one {block_word(calendar)} to another, by one or "
            "more. The model has one timetable."
        )
    if unfair := [
        each.name for each in servers if share_overtaking(each.visits, log.scale.slack) > _OVERTAKING
    ]:
        account.not_captured.append(
            f"At {some_of(unfair)}, jobs of one class are often served out of their turn. In the model they "
            "never are, so its waits are spread differently, and a target on long waits may be misjudged."
        )
    if paused := [each.name for each in servers if each.staffing.interrupts]:
        account.assumed.append(
            f"At {some_of(paused)}, a job is put aside while nobody is on duty, and that time is no service."
        )


def _tell_of_calibration(settings: dict[str, Setting], account: Account) -> None:
    if not settings:
        return
    parts = [
        f"{some_of([name])}: {each.offset:+.2f} servers in each period, before rounding"
        + f", and breaks for {each.breaks:.0%} of their time" * bool(each.breaks)
        for name, each in settings.items()
    ]
    parts[_MOST_TOLD:] = [f"and {len(parts) - _MOST_TOLD} more"] * (len(parts) > _MOST_TOLD)
    count = counted(sum(1 + bool(each.breaks) for each in settings.values()), "parameter")
    account.assumed.append(
        f"The mean wait was then calibrated to the log's, with {count} ({'; '.join(parts)})."
    )


def _tell_of_people(
    servers: Servers, setting: Setting, log: Log, calendar: Calendar, account: Account
) -> None:
    """A roster is of servers who are available, and it takes more people to have those."""
    served = with_real_resources(servers.visits.served, log.scale.slack)
    if 2 * len(served) < len(servers.visits.served) or calendar.form == "steady":
        return
    cells = calendar.place_of(served.start) * calendar.periods + calendar.period_of(served.start)
    people = len(np.unique(cells * (served.resource.max() + 1) + served.resource)) / len(np.unique(cells))
    available = servers.staffing.rounded(setting.offset)[np.unique(cells) % calendar.periods].mean()
    if people > _NOTABLY_MORE * available:
        account.assumed.append(
            f"At {some_of([servers.name])}, {people:.1f} people took a job in an average period, and the "
            f"model has {available:.1f} servers. So it took about {people / available:.2f} people to have "
            "one "
            "available."
        )


def _share_waiting_in_vain(servers: Servers, calendar: Calendar) -> float:
    """Of the time waited while somebody was on duty. Each wait is looked at in its middle."""
    visits, served = servers.visits, servers.visits.served
    middles = (visits.arrival + visits.start) / 2
    order = np.argsort(middles)
    busy = present_at(np.sort(served.start), np.sort(served.end), middles[order])
    levels = servers.staffing.levels[calendar.period_of(middles[order])]
    waits = visits.wait[order] * (levels > 0)
    return float(waits[busy < levels / 2].sum() / waits.sum()) if waits.any() else 0.0
