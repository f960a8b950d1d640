"""Integer studies whose right answers come from exact formulas, which the methods never see."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from scipy import stats

from engines import parse_study
from engines.core.expressions import Expression
from engines.study.storage import with_changes
from engines.study.validation import study_data
from tests.builders import example, exponential, formula_data, network_data, whole
from tests.theory import inventory_costs, mms_late, mms_wait


def fewest_successes(runs, chance):
    """A method that is right with this chance has fewer right answers in at most 1% of such sets of runs."""
    return int(stats.binom.ppf(0.01, runs, chance))


@dataclass(frozen=True)
class Problem:
    data: dict
    loss: Callable
    """The true objective of a design; infinite if it misses a target."""
    near: tuple
    """Ranges that hold the optimum."""

    def study(self, method="auto", seed=1, **settings):
        changes = {f"method.{key}": value for key, value in {"name": method, **settings}.items()}
        return parse_study(with_changes(self.data, changes | {"seed": seed}))

    @cached_property
    def best(self):
        region = self.study().region
        return min(
            self.loss(*x)
            for x in itertools.product(*self.near)
            if not region.broken_rows(list(map(float, x)))
        )

    def excess(self, solution):
        return self.loss(*map(round, solution.values())) / self.best - 1


def fewest_machines(start, lower=1, upper=20):
    data = study_data(example("fewest-machines")) | {"variables": {"machines": whole(lower, upper, start)}}
    return Problem(data, lambda n: n if mms_wait(0.3, 30, n) <= 10 else math.inf, (range(1, 21),))


def inventory():
    data = study_data(example("inventory"))
    return Problem(data, lambda s, S: sum(inventory_costs(s, S)), (range(24, 29), range(59, 66)))


def two_stations():
    """The cheapest design meets the target by 2%; a cheaper one misses by 5%."""

    def loss(nurses, doctors):
        wait = mms_wait(1, 5, nurses) + 0.6 * mms_wait(0.6, 11, doctors)
        return 2 * nurses + 5 * doctors if 5 + 0.6 * 11 + wait <= 13.5 else math.inf

    return Problem(study_data(example("staffing")), loss, (range(1, 16), range(1, 16)))


def call_centre():
    """A hundred erlangs. Far below that, every caller is late, so the target shows no slope."""
    stations = {
        "calls": {
            "servers": "agents",
            "late_after": 0.5,
            "arrivals": exponential(0.04),
            "service": exponential(4),
        }
    }
    tables = {
        "variables": {"agents": whole(40, 400, 40)},
        "objectives": {"size": {"minimize": "agents"}},
        "targets": ["calls.late <= 0.145"],
        "method": {"budget": 500},
    }
    data = network_data(stations, warmup=2000, completions=10_000, **tables)
    return Problem(data, lambda n: n if mms_late(25, 4, n, 0.5) <= 0.145 else math.inf, (range(100, 130),))


def _line(means):
    names = [f"n{i}" for i in range(len(means))]
    stations = {
        f"s{i}": {
            "servers": names[i],
            "service": exponential(mean),
            "next": {f"s{i + 1}": 1} if i + 1 < len(means) else {},
        }
        for i, mean in enumerate(means)
    }
    stations["s0"]["arrivals"] = exponential(1)
    return names, stations


def shared_staff():
    means = (2.5, 4.2, 1.3, 6.1, 3.4)
    names, stations = _line(means)
    tables = {
        "variables": {name: whole(1, 20, 5) for name in names},
        "constraints": [" + ".join(names) + " == 25"],
        "objectives": {"delay": {"minimize": "time_in_system"}},
    }

    def loss(*counts):
        return sum(mean + mms_wait(1, mean, n) for mean, n in zip(means, counts, strict=True))

    return Problem(
        network_data(stations, **tables), loss, tuple(range(int(m) + 1, int(m) + 5) for m in means)
    )


def four_targets():
    means = (2.5, 7.2, 1.3, 4.4)
    names, stations = _line(means)
    tables = {
        "variables": {name: whole(1, 30, 1) for name in names},
        "targets": [f"s{i}.wait <= 0.7" for i in range(4)],
        "objectives": {"staff": {"minimize": " + ".join(names)}},
    }

    def loss(*counts):
        return (
            sum(counts)
            if all(mms_wait(1, m, n) <= 0.7 for m, n in zip(means, counts, strict=True))
            else math.inf
        )

    return Problem(
        network_data(stations, **tables), loss, tuple(range(int(m) + 1, int(m) + 6) for m in means)
    )


def surface(mean, sd, variables, near, own_noise=False, limit=None, **tables):
    """A formula to minimize. `limit` is a second, noisy formula that must stay at or below 0."""
    responses = {"y": (mean, sd)} | ({"g": (f"10 + {limit}", 1)} if limit else {})
    tables |= {"objectives": {"cost": {"minimize": "y"}}, "targets": ["g <= 10"] if limit else []}
    cost, bound = Expression.of(mean), Expression.of(limit or 0)

    def loss(*values):
        x = dict(zip(variables, values, strict=True))
        return cost.at(x) if bound.at(x) <= 0 else math.inf

    return Problem(formula_data(responses, own_noise=own_noise, variables=variables, **tables), loss, near)


def _bowl(count, **settings):
    mean = "100 + " + " + ".join(f"{1 + i % 3} * (x{i} - {3 * i - 7})^2" for i in range(count))
    variables = {f"x{i}": whole(-50, 50, 30) for i in range(count)}
    return surface(mean, 5, variables, tuple([3 * i - 7] for i in range(count)), **settings)


_SQUARE = {"a": whole(0, 100, 5), "b": whole(0, 100, 95)}
REQUIRED = {
    "fewest-machines from 1": fewest_machines(1),
    "fewest-machines from 20": fewest_machines(20),
    "inventory": inventory(),
    "staffing": two_stations(),
}
OTHERS = {
    "machines from 0, no upper bound": fewest_machines(0, 0, None),
    "machines from 1,000": fewest_machines(1000, 1, 1000),
    "call centre, 40 to 400 agents": call_centre(),
    "25 servers shared by five stations": shared_staff(),
    "four stations, a target each": four_targets(),
    "bowl, 4 variables, own noise": _bowl(4, own_noise=True),
    "bowl, 12 variables": _bowl(12),
    "narrow slanted valley": surface(
        "100 + 20 * (a - 2 * b + 30)^2 / 9 + (a + b - 120)^2 / 10", 3, _SQUARE, ([70], [50])
    ),
    "optimum 5,000 away, no bounds": surface(
        "100 + abs(a - 5000) / 10 + (b + 300)^2 / 100",
        1,
        {"a": whole(start=0), "b": whole(start=0)},
        ([5000], [-300]),
    ),
    "many valleys": surface(
        "100 + ((a - 70)^2 + (b - 30)^2) / 100 - 10 * cos((a - 70) / 4) - 10 * cos((b - 30) / 4)",
        1,
        _SQUARE,
        ([70], [30]),
    ),
    "on a slanted constraint": surface(
        "100 + ((a - 80)^2 + (b - 90)^2) / 10",
        2,
        _SQUARE | {"b": whole(0, 100, 5)},
        (range(40, 70), range(30, 60)),
        constraints=["3 * a + 5 * b <= 400"],
    ),
    "on a noisy target, own noise": surface(
        "100 + 3 * a + 4 * b",
        1,
        _SQUARE,
        (range(20, 50), range(15, 40)),
        own_noise=True,
        limit="30 - sqrt(a * b) + 0.3",
    ),
}
