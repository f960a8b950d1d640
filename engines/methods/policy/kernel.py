"""Compiled work on the accumulation table. Several columns of rewards are solved in one pass."""

from typing import Any

import numpy as np

from engines.sampling.compiling import kernel


@kernel
def locate(keys: Any, places: Any, slots: Any, stored: Any, size: int) -> Any:
    """Find each key's place in `stored` through the hash table `slots`, and add those that are new.

    Gives how many keys were done before `stored` was full, and its new size.
    """
    mask = len(slots) - 1
    for i in range(len(keys)):
        slot = (keys[i] * 0x1E3779B97F4A7C15 >> 32) & mask
        while slots[slot] >= 0 and stored[slots[slot]] != keys[i]:
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            if size == len(stored):
                return i, size
            slots[slot], stored[size] = size, keys[i]
            size += 1
        places[i] = slots[slot]
    return len(keys), size


@kernel
def sweep(
    chain: Any, rewards: Any, values: Any, chosen: Any, scratch: Any, sweeps: int, enough: float
) -> float:
    """Gauss-Seidel value iteration, from the last state found toward the start. Gives the last change."""
    first, rows, nexts, chances = chain
    change, columns = 0.0, values.shape[1]
    for _ in range(sweeps):
        change = 0.0
        for state in range(len(first) - 2, -1, -1):
            for pair in range(first[state], first[state + 1]):
                for k in range(columns):
                    scratch[0, k] = rewards[pair, k]
                for row in range(rows[pair], rows[pair + 1]):
                    chance, following = chances[row], nexts[row]
                    for k in range(columns):
                        scratch[0, k] += chance * values[following, k]
                for k in range(columns):
                    if pair == first[state] or scratch[0, k] > scratch[1, k]:
                        scratch[1, k], chosen[state, k] = scratch[0, k], pair
            for k in range(columns * (first[state] < first[state + 1])):
                moved = np.abs(scratch[1, k] - values[state, k])
                change, values[state, k] = moved if moved > change else change, scratch[1, k]
        if change <= enough:
            break
    return change


@kernel
def flow(chain: Any, chosen: Any, waiting: Any, arrived: Any, sweeps: int, enough: float) -> float:
    """Pass what is `waiting` at each state on along its chosen pair. Gives what moved in the last sweep."""
    first, rows, nexts, chances = chain
    moved = 0.0
    for _ in range(sweeps):
        moved = 0.0
        for state in range(len(first) - 1):
            for k in range(waiting.shape[1] * (first[state] < first[state + 1])):
                mass, pair = waiting[state, k], chosen[state, k]
                if mass > 1e-12:
                    waiting[state, k], moved = 0.0, moved + mass
                    arrived[state, k] += mass
                    for row in range(rows[pair], rows[pair + 1]):
                        waiting[nexts[row], k] += mass * chances[row]
        if moved <= enough:
            break
    return moved
