"""The memory of a running network. Records refer to one another by their places in their arrays.

In each record the settings come first. Python writes those, also between two stretches of a single run. The
rest is the kernel's own.
"""

from engines.inputs.state import Outcome, SourceState
from engines.models.network.kernel.percentiles import Bin
from engines.sampling.addresses import element, whole_array
from engines.sampling.records import Address, Memory, Unsigned

NONE = -1
"""No job, slot, pool or source. As a destination, the outside."""
LOST = -2
"""As a destination: turned away."""

# A job's phases. It is FREE while its record is unused, and while it is being moved.
FREE, WAITING, SERVING, STALLED, BLOCKED = range(5)
NEVER_PREEMPTS, RESUME, RESTART = range(3)


class Job:
    key: Unsigned
    """Its own random bits, from its place among its stream's arrivals."""
    word: Unsigned
    """Those of its present visit."""
    visited: int
    """A bit for each station, by its number modulo 64."""
    returns: int
    serial: int
    kind: int
    kinds: int
    """A bit for each class that it has had."""
    holds: int
    """A bit for each pool that it has taken, by its number."""
    born: float
    born_in: int
    """The period."""
    is_measured: int

    # Of its present visit.
    phase: int
    station: int
    step: int
    rank: int
    visits: int
    """The place of the `Visits` that it counts in."""
    joined: float
    queued: float
    """When it joined its present line."""
    awaits: int
    """The pool that it waits for; or, if it is blocked, the station."""
    is_taking: int
    """Whether it waits to take one of a pool, and not to be served."""
    service: float
    work: float
    """The service that was left when it last started."""
    ends: float
    has_started: int
    was_late: int
    interruptions: int
    slot: int
    """Of its completion, or of the end of its patience."""
    next_free: int
    is_stuck: int


class Link:
    """A place in a ring. The first ones are the lines' own, and the rest are the jobs', in their order."""

    previous: int
    next: int


class Station:
    pool: int
    capacity: int
    waiting_room: int
    overflow: int
    tries: int
    """The stations in its chain of overflows, itself among them."""
    blocks: int
    take: int
    give_back: int
    balk: int
    """A source that draws 0 for a job that balks."""
    preempt: int
    to_shortest: int
    blocked_line: int
    """The jobs at other stations that wait for room here."""
    quantile: float
    first_bin: int
    per_unit: float

    present: int
    waiting: int
    ranked: int
    """The waits that its percentile is of."""
    has_new_room: int
    next_with_room: int
    stuck: int
    stuck_waiting: int


class Step:
    """One class at one station. Its number is the station's times the classes, plus the class's."""

    service: int
    patience: int
    route: int
    """Its source; or none, if every job goes to `only_next`."""
    only_next: int
    first_candidate: int
    end_of_candidates: int
    """The stations to choose the shortest line from."""
    has_own_route: int
    becomes: int
    late_after: float
    rank: int
    """Of its class's priority, from 0."""
    first_gauge: int


class Pool:
    """Servers. The named pools come first, then one for each station that has its own."""

    is_named: int
    most: int
    """Its highest level."""
    interrupts: int
    """Whether the end of a shift does."""
    tracks_service: int
    """Whether it lists its jobs in service, as it must to interrupt or displace one."""
    first_line: int
    """It has a line of waiting jobs for each rank, and then one of jobs in service for each."""
    first_gauge: int
    up: int
    down: int
    """The sources of its failures. Without them, its servers have no records."""
    only_while_busy: int
    lets_finish: int
    first_server: int

    level: int
    busy: int
    """Servers with a job, whether it is served, stalled or blocked, or holds them."""
    waiting: int
    has_free: int
    servers: int
    idle_server: int
    stuck: int


class Server:
    """One that can fail. It is on duty while its place in its pool is below the level."""

    pool: int
    key: Unsigned
    slot: int
    job: int
    is_held: int
    """Whether the job has taken it, rather than being served by it."""
    is_down: int
    is_due: int
    """Whether it is to go down as soon as it is free."""
    failures: int
    up_left: float
    since: float
    """When `up_left` was worked out."""


class Stream:
    station: int
    gaps: int
    factor: int
    batch: int
    mix: int
    """Its source; or none, if every job is of the class `only_kind`."""
    only_kind: int
    own: int
    """The source whose key its jobs' keys come from."""
    first_speed: int
    speeds: int
    """Of Poisson arrivals: the rate in each period, over their mean. 0 for other arrivals."""
    initial: int

    joining: int
    """Jobs that are still to be put in, at the start or at a change of design."""
    slot: int
    arrivals: int
    word: Unsigned
    """The random bits of its next arrival."""
    placed: int
    left_in_batch: int
    pace: float
    """This replication's factor."""
    period: int
    speed: float
    slowness: float
    """1 / speed."""
    period_ends: float


class Span:
    """Of the timetable."""

    end: float
    period: int


class Whole:
    value: int


class Real:
    value: float


class Slot:
    """A pending event."""

    event: int
    subject: int
    """The job, server or stream that it happens to."""
    time: float
    sequence: int
    next: int


class Net(Memory):
    """The whole network."""

    jobs: Address
    links: Address
    stations: Address
    steps: Address
    pools: Address
    servers: Address
    streams: Address
    spans: Address
    levels: Address
    speeds: Address
    candidates: Address
    slots: Address
    tree: Address
    gauges: Address
    sources: Address
    outcomes: Address
    series: Address
    bins: Address
    log: Address
    visits: Address
    fates: Address
    areas: Address
    endings: Address

    station_count: int
    kind_count: int
    step_count: int
    pool_count: int
    named_pool_count: int
    stream_count: int
    span_count: int
    gauge_count: int
    line_count: int
    job_room: int
    log_room: int
    """0 if no events are recorded."""
    home: int
    tolerance: float
    """Times closer than this share are ties. 0 if every time is continuous, so that there are none."""
    last_rank: int
    may_block: int
    may_deadlock: int
    cycle: float
    period_length: float
    warmup: int
    completions: int
    """To measure in a row. 0 if the clock decides."""
    measured_from: float
    closing: float
    drains: int
    runs_on: int
    """Whether the next row goes on from this one, and is not a new replication."""
    has_new_settings: int
    surplus: int
    """Jobs that are to leave a closed network when they next come home."""

    row: int
    is_running: int
    goal: int
    """The completions at which the loop returns."""
    now: float
    last_reading: float
    unread: float
    """The time since the gauges were last read."""
    instant_ends: float
    """The latest time that counts as now. It is kept only where there can be ties."""
    events: int
    made: int
    present: int
    completed: int
    ended: int
    """Jobs that have left, in any way."""
    is_measuring: int
    is_closed: int
    cycles: int
    span: int
    period: int
    calendar_time: float
    first_with_room: int
    logged: int

    free_job: int
    jobs_used: int
    free_slot: int
    slots_used: int
    spare_slot: int
    """That of the event in hand, whose leaf is still in the tree, for the next event to take over."""
    leaves: int
    sequence: int


job_at = element(Job, "jobs")
link_at = element(Link, "links")
station_at = element(Station, "stations")
step_at = element(Step, "steps")
pool_at = element(Pool, "pools")
server_at = element(Server, "servers")
stream_at = element(Stream, "streams")
span_at = element(Span, "spans")
level_at = element(Whole, "levels")
speed_at = element(Real, "speeds")
candidate_at = element(Whole, "candidates")
slot_at = element(Slot, "slots")
node_at = element(Whole, "tree")
source_at = element(SourceState, "sources")
all_outcomes = whole_array(Outcome, "outcomes")
all_series = whole_array(float, "series")
all_bins = whole_array(Bin, "bins")
