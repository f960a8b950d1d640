"""Huang and Choi's experiment, on any transition table: five contestants, judged exactly at each visit."""

import contextlib
import itertools
from collections.abc import Generator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.core.statistics import Estimate
from engines.methods.policy.accumulation import Accumulation
from engines.methods.policy.methods import PAPERS_SAMPLES, PolicyImprovement
from engines.methods.policy.published import Allocation, Contestant, Estimator, Rounds
from engines.models.base import Tick
from engines.models.capabilities import HasPolicy
from engines.models.markov.exact import Exact
from engines.models.markov.explorer import Explorer
from engines.models.markov.process import TabularProcess
from engines.models.markov.tabular import STEPS_AT_ONCE, TableSampler
from engines.runs.tasks import Task
from engines.sampling.streams import Streams
from engines.study.schema import Study
from engines.workers.choice import Workers

CONTESTANTS: dict[str, tuple[Allocation, Estimator]] = {
    "equal + mean": ("equal", "mean"),
    "ocba + mean": ("ocba", "mean"),
    "ocba + shared": ("ocba", "shared"),
    "equal + accumulated": ("equal", "accumulated"),
    "ocba + accumulated": ("ocba", "accumulated"),
}
REPEATS, VISITS = 5000, 20
_NO_TABLE = "the experiment needs an MDP with a table, to know the true values"
_ROWS_AT_ONCE = 50_000
"""Copies of the table are run side by side, as many as make this many rows."""
_FIRST_COPIES = 60
"""Few, so that there is soon something to plot."""


@dataclass(frozen=True)
class Standings:
    """By contestant, then by visit."""

    repeats: int
    base: float
    best: float
    values: dict[str, list[Estimate]]
    """The true value of the policy after the visit."""
    correct: dict[str, list[Estimate]]
    """How often the visit chose a best action, given the policy that its rollouts followed."""

    def sentence(self) -> str:
        last = {name: values[-1] for name, values in self.values.items()}
        first, worst = (pick(last, key=lambda name: last[name].mean) for pick in (max, min))
        ends = f"{first} reaches {last[first]} and {worst} {last[worst]}"
        yardsticks = f"The base policy is worth {self.base:.4g}, and the best {self.best:.4g}."
        return f"After {len(self.values[first])} visits, {ends}. {yardsticks}"

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


class _Heat(NamedTuple):
    name: str
    number: int
    copies: int
    visits: int


def experiment_misfit(study: Study) -> str | None:
    return None if isinstance(study.model, HasPolicy) and study.model.tabulated() else _NO_TABLE


def _process(study: Study) -> TabularProcess:
    if isinstance(study.model, HasPolicy) and (process := study.model.tabulated()):
        return process
    raise InputError.at(("model",), _NO_TABLE)


class Experiment(Task):
    """Raises `Cancelled` if stopped."""

    def __init__(
        self, study: Study, repeats: int | None = None, visits: int = VISITS, workers: Workers | None = None
    ) -> None:
        """By default the paper's 5,000 repeats, or fewer on a table that is larger than the paper's."""
        self._process = _process(study)
        rows = len(self._process.table.nexts)
        self._repeats, self._visits = repeats or min(REPEATS, max(20, 40 * (10_000 // rows))), visits
        super().__init__(study, len(CONTESTANTS) * self._repeats * visits)
        self._workers, self._copies = workers or Workers(), max(1, _ROWS_AT_ONCE // rows)
        self._done: dict[int, float] = {}

    @property
    def done(self) -> float:
        return sum(self._done.copy().values())

    def events(self) -> Generator[Standings, Any, Standings]:
        process, exact = self._process, self._process.exact(self.control.checkpoint)
        base, best = float(exact.values(process.base)[process.start]), float(exact.optimum[process.start])
        firsts = [0, *range(min(self._copies, _FIRST_COPIES), self._repeats, self._copies), self._repeats]
        heats = [
            _Heat(name, first, end - first, self._visits)
            for first, end in itertools.pairwise(firsts)
            for name in CONTESTANTS
        ]

        def tick(number: int, visits: float) -> None:
            self._done[number] = visits * heats[number].copies
            self.control.checkpoint()

        found: dict[str, list[Floats]] = {name: [] for name in CONTESTANTS}
        with self._workers.open(self.study) as pool, contextlib.closing(pool.each(_run, heats, tick)) as each:
            for number, (heat, scores) in enumerate(zip(heats, each, strict=True)):
                tick(number, self._visits)
                found[heat.name].append(scores)
                if number % len(found) == len(found) - 1:
                    joined = {name: np.concatenate(parts, axis=2) for name, parts in found.items()}
                    values, correct = (
                        {n: list(map(Estimate.of, s[i])) for n, s in joined.items()} for i in (0, 1)
                    )
                    yield (standings := Standings(heat.number + heat.copies, base, best, values, correct))
        return standings


def _run(study: Study, heat: _Heat, tick: Tick) -> Floats:
    """The true values, then whether each choice was right; by visit and copy."""
    process, place = _process(study), list(CONTESTANTS).index(heat.name)
    settings = study.method if isinstance(study.method, PolicyImprovement) else PolicyImprovement()
    one, table = process.table, process.table.copies(heat.copies)
    starts = process.start + len(one.states) * np.arange(heat.copies)
    policy = np.tile(process.base, heat.copies)
    sampler = TableSampler(table, starts.tolist(), policy.copy(), process.discount)
    rng = Streams(study.seed, "search").generator(heat.number * len(CONTESTANTS) + place)
    explorer = Explorer(sampler, process.discount, process.horizon, rng, lambda rollouts: None, STEPS_AT_ONCE)
    sizes = settings.samples or PAPERS_SAMPLES, settings.steps(explorer), settings.first, settings.increment
    rules = Contestant(*CONTESTANTS[heat.name], *sizes)
    counts = Accumulation(explorer, bool) if rules.estimate == "accumulated" else None
    rounds = Rounds(explorer, rules, counts, rng)
    exact, scores = Exact(table, process.discount, process.horizon), np.zeros((2, heat.visits, heat.copies))
    values = exact.values(policy)
    for visit in range(heat.visits):
        tick(visit)
        found, q = rounds.visit(rounds.next_states()), exact.q(values)
        states, chosen = sampler.found[found.states], rounds.policy[found.states]
        pairs = table.first_pair[states][:, None] + np.arange(found.offered.shape[1]) * found.offered
        scores[1, visit] = q[pairs[:, 0] + chosen] >= q[pairs].max(axis=1) - 1e-9 * np.abs(q).max()
        policy[states] = chosen
        values = exact.values(policy)
        scores[0, visit] = values[starts]
    return scores
