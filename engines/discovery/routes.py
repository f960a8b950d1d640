"""Where jobs go next: the shares of a first-order Markov chain, by class where the classes differ."""

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.drafts import Data
from engines.discovery.account import Account, some_of
from engines.discovery.patterns import LEVEL
from engines.discovery.visits import Log

_PLACES = 4
_NOTABLE_MEMORY = 0.15
"""The share of a station's jobs that would go another way, if the step before it were allowed for."""


def route_tables(log: Log, account: Account) -> dict[tuple[int, int | None], Data]:
    """The `next` of each step; and of a step and a class, where that is needed."""
    visits, leave = log.visits, len(log.steps)
    following = np.where(visits.is_last, leave, np.roll(visits.step, -1))
    previous = np.where(visits.is_first, leave, np.roll(visits.step, 1))
    tables: dict[tuple[int, int | None], Data] = {}
    with_memory = []
    for step in log.at_steps:
        is_here = (visits.step == step) & ~visits.gave_up
        counts = _counts(visits.kind[is_here], following[is_here], leave + 1)
        tables[step, None] = shares(counts.sum(axis=0), log.steps)
        if is_dependent(counts):
            tables |= {(step, kind): shares(row, log.steps) for kind, row in enumerate(counts) if row.any()}
        elif _has_memory(_counts(previous[is_here], following[is_here], leave + 1)):
            with_memory.append(log.steps[step])
    if len(log.at_steps) > 1:
        account.assumed.append(
            "A job's next step is drawn at random, by the log's shares; a case ends with its last row."
        )
    if with_memory:
        account.not_captured.append(
            f"Where a job goes after {some_of(with_memory)} depends on where it came from. In the model it "
            "does not."
        )
    if again := np.count_nonzero(visits.gave_up & ~visits.is_last):
        account.not_captured.append(
            f"In {again:,} visits a job gave up and then went on. In the model it leaves."
        )
    return tables


def shares(counts: Floats, names: tuple[str, ...]) -> Data:
    """By name, rounded so that they still add up. A count beyond the names is of the jobs that leave."""
    if not counts.any():
        return {}
    parts = np.diff(np.round(np.cumsum(counts) / counts.sum() * 10**_PLACES), prepend=0) / 10**_PLACES
    return {name: 1 if part == 1 else part for name, part in zip(names, parts.tolist(), strict=False) if part}


def _counts(rows: Ints, columns: Ints, width: int) -> Floats:
    height = int(rows.max(initial=0)) + 1
    return np.bincount(rows * width + columns, minlength=height * width).reshape(height, width).astype(float)


def is_dependent(counts: Floats) -> bool:
    """Whether the columns' shares differ between the rows, by Pearson's test."""
    from scipy.special import chdtrc

    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return False
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    freedom = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    return bool(chdtrc(freedom, np.sum((counts - expected) ** 2 / expected)) < LEVEL)


def _has_memory(counts: Floats) -> bool:
    if not is_dependent(counts):
        return False
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    return bool(np.abs(counts - expected).sum() / 2 > _NOTABLE_MEMORY * counts.sum())
