"""Exact results of queueing theory, which share no code with the product."""

import math

import numpy as np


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
