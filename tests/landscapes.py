"""The usual test functions of global optimization, with their least values.

Where the usual box has the best design at its middle, which is our default start, the box is moved.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# Two of them as a formula model has them.
PEAKS = "-(" + " + ".join(f"10 * sin(0.15707963 * {x})^6 / 2^(2 * (({x} - 90) / 50)^2)" for x in "ab") + ")"
CAMEL = "(4 - 2.1 * a^2 + a^4 / 3) * a^2 + a * b + (4 * b^2 - 4) * b^2"


class Landscape(NamedTuple):
    value: Callable
    lower: list
    upper: list
    least: float


def bowl(x):
    d = x - [2, 7, 8, 3, 9, 1]
    return d**2 @ [1, 2, 0.5, 1, 1, 0.3] + 0.8 * d[0] * d[1]


def peaks(x):
    """Xu, Nelson and Hong's 25."""
    return -np.sum(10 * np.sin(0.05 * np.pi * x) ** 6 / 2 ** (2 * ((x - 90) / 50) ** 2))


def camel(x):
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


def branin(x):
    a, b = x
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def rosenbrock(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def ackley(x):
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(2 * np.pi * x)))


def _hartmann(x, rates, centres):
    return -np.exp(-np.sum(np.multiply(rates, (x - np.divide(centres, 1e4)) ** 2), axis=1)) @ [1, 1.2, 3, 3.2]


def hartmann_3(x):
    rates = [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]
    return _hartmann(
        x, rates, [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    )


def hartmann_6(x):
    rates = [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
    centres = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return _hartmann(x, rates, centres)


def levy(x):
    w = 1 + (x - 1) / 4
    inner = np.sum((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2))
    return np.sin(np.pi * w[0]) ** 2 + inner + (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)


def rastrigin(x):
    return np.sum(10 + x**2 - 10 * np.cos(2 * np.pi * x))


def log_goldstein_price(x):
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = 30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    return np.log(first * second)


def styblinski_tang(x):
    return np.sum(x**4 - 16 * x**2 + 5 * x) / 2


def griewank(x):
    return 1 + np.sum(x**2) / 4000 - np.prod(np.cos(x / np.sqrt(np.arange(1, len(x) + 1))))


def michalewicz(x):
    return -np.sum(np.sin(x) * np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 20)


def shekel(x):
    centres = [[4] * 4, [1] * 4, [8] * 4, [6] * 4, [3, 7, 3, 7]]
    return -np.sum(1 / (np.sum((x - centres) ** 2, axis=1) + np.array([0.1, 0.2, 0.2, 0.4, 0.4])))


def dixon_price(x):
    return (x[0] - 1) ** 2 + np.arange(2, len(x) + 1) @ (2 * x[1:] ** 2 - x[:-1]) ** 2


def schwefel(x):
    return np.sum(418.9829 - x * np.sin(np.sqrt(np.abs(x))))


def double_sum(x):
    """Schwefel's problem 1.2: an ellipsoid whose axes are not those of the variables."""
    return np.sum(np.cumsum(x) ** 2)


def _cube(value, count, low, high, least):
    return Landscape(value, [low] * count, [high] * count, least)


TUNING = {
    "a bowl, 6": _cube(bowl, 6, 0, 10, 0),
    "25 peaks, 2": _cube(peaks, 2, 0, 100, -20),
    "six-hump camel, 2": Landscape(camel, [-3, -2], [3, 2], -1.0316),
    "Branin, 2": Landscape(branin, [-5, 0], [10, 15], 0.397887),
    "Hartmann, 3": _cube(hartmann_3, 3, 0, 1, -3.86278),
    "Rastrigin, 3": _cube(rastrigin, 3, -3, 7.24, 0),
    "Rosenbrock, 4": _cube(rosenbrock, 4, -2.5, 1.5, 0),
    "Ackley, 5": _cube(ackley, 5, -15, 30, 0),
    "Levy, 12": _cube(levy, 12, -12, 6, 0),
}
HELD_OUT = {
    "Goldstein-Price, 2": _cube(log_goldstein_price, 2, -2, 2, np.log(3)),
    "Schwefel, 2": _cube(schwefel, 2, -500, 500, 0),
    "Shekel, 4": _cube(shekel, 4, 0, 10, -10.1532),
    "Michalewicz, 5": _cube(michalewicz, 5, 0, np.pi, -4.687658),
    "Styblinski-Tang, 5": _cube(styblinski_tang, 5, -5, 5, -39.16617 * 5),
    "Hartmann, 6": _cube(hartmann_6, 6, 0, 1, -3.32237),
    "Griewank, 8": _cube(griewank, 8, -300, 600, 0),
    "Dixon-Price, 10": _cube(dixon_price, 10, -3, 10, 0),
    "a double sum, 20": _cube(double_sum, 20, -40, 90, 0),
}
