"""A day at a car wash, in SimPy."""

from collections.abc import Generator
from typing import Any

import numpy as np
import simpy

CARS = 200
MINUTES_BETWEEN_CARS = 3


def simulate(x: dict[str, float], rng: np.random.Generator) -> dict[str, float]:
    # Drawn in advance, so that each car is the same in every design.
    arrivals = rng.exponential(MINUTES_BETWEEN_CARS, CARS).cumsum()
    washes = x["minutes"] * rng.gamma(4, 1 / 4, CARS)
    day = simpy.Environment()
    bays = simpy.Resource(day, int(x["bays"]))
    waits = []

    def car(arrival: float, wash: float) -> Generator[Any, Any, None]:
        yield day.timeout(arrival)
        with bays.request() as turn:
            yield turn
            waits.append(day.now - arrival)
            yield day.timeout(wash)

    for arrival, wash in zip(arrivals, washes, strict=True):
        day.process(car(arrival, wash))
    day.run()
    return {"wait": np.mean(waits), "longest_wait": max(waits), "busy": washes.sum() / (x["bays"] * day.now)}
