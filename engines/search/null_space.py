"""The integer moves that keep some linear equalities, by Euclid's algorithm."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats

_LARGEST_DENOMINATOR = 10_000
"""Coefficients are read as fractions, so that 0.1 and 1/3 are exact. This covers four decimal places."""


def integer_axes(equalities: Floats, steps: Floats, is_free: NDArray[np.bool_]) -> Floats:
    """A basis of the moves m, by whole steps of the free variables, that have ``equalities @ m == 0``."""
    basis = np.eye(len(steps), dtype=int)[is_free].tolist()
    for row in equalities * steps:
        basis = _integer_null_space(as_integers(row), basis)
    return np.asarray(np.reshape(basis, (-1, len(steps))) * steps, dtype=float)


def as_integers(row: Floats) -> list[int]:
    """Integers in the same proportions."""
    smallest = np.abs(row[row != 0]).min(initial=math.inf)
    fractions = [Fraction(float(value / smallest)).limit_denominator(_LARGEST_DENOMINATOR) for value in row]
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return [int(fraction * denominator) for fraction in fractions]


def _integer_null_space(row: Sequence[int], basis: list[list[int]]) -> list[list[int]]:
    """A basis of the integer combinations m of `basis` that have row·m = 0.

    As in Euclid's algorithm, multiples of the move with the least |row·m| are taken from the others, which
    leaves the set of combinations the same. In the end only one move changes the row, and it is dropped.
    """

    def effect(move: list[int]) -> int:
        return sum(a * b for a, b in zip(row, move, strict=True))

    neutral: list[list[int]] = []
    while True:
        neutral += [move for move in basis if not effect(move)]
        active = sorted((move for move in basis if effect(move)), key=lambda move: abs(effect(move)))
        if len(active) <= 1:
            return neutral
        pivot, *others = active
        basis = [pivot]
        for move in others:
            times = round(effect(move) / effect(pivot))
            basis.append([a - times * b for a, b in zip(move, pivot, strict=True)])
