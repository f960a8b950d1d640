"""Exact results of queueing theory, which share no code with the product."""

import math
from functools import cache

import numpy as np
from scipy.integrate import simpson


def erlang_loss(servers, offered):
    loss = 1.0
    for n in range(1, servers + 1):
        loss = offered * loss / (n + offered * loss)
    return loss


def mms_wait(rate, mean, servers=1):
    offered = rate * mean
    if offered >= servers:
        return math.inf
    loss = erlang_loss(servers, offered)
    return loss / (1 - offered / servers * (1 - loss)) * mean / (servers - offered)


def mg1_time(rate, mean, variance):
    """Pollaczek and Khinchine's mean time in system."""
    return mean + rate * (variance + mean**2) / (2 * (1 - rate * mean)) if rate * mean < 1 else math.inf


def mm1_time(rate, mean):
    return mg1_time(rate, mean, mean**2)


def mm1k_loss(offered, capacity):
    weights = offered ** np.arange(capacity + 1)
    return weights[-1] / weights.sum()


def closed_network(visits, means, population):
    """Mean value analysis for single servers: the throughput, and the time per cycle at each station."""
    demands, queues = np.multiply(visits, means), np.zeros(len(means))
    for jobs in range(1, population + 1):
        times = demands * (1 + queues)
        throughput = jobs / times.sum()
        queues = throughput * times
    return throughput, times


def mms_late(rate, mean, servers, limit=0.0):
    """The share of jobs that wait longer than `limit`: Erlang's delay formula, and its exponential tail."""
    spare = servers / mean - rate
    return mms_wait(rate, mean, servers) * spare * math.exp(-spare * limit) if spare > 0 else 1.0


@cache
def _demand_over_time(points=41, most=160):
    """Law and Kelton's demand from the start of a period to some times in it, by Panjer's recursion."""
    times, sizes = np.linspace(0, 1, points), np.array([0, 1, 2, 2, 1]) / 6
    chances = np.zeros((points, most))
    chances[:, 0] = np.exp(-10 * times)
    for n in range(1, most):
        chances[:, n] = (
            sum(k * sizes[k] * chances[:, n - k] for k in range(1, min(n, 4) + 1)) * 10 * times / n
        )
    return times, chances


@cache
def inventory_costs(s, S):
    """Their model's long-run ordering, holding and shortage cost a period, from its Markov chain."""
    times, demand = _demand_over_time()
    amounts, period = np.arange(demand.shape[1]), demand[-1]
    # The periods, in one order cycle, that start with S, S - 1, ..., s in stock or on order.
    visits = np.zeros(S - s + 1)
    for used in range(len(visits)):
        earlier = sum(visits[used - d] * period[d] for d in range(1, min(used, len(period) - 1) + 1))
        visits[used] = ((used == 0) + earlier) / (1 - period[0])
    found = np.convolve(visits, period) / visits.sum()  # how far below S a review finds the stock
    levels = S - np.arange(len(found))
    ordered = np.where(levels < s, S - levels, 0)
    delivered = np.clip(2 * times - 1, 0, 1)[:, None]

    def average(cost):
        before, after = (
            demand @ cost(start[None, :] - amounts[:, None]) for start in (levels, levels + ordered)
        )
        return simpson((1 - delivered) * before + delivered * after, x=times, axis=0) @ found

    ordering = found @ (32 * (ordered > 0) + 3 * ordered)
    return (
        ordering,
        average(lambda level: np.maximum(level, 0)),
        5 * average(lambda level: np.maximum(-level, 0)),
    )
