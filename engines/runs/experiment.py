"""Huang and Choi's (2020) experiment, on any transition table.

Each of their five contestants makes some visits, many times over. After each visit the exact solver gives the
true value of its policy from the start, and says whether the action that it chose had the highest true Q
under the policy that its rollouts followed. The share of such choices is the paper's P{CS}.

The repeats are copies of the table that run side by side. A heat is one contestant on one group of copies.
"""

import contextlib
import itertools
from collections.abc import Generator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats, Ints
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
# As in the paper.
REPEATS = 5000
VISITS = 20

# By default the repeats fall as the table grows, so that the experiment takes about the same time.
_LARGE_TABLE_ROWS = 10_000
_REPEATS_OF_LARGE_TABLE = 40
_FEWEST_REPEATS = 20
_ROWS_AT_ONCE = 50_000
"""In all the copies of a heat: enough to outweigh Python's own time, and little memory."""
_FIRST_COPIES = 60
"""Few, so that there is soon something to plot."""
_TIE_TOLERANCE = 1e-9
"""True values that differ by less than this share of the largest differ by rounding alone."""
_NO_TABLE = "the experiment needs an MDP with a table, to know the true values"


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
        winner = max(last, key=lambda name: last[name].mean)
        loser = min(last, key=lambda name: last[name].mean)
        ends = f"{winner} reaches {last[winner]} and {loser} {last[loser]}"
        baselines = f"The base policy is worth {self.base:.4g}, and the best {self.best:.4g}."
        return f"After {len(self.values[winner])} visits, {ends}. {baselines}"

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


class _Heat(NamedTuple):
    contestant: str
    first_repeat: int
    copies: int
    visits: int


class _Scores(NamedTuple):
    """By visit and copy."""

    values: Floats
    correct: Floats
    """1 or 0."""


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
        self._repeats = repeats or _default_repeats(rows)
        self._visits = visits
        super().__init__(study, len(CONTESTANTS) * self._repeats * visits)
        self._workers = workers or Workers()
        self._copies_per_heat = max(1, _ROWS_AT_ONCE // rows)
        self._done: dict[int, float] = {}
        """By heat: its visits so far, over all its copies."""

    @property
    def done(self) -> float:
        return sum(self._done.copy().values())

    def events(self) -> Generator[Standings, Any, Standings]:
        """The standings, each time that all the contestants have finished the same repeats."""
        process = self._process
        exact = process.exact(self.control.checkpoint)
        base = float(exact.values(process.base)[process.start])
        best = float(exact.optimum[process.start])
        heats = self._heats()

        def tick(number: int, visits: float) -> None:
            self._done[number] = visits * heats[number].copies
            self.control.checkpoint()

        found: dict[str, list[_Scores]] = {name: [] for name in CONTESTANTS}
        with self._workers.open(self.study) as pool, contextlib.closing(pool.each(_run, heats, tick)) as each:
            for number, (heat, scores) in enumerate(zip(heats, each, strict=True)):
                tick(number, self._visits)
                found[heat.contestant].append(scores)
                if (number + 1) % len(CONTESTANTS) == 0:
                    values = {name: _by_visit([s.values for s in parts]) for name, parts in found.items()}
                    correct = {name: _by_visit([s.correct for s in parts]) for name, parts in found.items()}
                    standings = Standings(heat.first_repeat + heat.copies, base, best, values, correct)
                    yield standings
        return standings

    def _heats(self) -> list[_Heat]:
        size = self._copies_per_heat
        cuts = [0, *range(min(size, _FIRST_COPIES), self._repeats, size), self._repeats]
        return [
            _Heat(name, first, end - first, self._visits)
            for first, end in itertools.pairwise(cuts)
            for name in CONTESTANTS
        ]


def _default_repeats(rows: int) -> int:
    in_proportion = _REPEATS_OF_LARGE_TABLE * (_LARGE_TABLE_ROWS // rows)
    return min(REPEATS, max(_FEWEST_REPEATS, in_proportion))


def _by_visit(heats: list[Floats]) -> list[Estimate]:
    return [Estimate.of(repeats) for repeats in np.concatenate(heats, axis=1)]


def _run(study: Study, heat: _Heat, tick: Tick) -> _Scores:
    process = _process(study)
    table = process.table.copies(heat.copies)
    starts = process.start + len(process.table.states) * np.arange(heat.copies)
    policy = np.tile(process.base, heat.copies)
    sampler = TableSampler(table, starts.tolist(), policy.copy(), process.discount)
    stream = heat.first_repeat * len(CONTESTANTS) + list(CONTESTANTS).index(heat.contestant)
    rng = Streams(study.seed, "search").generator(stream)
    explorer = Explorer(sampler, process.discount, process.horizon, rng, lambda rollouts: None, STEPS_AT_ONCE)
    rules = _rules(study, heat.contestant, explorer)
    accumulation = Accumulation(explorer, lambda: None) if rules.estimate == "accumulated" else None
    rounds = Rounds(explorer, rules, accumulation, rng)

    exact = Exact(table, process.discount, process.horizon)
    values = exact.values(policy)
    scores = _Scores(np.zeros((heat.visits, heat.copies)), np.zeros((heat.visits, heat.copies)))
    for visit in range(heat.visits):
        tick(visit)
        rollouts = rounds.visit(rounds.next_states())
        states = sampler.indices[rollouts.states]
        chosen = rounds.policy[rollouts.states]
        scores.correct[visit] = _is_best(exact.q(values), table.first_pair[states], rollouts.offered, chosen)
        policy[states] = chosen
        values = exact.values(policy)
        scores.values[visit] = values[starts]
    return scores


def _rules(study: Study, contestant: str, explorer: Explorer) -> Contestant:
    """With the study's own sizes, where it gives any."""
    settings = study.method if isinstance(study.method, PolicyImprovement) else PolicyImprovement()
    allocation, estimate = CONTESTANTS[contestant]
    samples = settings.samples or PAPERS_SAMPLES
    return Contestant(
        allocation, estimate, samples, settings.steps(explorer), settings.first, settings.increment
    )


def _is_best(q: Floats, first_pairs: Ints, offered: NDArray[np.bool_], chosen: Ints) -> NDArray[np.bool_]:
    """By copy: whether the chosen action has the highest Q of those offered in its state."""
    places = np.where(offered, np.arange(offered.shape[1]), 0)
    highest = q[first_pairs[:, None] + places].max(axis=1)
    return np.asarray(q[first_pairs + chosen] >= highest - _TIE_TOLERANCE * np.abs(q).max())
