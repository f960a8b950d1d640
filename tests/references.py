"""Other implementations to test against: SimPy, Ciw and arch."""

import random
import statistics
from itertools import accumulate

import ciw
import numpy as np
import simpy
from arch.bootstrap import StationaryBootstrap, optimal_block_length


def simpy_time_in_system(stations, warmup, completions, seed):
    """An open exponential network, written the way SimPy's own examples are."""
    rng, env = random.Random(seed), simpy.Environment()
    servers = {name: simpy.Resource(env, station["servers"]) for name, station in stations.items()}
    rates = {name: 1 / station["service"]["mean"] for name, station in stations.items()}
    routes = {
        name: list(zip(s.get("next", {}), accumulate(s.get("next", {}).values()), strict=True))
        for name, s in stations.items()
    }
    times, finished = [], env.event()

    def job(at):
        born = env.now
        while at:
            with servers[at].request() as turn:
                yield turn
                yield env.timeout(rng.expovariate(rates[at]))
            u, options, at = rng.random(), routes[at], None
            for to, below in options:
                if u < below:
                    at = to
                    break
        times.append(env.now - born)
        if len(times) == warmup + completions:
            finished.succeed()

    def arrivals(at, rate):
        while True:
            yield env.timeout(rng.expovariate(rate))
            env.process(job(at))

    for name, station in stations.items():
        if "arrivals" in station:
            env.process(arrivals(name, 1 / station["arrivals"]["mean"]))
    env.run(finished)
    return statistics.fmean(times[warmup:])


def ciw_responses(stations, warmup, completions, seed):
    """An open exponential network with capacities: its time in system, loss and throughput."""

    def exponential(distribution):
        return distribution and ciw.dists.Exponential(1 / distribution["mean"])

    specs = list(stations.values())
    network = ciw.create_network(
        arrival_distributions=[exponential(s.get("arrivals")) for s in specs],
        service_distributions=[exponential(s["service"]) for s in specs],
        number_of_servers=[s["servers"] for s in specs],
        queue_capacities=[s.get("capacity", float("inf")) - s["servers"] for s in specs],
        routing=[[float(s.get("next", {}).get(to, 0)) for to in stations] for s in specs],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(warmup + completions, method="Complete")
    histories = [job.data_records for job in simulation.nodes[-1].all_individuals]
    served = [records for records in histories if records[0].record_type == "service"]
    begin, end = served[warmup - 1][-1].exit_date, served[-1][-1].exit_date
    arrived = [records[0] for records in histories if records[0].arrival_date > begin]
    return {
        "time_in_system": statistics.fmean(r[-1].exit_date - r[0].arrival_date for r in served[warmup:]),
        "loss": statistics.fmean(record.record_type == "rejection" for record in arrived),
        "throughput": completions / (end - begin),
    }


def arch_stationary_scenarios(record, count):
    length = optimal_block_length(record).stationary.iloc[0]
    return np.array([data[0] for data, _ in StationaryBootstrap(length, record, seed=1).bootstrap(count)])


def autocorrelation_error(record, scenarios):
    """The scenarios' mean autocorrelation against the record's, averaged over lags 1 to 10."""
    rows = np.vstack([record, scenarios])
    rows = rows - rows.mean(axis=1, keepdims=True)
    found = np.array([(rows[:, k:] * rows[:, :-k]).sum(axis=1) for k in range(1, 11)]) / (rows**2).sum(axis=1)
    return np.abs(found[:, 1:].mean(axis=1) - found[:, 0]).mean()
