"""Seeded networks that mix every feature, and their comparison with the plain simulator."""

import math
import random

import numpy as np

from engines import InputError, parse_study
from engines.models.base import Request
from engines.sampling.streams import Streams
from tests.builders import constant, exponential
from tests.plain_simulator import Day, Endless

_TIME_KEYS = ("duration", "warmup_time", "period", "cycle", "start", "length", "late_after")
_TIMED = ("arrivals", "service", "patience", "up", "down")
_NAMES = (("abcd", 1), ("xyz", 0), ("PQ", 0))
"""Of stations, classes and pools, each with the fewest that a network has."""
_NO_VARIANCE = 1e-18  # rounding alone
_DAYS_PER_KURTOSIS = 10  # an event of chance p has a kurtosis near 1 / p, so this asks to see it ten times


class _Dice(random.Random):
    """With `certain`, the times are whole constants and every share is 0 or 1."""

    def __init__(self, seed, certain):
        super().__init__(seed)
        self.certain = certain

    def sometimes(self, chance, **settings):
        return settings if self.random() < chance else {}

    def time(self, least, most):
        mean = self.randint(least, most)
        if self.certain or not mean:
            return constant(mean)
        return self.choice(
            [
                exponential(mean),
                {"dist": "gamma", "mean": mean, "sd": mean / 2},
                {"dist": "uniform", "low": 0, "high": 2 * mean},
                {"dist": "discrete", "values": [0, mean, mean + 1, 2 * mean]},
            ]
        )

    def shares(self, names, total=1):
        if self.certain:
            return {self.choice(names): 1}
        chosen = self.sample(names, self.randint(1, min(len(names), 2)))
        return dict.fromkeys(chosen, total / len(chosen))

    def arrivals(self, periods):
        if self.certain or self.random() < 0.4:
            return self.time(2, 7)
        rates = [self.randint(0, 4) for _ in range(periods - 1)] + [self.randint(1, 4)]
        factor = self.sometimes(0.3, factor={"dist": "gamma", "mean": 1, "sd": 0.4})
        return {"dist": "poisson", "rate": rates if self.random() < 0.7 else rates[-1], "per": 9, **factor}

    def batch(self):
        return constant(self.randint(2, 3)) if self.certain else {"dist": "discrete", "values": [0, 1, 2, 4]}

    def staff(self, periods, period, may_be_infinite):
        way = self.random()
        if way < 0.08 and may_be_infinite:
            return {"servers": "infinite"}
        if way < 0.45:
            table = {"servers": self.randint(1, 3)}
        elif way < 0.8:
            table = {"servers": [self.randint(0, 4) for _ in range(periods)]}
        else:
            day = periods * period
            hours = [(self.randrange(day), self.randint(1, day)) for _ in range(self.randint(1, 3))]
            table = {"shifts": [{"start": s, "length": n, "count": self.randint(1, 2)} for s, n in hours]}
        failures = {"up": self.time(2, 12), "down": self.time(0, 4)}
        failures |= self.sometimes(0.5, clock="busy") | self.sometimes(0.4, job="finish")
        return table | self.sometimes(0.5, shift_end="interrupt") | self.sometimes(0.3, failures=failures)

    def route(self, later, every, to_shortest):
        """Certain routes go forward, as they would otherwise never end."""
        names = later if self.certain else every
        if not names or self.random() < 0.15:
            return {}
        if to_shortest and later:
            return self.sample(later, self.randint(1, len(later)))
        return self.shares(names, self.choice([0.4, 0.7]))


def _draft(dice):
    names, kinds, pools = (list(text[: dice.randint(least, len(text))]) for text, least in _NAMES)
    periods, period = dice.randint(2, 4), dice.randint(3, 9)
    stations = {}
    for place, name in enumerate(names):
        later = names[place + 1 :]
        table = {"pool": dice.choice(pools)} if pools and dice.random() < 0.45 else {}
        table = table or dice.staff(periods, period, may_be_infinite=True)
        table |= {"service": dice.time(0, 6)} | dice.sometimes(0.25, choose="shortest")
        table["next"] = dice.route(later, names, "choose" in table)
        table |= dice.sometimes(0.35 if place else 1, arrivals=dice.arrivals(periods))
        table |= dice.sometimes(0.25, batch=dice.batch()) | dice.sometimes(0.2, jobs=dice.randint(1, 2))
        table |= dice.sometimes(0.35, patience=dice.time(0, 9))
        table |= dice.sometimes(0.1, balk=1 if dice.certain else 0.4)
        table |= dice.sometimes(0.35, capacity=dice.randint(2, 4))
        table |= dice.sometimes(0.25, waiting_room=dice.randint(1, 3))
        table |= dice.sometimes(0.45, when_full=dice.choice(["leave", *(n for n in names if n != name)]))
        table |= dice.sometimes(0.5, preempt=dice.choice(["resume", "restart"]))
        table |= dice.sometimes(0.6, late_after=dice.randint(0, 3))
        if pools:
            table |= dice.sometimes(0.3, take=dice.choice(pools))
            if taken := [each["take"] for each in (*stations.values(), table) if "take" in each]:
                table |= dice.sometimes(0.6, give_back=dice.choice(taken))
        if kinds:
            table |= dice.sometimes(0.85, mix=dice.shares(kinds))
            table["classes"] = {kind: _own(dice, kind, kinds, later, names, periods) for kind in kinds}
        stations[name] = table
    return {
        "kind": "network",
        "stations": stations,
        "classes": {kind: {"priority": dice.randint(-1, 2)} for kind in kinds},
        "pools": {pool: dice.staff(periods, period, may_be_infinite=False) for pool in pools},
        "period": period,
        "cycle": periods * period,
        "duration": dice.randint(periods * period + 1, 60),
        "ending": dice.choice(["drain", "cut"]),
        **dice.sometimes(0.4, warmup_time=dice.randint(1, 15)),
    }


def _own(dice, kind, kinds, later, names, periods):
    table = dice.sometimes(0.25, arrivals=dice.arrivals(periods)) | dice.sometimes(0.1, batch=dice.batch())
    table |= dice.sometimes(0.4, service=dice.time(0, 7)) | dice.sometimes(0.15, patience=dice.time(0, 9))
    table |= dice.sometimes(0.15, late_after=dice.randint(0, 3))
    table |= dice.sometimes(0.3, next=dice.route(later, names, False))
    if others := kinds[kinds.index(kind) + 1 :]:
        # A job that changes class may go back, and to its own station.
        back = dice.sometimes(0.5, next=dice.shares(names, 0.7))
        table |= dice.sometimes(0.3, becomes=dice.shares(others, 0.6), **back)
    return table


def built(table, **study):
    return parse_study({"format": 1, "model": table, **study}).model


def random_network(seed, certain=False):
    """A [model] table that is accepted."""
    dice = _Dice(seed, certain)
    while True:
        table = _draft(dice)
        try:
            built(table)
        except InputError:
            continue
        return table


def scaled(table, scale, is_timed=False):
    """With every constant time multiplied."""
    if isinstance(table, list):
        return [scaled(each, scale) for each in table]
    if not isinstance(table, dict):
        return table
    return {
        key: value * scale
        if key in _TIME_KEYS or (is_timed and key == "value")
        else scaled(value, scale, key in _TIMED)
        for key, value in table.items()
    }


def sample(model, replications=1, x=None, seed=1, controls="none", responses=None):
    request = Request(
        x or {}, Streams(seed, "simulate"), range(replications), responses or model.meanings(), controls
    )
    return model.simulate(request, lambda done: None)


def _plain_day(table, seed=0):
    try:
        return Day(table, seed).run()
    except Endless:
        return None


def _mean(total, weight):
    return total if weight is None else total / weight if weight else 0.0


def exact_differences(table, scales=(1, 0.1, 1 / 3)):
    """The responses in which the product and the plain simulator differ, for a certain network."""
    day, differences = _plain_day(table), {}
    figures = day and day.figures()
    for scale in scales:
        model = built(scaled(table, scale))
        try:
            found = sample(model).responses
        except InputError as error:
            is_right = not day or (table["ending"] == "cut" and not _plain_day(table).would_empty())
            return {} if is_right else {"error": str(error)}
        if not day:
            return {"error": "none, though jobs are left for ever"}
        for name, response in model.responses.items():
            unit = scale if response.is_time else 1 / scale if response.part == "throughput" else 1
            ours, plain = found[name][0] / unit, _mean(*figures.get(name, (0, 0)))
            if not math.isclose(ours, plain, rel_tol=1e-9, abs_tol=1e-9):
                differences[name, scale] = (ours, plain)
    return differences


def plain_figures(table, seed):
    return Day(table, seed).run().figures()


def standard_scores(table, days, seed=0, other=plain_figures, replications=2000):
    """For each response, the difference of two simulators' means in standard errors. None for a deadlock.

    If the simulators agree they have one variance, which the product's many replications measure best. A
    response is left out if so few days would not show it often enough for its mean to be normal.
    """
    model = built(table)
    try:
        found = sample(model, replications, seed=seed)
        figures = [other(table, seed * days + day) for day in range(days)]
    except Endless:
        return None
    except InputError as error:
        assert "deadlock" in str(error)
        return None
    scores = {}
    for name, response in model.responses.items():
        if not any(name in each for each in figures):
            continue
        pairs = [each.get(name, (0, None if response.is_count else 0)) for each in figures]
        if response.period and not response.is_over_time:
            totals, weights = np.array([(t, 1 if w is None else w) for t, w in pairs], float).T
        else:
            totals, weights = np.array([(_mean(t, w), w != 0) for t, w in pairs], float).T
        ours, ratio = found.responses[name], found.ratio(name)
        deviations = ours - ours.mean()
        variance = deviations.var()
        if variance > _NO_VARIANCE and (deviations**4).mean() / variance**2 < days / _DAYS_PER_KURTOSIS:
            gap = (totals.mean() - ours.mean() * weights.mean()) / ratio.weights.mean()
            scores[name] = gap / math.sqrt(variance * (1 / days + 1 / replications))
    return scores
