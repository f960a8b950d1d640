"""The whole way from a log to a study: read it, build the model, and set that beside it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engines.core import blas
from engines.core.arrays import Bools
from engines.core.drafts import Data
from engines.core.errors import shorten
from engines.core.messages import validated
from engines.discovery import measures, telling
from engines.discovery.account import Account, counted, figure
from engines.discovery.building import Built, build_model
from engines.discovery.calendar import Calendar
from engines.discovery.calibration import Calibrated, calibrate
from engines.discovery.options import LogOptions
from engines.discovery.question import Service, todays_service
from engines.discovery.reading import read_log
from engines.discovery.timing import choose_calendar
from engines.discovery.turing import days_of, judged
from engines.discovery.validation import Validation
from engines.discovery.verdict import verdict_of
from engines.discovery.visits import Log
from engines.sampling.streams import Streams
from engines.scenarios.turing.sheets import Days
from engines.study.origin import Origin, fingerprint
from engines.study.schema import FORMAT
from engines.tables.table import DataTable

_FEWEST_BLOCKS, _FEWEST_JOBS = 5, 200
"""For some to be held out."""
_HELD_OUT = 0.3
"""The last ones, as a model is used on the days that follow its log."""
_VISITS, _MOST_REPLICATIONS = 1_500_000, 1000
"""Of a validation. Its own noise is then small beside the tolerance."""
_MOST_PROFILED = 12
"""Stations that are compared by period: those with the most waiting."""

Progress = Callable[[str, float], object]
"""Told often what is being done, and the share of the work that came before. It may raise, to stop."""


@dataclass(frozen=True, eq=False)
class Discovery:
    study: Data
    """Its `[log]` table has the profiles of the first station only."""
    origin: Origin
    days: Days | None
    service: Service
    """A target that the log's staffing about meets, overall."""
    rows_left_out: int


@blas.one_thread()
def discover(table: DataTable, name: str, options: LogOptions, progress: Progress) -> Discovery:
    """`name` is the log's. Raises `InputError`."""

    def stage(doing: str, done: float) -> Callable[[], object]:
        progress(doing, done)
        return lambda: progress(doing, done)

    account = Account()
    log, calendar = choose_calendar(
        read_log(table, options, account, stage("reading the rows", 0)), options, account
    )
    calibrated = _model_of(log, calendar, account, stage("building the model", 0.25))
    built = calibrated.built
    telling.tell_of_calendar(log, calendar, account)
    telling.tell_of_servers(calibrated, log, calendar, account)

    checkpoint = stage("comparing it with the log", 0.5)
    observed = _observed(log, calendar)
    on_all = _validation(built, observed, calendar, log, np.ones(len(calendar.blocks), bool), checkpoint)
    on_unseen, held = _held_out(log, calendar, observed, stage("trying it on days that it has not seen", 0.6))
    profiles = on_all.profiles()
    verdict, sentence = verdict_of(
        on_all.overall(), on_unseen.overall() if on_unseen else {}, held, profiles, len(log.visits.entries)
    )

    checkpoint = stage("a Turing test", 0.9)
    days = days_of(shorten(name, 40), log, calendar, built)
    origin = {
        "about": telling.about(name, len(table.body), log, calendar),
        "verdict": verdict,
        "sentence": sentence,
        "turing": [judged(days, log, calendar, built, checkpoint)] if days else [],
        "assumed": account.assumed,
        "not_captured": account.not_captured,
        "left_out": account.left_out,
        "model": fingerprint(built.model),
        "period": figure(calendar.period / log.scale.size, 12),
        "all_days": on_all.comparisons(),
        "held_out": on_unseen.comparisons() if on_unseen else [],
        "profiles": profiles,
    }
    kept = origin | {"profiles": [each for each in profiles if each["station"] == profiles[0]["station"]]}
    study = {
        "format": FORMAT,
        "title": f"A model of {shorten(Path(name).stem)}",
        "model": built.model,
        "log": {key: value for key, value in kept.items() if value != []},
    }
    return Discovery(study, validated(Origin, origin), days, todays_service(log), account.rows_left_out)


def _model_of(log: Log, calendar: Calendar, account: Account, checkpoint: Callable[[], object]) -> Calibrated:
    return calibrate(build_model(log, calendar, account, checkpoint), calendar, log.scale, checkpoint)


def _observed(log: Log, calendar: Calendar) -> measures.Measures:
    overall, by_period, negligible = measures.observe(log, calendar)
    steps = sorted(log.at_steps, key=lambda step: -log.at_steps[step].wait.sum())[:_MOST_PROFILED]
    profiled = {key: by_period[key] for step in steps for key in by_period if key[0] == log.steps[step]}
    return measures.Measures(overall, profiled, negligible)


def _validation(
    built: Built,
    observed: measures.Measures,
    calendar: Calendar,
    log: Log,
    is_judged: Bools,
    checkpoint: Callable[[], object],
) -> Validation:
    count = measures.replications_for(
        built.visits, _VISITS, _MOST_REPLICATIONS, built.model, calendar.periods
    )
    simulated = measures.simulate(built.fixed, observed, count, Streams(1, "check"), checkpoint)
    return Validation(
        observed, simulated, is_judged, built.fixed["duration"] * log.scale.size / calendar.length
    )


def _held_out(
    log: Log, calendar: Calendar, observed: measures.Measures, checkpoint: Callable[[], object]
) -> tuple[Validation | None, str]:
    """A second model, built in the same way without the last blocks, beside those; and what they are."""
    blocks = len(calendar.blocks)
    held = math.ceil(round(_HELD_OUT * blocks, 6))
    is_held = np.arange(blocks) >= blocks - held
    is_seen = ~is_held[calendar.place_of(log.visits.entries)]
    if blocks < _FEWEST_BLOCKS or len(is_seen) < _FEWEST_JOBS or is_seen.mean() < _HELD_OUT:
        return None, ""
    built = _model_of(
        log.of_jobs(is_seen), calendar.with_blocks(calendar.blocks[~is_held]), Account(), checkpoint
    ).built
    is_steady = calendar.form == "steady"
    words = (
        f"the last {held / blocks:.0%} of the jobs"
        if is_steady
        else f"the last {counted(held, telling.block_word(calendar))}"
    )
    return _validation(built, observed._replace(by_period={}), calendar, log, is_held, checkpoint), words
