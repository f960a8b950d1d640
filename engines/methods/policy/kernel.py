"""The compiled loops of the accumulation table and of planning. `planning` has their mathematics."""

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.policy.state import Flows, KeyIndex, Solutions, SparseProcess
from engines.sampling.compiling import kernel

_HASH_MULTIPLIER = 0x1E3779B97F4A7C15
"""Fibonacci hashing: 2^64 over the golden ratio, without its top bit so that it is a signed integer."""
_HASH_SHIFT = 32
"""The upper half of the product is used, as the lower half depends on the key's lower half alone."""
_NEGLIGIBLE_FLOW = 1e-12
"""Less is left waiting, which spares the work for states that a policy hardly reaches."""


@kernel
def number_keys(index: KeyIndex, size: int, keys: Ints, numbers: Ints) -> tuple[int, int]:
    """Write each key's number in `numbers`. New keys are added to the index, which holds `size` so far.

    Gives how many keys were done before the index was full, and its new size.
    """
    stored, slots = index
    mask = len(slots) - 1
    for i in range(len(keys)):
        slot = ((keys[i] * _HASH_MULTIPLIER) >> _HASH_SHIFT) & mask
        # Testing the sign, and not for EMPTY, spares numba its own test for a negative index.
        while slots[slot] >= 0 and stored[slots[slot]] != keys[i]:
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            if size == len(stored):
                return i, size
            slots[slot] = size
            stored[size] = keys[i]
            size += 1
        numbers[i] = slots[slot]
    return len(keys), size


@kernel
def sweep_values(
    process: SparseProcess, rewards: Floats, solutions: Solutions, sweeps: int, tolerance: float
) -> float:
    """Gauss-Seidel value iteration: V(s) <- max over a of r(s, a) + Σ γ P(s' | s, a) V(s'), in place.

    It runs from the last state found toward the start, which is the way that values travel.
    Gives the largest change in the last sweep, and stops early once that is within `tolerance`.
    """
    first_pair, first_entry, nexts, weights = process
    values, chosen, q, best_q = solutions
    columns = values.shape[1]
    largest_change = 0.0
    for _ in range(sweeps):
        largest_change = 0.0
        for state in range(len(first_pair) - 2, -1, -1):
            first, end = first_pair[state], first_pair[state + 1]
            if first == end:
                continue
            for pair in range(first, end):
                for k in range(columns):
                    q[k] = rewards[pair, k]
                for entry in range(first_entry[pair], first_entry[pair + 1]):
                    weight, following = weights[entry], nexts[entry]
                    for k in range(columns):
                        q[k] += weight * values[following, k]
                for k in range(columns):
                    if pair == first or q[k] > best_q[k]:
                        best_q[k] = q[k]
                        chosen[state, k] = pair
            for k in range(columns):
                change = np.abs(best_q[k] - values[state, k])
                if change > largest_change:
                    largest_change = change
                values[state, k] = best_q[k]
        if largest_change <= tolerance:
            break
    return largest_change


@kernel
def sweep_flows(process: SparseProcess, chosen: Ints, flows: Flows, sweeps: int, tolerance: float) -> float:
    """Pass what is waiting at each state on to the next states of its `chosen` pair.

    Gives the sum that moved in the last sweep, and stops early once that is within `tolerance`.
    """
    first_pair, first_entry, nexts, weights = process
    waiting, passed = flows
    moved = 0.0
    for _ in range(sweeps):
        moved = 0.0
        for state in range(len(first_pair) - 1):
            if first_pair[state] == first_pair[state + 1]:
                continue
            for k in range(waiting.shape[1]):
                mass, pair = waiting[state, k], chosen[state, k]
                if mass > _NEGLIGIBLE_FLOW:
                    waiting[state, k] = 0.0
                    passed[state, k] += mass
                    moved += mass
                    for entry in range(first_entry[pair], first_entry[pair + 1]):
                        waiting[nexts[entry], k] += mass * weights[entry]
        if moved <= tolerance:
            break
    return moved
