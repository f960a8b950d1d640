"""The records in which a running network is measured. `statistics` writes them, and Python reads them."""

from engines.models.network.kernel.state import Real
from engines.sampling.addresses import element

# The gauges of a step, and those of a pool, from its first.
STEP_GAUGES, POOL_GAUGES = 3, 5
QUEUE, WORKING, HOLDING_FINISHED = range(STEP_GAUGES)
FULL, DOWN, SCHEDULED = range(WORKING + 1, POOL_GAUGES)
ELAPSED = 0
"""The gauge that always reads 1."""


class Gauge:
    """A count whose integral is measured. At a time t after the last reading, that is level * t - moment."""

    level: float
    moment: float
    """The sum of each change times its t: one addition for a change."""


class Visits:
    """Of the measured jobs that came to a step, or asked a pool for one, in one period."""

    arrivals: float
    lost: float
    started: float
    wait: float
    gave_up: float
    never_started: float
    """Those who gave up before their first start."""
    wait_in_vain: float
    late: float


class Fates:
    """Of the measured jobs of one class that arrived in one period.

    There are two rows for each class. A job counts once in the first rows, so they add up to all the jobs.
    One that has changed its class counts for its other classes in the second rows.
    """

    arrived: float
    completed: float
    time_in_system: float
    lost: float
    gave_up: float
    departures: float
    """Completions during the measured time, whenever the job arrived."""


class Ending:
    """A station at the end of a row."""

    waiting: float
    """Before a drain, which would hide a queue that has grown."""
    present: float
    percentile: float


class Entry:
    """Of the log of events."""

    time: float
    event: int
    job: int
    kind: int
    station: int
    pool: int
    server: int
    waiting: int
    present: int
    busy: int
    level: int


gauge_at = element(Gauge, "gauges")
entry_at = element(Entry, "log")
visits_at = element(Visits, "visits")
fates_at = element(Fates, "fates")
area_at = element(Real, "areas")
ending_at = element(Ending, "endings")
