"""The events of one replication, for export and for animation."""

from collections.abc import Sequence

from engines.core.errors import Notice
from engines.models.base import Tick
from engines.models.capabilities import EventLog
from engines.models.network.general.memory import NetMemory
from engines.models.network.general.running import fill
from engines.models.network.kernel.state import NONE
from engines.models.network.kernel.statistics import EVENT_NAMES
from engines.models.network.layout import Layout
from engines.models.network.timetable import UNLIMITED
from engines.sampling.streams import Streams

COLUMNS = (
    "time",
    "event",
    "job",
    "class",
    "station",
    "pool",
    "server",
    "waiting",
    "present",
    "busy",
    "servers",
)


def record_events(layout: Layout, streams: Streams, replication: int, tick: Tick, most: int) -> EventLog:
    """Run one replication with the log on, and put names in place of its numbers."""
    # The system lends the log's memory only as it is written.
    memory = NetMemory(layout, log_room=most, first=replication)
    names = [source.name for source in memory.sources]
    fill(memory, 1, streams.counted_keys(range(replication, replication + 1), names), tick)
    count, numbers = int(memory["logged"]), memory.numbers
    log = memory.arrays["log"][:count]

    def named(field: str, known: Sequence[str]) -> list[str | float | None]:
        return [None if number == NONE else known[number] or None for number in log[field].tolist()]

    def counts(field: str, first: int = 0) -> list[str | float | None]:
        return [None if count in (NONE, UNLIMITED) else count + first for count in log[field].tolist()]

    columns = (
        log["time"].tolist(),
        named("event", EVENT_NAMES),
        counts("job"),
        named("kind", list(numbers.kinds)),
        named("station", list(numbers.stations)),
        named("pool", list(numbers.pools)),
        counts("server", first=1),
        *map(counts, ("waiting", "present", "busy", "level")),
    )
    text = f"The replication has {count:,} events. Only the first {len(log):,}, the limit, were recorded."
    return EventLog(
        dict(zip(COLUMNS, columns, strict=True)), (Notice("events-cut", text),) if count > len(log) else ()
    )
