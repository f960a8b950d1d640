"""Turning a model's staffing into variables, with a cost and a target on the waits."""

import math
from typing import NamedTuple

import numpy as np

from engines.core import limits
from engines.core.arrays import Ints
from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import InputError, Key
from engines.core.grammar import quote
from engines.discovery.account import figure
from engines.discovery.visits import Log
from engines.inputs.clock import SECONDS_IN

USUAL_SHARE = 0.8
"""Of the jobs, served in time, as in a call centre's usual target."""
_LEAST_LATE = 0.1
"""Of the mean service time. Nobody would call a shorter wait late."""
_ROUND_SECONDS = (1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 300, 600, 900, 1200, 1800, 2700, 3600)
_HEADROOM, _SPARE = 2, 5
"""A variable's upper bound is so many times the highest level today, and so many more."""


class Service(NamedTuple):
    within: float
    """In the model's unit."""
    share: float = USUAL_SHARE


def todays_service(log: Log) -> Service:
    """A round wait within which about the usual share of the log's served visits began."""
    served = log.visits.served
    wait = max(
        float(np.quantile(served.wait, USUAL_SHARE)), _LEAST_LATE * float(np.mean(served.end - served.start))
    )
    if log.scale.unit and _ROUND_SECONDS[0] <= wait <= _ROUND_SECONDS[-1]:
        return Service(
            figure(min(_ROUND_SECONDS, key=lambda each: abs(math.log(each / wait))) / log.scale.size)
        )
    return Service(figure(wait / log.scale.size, 2))


def with_staffing_question(study: Data, service: Service) -> Data:
    """Of a study that was built from a log.

    Where the variables are few enough, and somebody is always on duty, each period has its own and its own
    target. Otherwise a station or a pool has one level for all its hours, and the target is on all of them.
    """
    model = study["model"]
    keys: list[Key] = [
        (section, name)
        for section in ("pools", "stations")
        for name, table in table_at(model, (section,)).items()
        if table.get("servers", "infinite") != "infinite"
    ]
    if not any(each["response"].endswith(".wait") for each in study["log"]["all_days"]):
        raise InputError.at(
            (), "the log tells too few waits to show how many servers there were, or are needed"
        )
    if not keys:
        raise InputError.at((), "nobody waits anywhere, so there is no staffing to choose")
    levels = {key: np.atleast_1d(value_at(model, (*key, "servers"))) for key in keys}
    periods = round(model.get("cycle", model["duration"]) / model["period"]) if "period" in model else 1
    is_ever_closed = "cycle" in model and not all(each.all() for each in levels.values())
    is_by_period = periods > 1 and len(keys) * periods <= limits.VARIABLES and not is_ever_closed
    variables, costs = {}, []
    for key, name in zip(keys, _names(keys), strict=True):
        today = np.broadcast_to(levels[key], periods)
        variables[name] = {"lower": 1, "upper": _HEADROOM * int(today.max()) + _SPARE, "integer": True}
        if is_by_period:
            variables[name] |= {"size": periods, "start": today.tolist()}
            if not today.all():  # a closed period stays so
                variables[name] |= {
                    end: np.where(today, variables[name][end], 0).tolist() for end in ("lower", "upper")
                }
        else:
            variables[name]["start"] = round(today[today > 0].mean())
        entry = name if is_by_period or today.all() else [name if level else 0 for level in today]
        model = with_value(model, (*key, "servers"), entry)
        costs.append(f"sum({name})" if is_by_period else name)
    stations = [name for name, table in model["stations"].items() if table.get("servers") != "infinite"]
    for name in stations:
        model = with_value(model, ("stations", name, "late_after"), service.within)
    targets = [
        f"{quote(f'{name}.late')}{part} <= {figure(1 - service.share)}"
        for name in stations
        for part in (_open_periods(levels[_key_of(model, name)]) if is_by_period else [""])
    ]
    wait = _said(service.within, model.get("time_unit", ""))
    return {
        "format": study["format"],
        "title": (
            f"How many servers, for {service.share:.0%} to begin within "
            f"{wait}{' in every period' * is_by_period}?"
        ),
        "targets": targets,
        "variables": variables,
        "objectives": _cost(" + ".join(costs), model, is_by_period),
        "model": model,
        "log": study["log"],
    }


def _key_of(model: Data, station: str) -> Key:
    pool = model["stations"][station].get("pool")
    return ("pools", pool) if pool else ("stations", station)


def _open_periods(levels: Ints) -> list[str]:
    return ["[*]"] if levels.all() else [f"[{place + 1}]" for place in np.flatnonzero(levels)]


def _said(wait: float, unit: str) -> str:
    if unit == "minutes" and wait < 1:
        wait, unit = figure(60 * wait, 3), "seconds"
    return f"{wait:g} {unit.removesuffix('s' * (wait == 1))}".strip()


def _names(keys: list[Key]) -> list[str]:
    """Names that an expression can have without quotes, and that no response has."""
    if len(keys) == 1:
        return ["servers"]
    names: list[str] = []
    for key in keys:
        words = "".join(c if c.isalnum() else " " for c in str(key[-1]).lower()).split()
        name = "_".join(["at", *words])[:40]
        names.append(name + f"_{len(names) + 1}" * (name in names))
    return names


def _cost(total: str, model: Data, is_by_period: bool) -> Data:
    if not is_by_period:
        return {"servers_in_all": {"minimize": total}}
    if "time_unit" not in model:
        return {"server_periods": {"minimize": total}}
    hours = figure(model["period"] * SECONDS_IN[model["time_unit"]] / SECONDS_IN["hours"], 6)
    factor = f"({total})" if "+" in total else total
    return {"server_hours": {"minimize": total if hours == 1 else f"{hours} * {factor}"}}
