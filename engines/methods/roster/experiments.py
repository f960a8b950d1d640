"""Learning which variables move which target, for a model that cannot tell.

An experiment is a block of rosters on common random numbers, in which the variables are moved up or down at
random. So each replication tells of many variables at once, and few are needed while a target depends on few.
A target's coverage is fitted to the scores of all the blocks, each about its own means:

1. screen the variables by their correlation with the target (Fan and Lv, 2008);
2. fit those by non-negative least squares, since more staff do no harm; or, if none helps, the other way
   round, as for a limit on idle time;
3. drop the effects that are small or unclear, and fit again;
4. make the effects that could be equal so, as those of shifts that cover one period are.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.methods.roster.misses import NEAR, Misses, scores
from engines.methods.roster.rosters import Rosters
from engines.methods.shared.samples import simulate_outputs
from engines.search.evaluator import Evaluator

BLOCK = 10
"""Rosters in an experiment. A block loses one to its mean, and a single day may be unusual."""
_WIDE = 0.3
"""Of its value: the move of a variable that is not yet seen to matter. Others move by √value / 2."""
_BEST_SPREAD = 0.9
"""Of the scores in a block. With more they leave the slope, so the moves are cut to keep about this."""
_LEAST_AMPLITUDE = 0.35
"""The most that they are cut. A move of less than a step is made by a step, with that chance squared."""

_MOST_SCREENED = 60
"""Variables for one target: more than the shifts that cover a period, and few enough for a quick fit."""
_CLEAR_ERRORS = 4.5
"""Standard errors, for a target's largest effect. It is high, as that is the best of many variables."""
_LIKELY_ERRORS = 2.0
"""For its other effects; and the most by which effects that are taken as equal may differ."""
_LEAST_EFFECT = 0.4
"""Of a typical effect. The backlog from the period before has less, and each round corrects for that."""
_FEW_SHARED = 0.25
"""Of the targets. Noise gives a second variable to fewer, and shifts that overlap soon give one to more."""
_MEMORY = 0.95
"""The weight of a block, for each later round. Early blocks were far from the roster in hand."""
_TINY = 1e-12


class Experiments:
    def __init__(
        self, evaluator: Evaluator, rosters: Rosters, misses: Misses, rng: np.random.Generator
    ) -> None:
        self._evaluator, self._rosters, self._misses, self._rng = evaluator, rosters, misses, rng
        targets = len(evaluator.problem.bands)
        self._moves, self._effects = np.zeros((0, len(rosters.steps))), np.zeros((0, targets))
        self._weights = np.zeros((0, targets))
        """By roster and target."""
        self._amplitude = 1.0

    def run(self, v: Floats, is_idle: NDArray[np.bool_], replications: int) -> None:
        """Around `v`. The variables that are idle are not yet seen to move any target."""
        evaluator, rosters = self._evaluator, self._rosters
        sizes, each = rosters.sizes(v), evaluator.problem.least_sample
        self._weights = _MEMORY * self._weights
        for _ in range(replications // (BLOCK * each)):
            widths = self._amplitude * np.where(is_idle, _WIDE * sizes, np.sqrt(sizes) / 2).clip(1)
            is_moved = self._rng.random((BLOCK, len(v))) < widths**2
            moves = self._rng.choice([-1.0, 1.0], is_moved.shape) * is_moved * np.round(widths).clip(1)
            block = [self._feasible(v, move) for move in moves]
            found = simulate_outputs(
                evaluator, [*map(rosters.design, block)], [evaluator.fresh(each)] * BLOCK
            )
            done = [i for i, outputs in enumerate(found) if not isinstance(outputs, InputError)]
            misses = [self._misses.of(outputs) for outputs in found if not isinstance(outputs, InputError)]
            if len(done) > 1:
                self._add(np.array(block)[done], scores(np.array(misses), self._misses.rooms))

    def _feasible(self, v: Floats, move: Floats) -> Floats:
        """Parts of the move are taken back at random until the constraints hold."""
        moved = np.clip(v + move, self._rosters.lower, self._rosters.upper)
        for j in self._rng.permutation(len(v)):
            if self._rosters.allows(moved):
                break
            moved[j] = v[j]
        return moved

    def _add(self, block: Floats, block_scores: Floats) -> None:
        """A target's effects are put on one scale, as its slope differs from block to block."""
        moves, effects = block - block.mean(axis=0), block_scores - block_scores.mean(axis=0)
        spreads = effects.std(axis=0)
        self._moves = np.vstack([self._moves, moves])
        self._effects = np.vstack([self._effects, effects])
        weights = np.minimum(spreads / _BEST_SPREAD * 2, 1) / np.maximum(spreads / _BEST_SPREAD, 1)
        self._weights = np.vstack([self._weights, np.tile(weights, (len(block), 1))])
        if (is_near := (np.abs(block_scores.mean(axis=0)) <= NEAR) & (spreads > 0)).any():
            change = (_BEST_SPREAD / np.median(spreads[is_near])) ** 0.5
            self._amplitude = float(np.clip(self._amplitude * change, _LEAST_AMPLITUDE, 1))

    def coverages(self, targets: Sequence[int]) -> Iterator[Floats]:
        """Of each; all 0 if no variable is seen to move it.

        Where nearly every target has a variable of its own, a second that is not as clear is likely to be
        noise.
        """
        found = [self._clarities(target) for target in targets]
        counts = np.array([np.count_nonzero(effects) for effects, _ in found])
        is_one_each = np.count_nonzero(counts > 1) <= _FEW_SHARED * np.count_nonzero(counts)
        for effects, clarities in found:
            yield effects * (clarities >= _CLEAR_ERRORS) if is_one_each else effects

    def _clarities(self, target: int) -> tuple[Floats, Floats]:
        """Its effects, and each in standard errors. A block in which the target stood still is left out."""
        self._evaluator.checkpoint()
        weights = self._weights[:, target]
        rows = np.flatnonzero(weights > _TINY)
        if len(rows) < BLOCK:
            return np.zeros(self._moves.shape[1]), np.zeros(self._moves.shape[1])
        freedom = (1 - 1 / BLOCK) * weights.sum() ** 2 / (weights @ weights)
        moves, effects = self._moves[rows] * weights[rows, None], self._effects[rows, target] * weights[rows]
        helping = _sparse_effects(moves, effects, freedom)
        if helping[0].any():
            return helping
        harms, clarities = _sparse_effects(moves, -effects, freedom)
        return -harms, clarities


def _sparse_effects(moves: Floats, effects: Floats, freedom: float) -> tuple[Floats, Floats]:
    """Those that are positive, scaled so that a typical one is 1; and each in standard errors."""
    from scipy.optimize import nnls

    found, clarities = np.zeros((2, moves.shape[1]))
    correlations = effects @ moves / np.maximum(np.linalg.norm(moves, axis=0), _TINY)
    kept = np.argsort(-correlations)[: min(max(int(freedom / 2), 1), _MOST_SCREENED)]
    kept = kept[nnls(moves[:, kept], effects, maxiter=50 * len(kept))[0] > 0]
    while len(kept):
        slopes, errors = _fit(moves[:, kept], effects, freedom)
        if (clearest := (slopes / errors).max()) < _LIKELY_ERRORS:
            break
        typical = _typical(slopes[slopes >= _LIKELY_ERRORS * errors])
        is_kept = slopes >= np.maximum(_LIKELY_ERRORS * errors, _LEAST_EFFECT * typical)
        if is_kept.all():
            is_typical = np.abs(slopes - typical) <= np.maximum(_LIKELY_ERRORS * errors, typical / 2)
            found[kept] = np.where(is_typical, 1, slopes / typical) * (clearest >= _CLEAR_ERRORS)
            clarities[kept] = slopes / errors
            break
        kept = kept[is_kept]
    return found, clarities


def _fit(moves: Floats, effects: Floats, freedom: float) -> tuple[Floats, Floats]:
    """Least squares, with the slopes' standard errors."""
    inverse = np.linalg.pinv(moves.T @ moves, hermitian=True)
    slopes = inverse @ (effects @ moves)
    variance = np.sum((effects - moves @ slopes) ** 2) / max(freedom - len(slopes), 1)
    return slopes, np.sqrt(variance * np.diag(inverse)) + _TINY


def _typical(slopes: Floats) -> float:
    return float(np.median(slopes[slopes >= slopes.max() / 2]))
