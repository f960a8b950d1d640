"""Rosters whose true service levels are Erlang's, and whose best cost is that of an integer program."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import LinearConstraint, milp

from engines import function_study

LOADS = (
    *(23.26, 29.46, 34.06, 36.29, 36.44, 35.61, 34.95, 34.96, 35.19, 34.51, 31.89, 27.04),
    *(20.74, 14.54, 9.94, 7.71, 7.56, 8.39, 9.05, 9.04, 8.81, 9.49, 12.11, 16.96),
)
GOAL = 0.8


@cache
def service_level(agents, load):
    """The share answered within 20 seconds, when a call takes 180."""
    if agents <= load:
        return 0.0
    blocked = 1.0
    for count in range(1, agents + 1):
        blocked = load * blocked / (count + load * blocked)
    return 1 - blocked / (1 - load / agents * (1 - blocked)) * math.exp(-(agents - load) * 20 / 180)


@dataclass(frozen=True)
class Centre:
    """A day samples 100 calls in each period. `covers` is by period, and then by shift."""

    loads: tuple
    covers: np.ndarray
    wages: np.ndarray
    upper: int
    start: int | None = None
    shares_numbers: bool = True
    hides_cost: bool = False

    def levels(self, staff):
        on_duty = (self.covers @ staff).round().astype(int).tolist()
        return np.array([service_level(*each) for each in zip(on_duty, self.loads, strict=True)])

    def day(self, x, rng):
        if not self.shares_numbers:
            rng = np.random.default_rng([rng.integers(2**60), *x["staff"]])
        answered = rng.random((len(self.loads), 100)) < self.levels(x["staff"])[:, None]
        return {"level": answered.mean(axis=1), "wages": self.wages @ x["staff"]}

    def study(self, seed=1, budget=1000, **method):
        staff = {"lower": 0, "upper": self.upper, "integer": True, "size": len(self.wages)}
        cost = " + ".join(f"{wage:g} * staff[{i}]" for i, wage in enumerate(self.wages, 1))
        return function_study(
            self.day,
            {"staff": staff | ({} if self.start is None else {"start": self.start})},
            minimize="wages" if self.hides_cost else "sum(staff)" if (self.wages == 1).all() else cost,
            targets=[f"level[*] >= {GOAL}"],
            model={"sizes": {"level": len(self.loads)}},
            budget=budget,
            seed=seed,
            method=method,
        )

    @property
    def best(self):
        needs = [next(n for n in range(10**4) if service_level(n, load) >= GOAL) for load in self.loads]
        return milp(self.wages, integrality=1, constraints=LinearConstraint(self.covers, needs)).fun

    def excess(self, solution):
        return self.wages @ list(solution.values()) / self.best - 1

    def misses(self, solution):
        return int((self.levels(list(solution.values())) < GOAL).sum())


def by_period(loads=LOADS, upper=60, **settings):
    return Centre(tuple(loads), np.eye(len(loads)), np.ones(len(loads)), upper, **settings)


def by_shift(shifts, loads=LOADS, upper=40, **settings):
    """Each is (start, length), round the clock. A shift under six periods is paid a fifth more for each."""
    covers = np.array(
        [[(t - start) % len(loads) < length for start, length in shifts] for t in range(len(loads))]
    )
    wages = np.array([length * (1.2 if length < 6 else 1) for _, length in shifts])
    return Centre(tuple(loads), covers.astype(float), wages, upper, **settings)


def wave(periods, mean):
    return (mean * (1 + 0.7 * np.sin(np.arange(periods) / 3.3))).round(2).tolist()


EVERY_OTHER = [(start, 8) for start in range(0, 24, 2)]
CENTRES = {
    "24 periods": by_period(),
    "the same, from no staff, with a bound of 1e9": by_period(upper=10**9, start=0),
    "the same, with no common random numbers, and wages from the model": by_period(
        shares_numbers=False, hides_cost=True
    ),
    "12 shifts of 8 periods": by_shift(EVERY_OTHER),
    "36 shifts of 4 or 8": by_shift(
        [*((start, 8) for start in range(24)), *((s, 4) for s in range(0, 24, 2))]
    ),
    "a small desk, 12 periods": by_period(wave(12, 1.5), upper=10),
    "a week of 168 hours": by_period(wave(168, 25)),
    "48 half hours of up to 250 erlangs": by_period(wave(48, 150), upper=500),
    "20 shifts of 5 or 9, from too few": by_shift(
        [*((start, 9) for start in range(0, 30, 3)), *((start, 5) for start in range(1, 30, 3))],
        wave(30, 40),
        upper=100,
        start=1,
    ),
}
HELD_OUT = {
    "36 periods of up to 100 erlangs, from a tenth of the staff": by_period(wave(36, 60), upper=300, start=7),
    "14 shifts of 6 or 10, from far too many": by_shift(
        [*((start, 10) for start in range(0, 28, 4)), *((start, 6) for start in range(2, 28, 4))],
        wave(28, 30),
        upper=200,
    ),
    "10 shifts, with no common random numbers": by_shift(
        [(start, 6) for start in range(0, 20, 2)], wave(20, 15), shares_numbers=False
    ),
}
"""No rule was tuned on these."""
