"""Seeded networks of the features that Ciw has too, and their simulation in it.

Routes go forward only, since Ciw blocks a job that returns to its own full station. A network pre-empts, or
else has capacities and patience: Ciw has other rules where those meet.
"""

import itertools
import math
import random

import ciw
import numpy as np

from tests.builders import exponential
from tests.systems import model

_BATCHES = [1, 1, 2, 3]
_DURATION = 40


def shared_network(seed):
    dice = random.Random(seed)
    names, kinds = list("abc"[: dice.randint(2, 3)]), list("xyz"[: dice.randint(2, 3)])
    preempt = dice.choice([None, None, "resume", "restart"])

    def sometimes(chance, **settings):
        return settings if dice.random() < chance else {}

    def time(mean):
        return dice.choice([exponential(mean), {"dist": "uniform", "low": 0, "high": 2 * mean}])

    stations = {}
    for place, name in enumerate(names):
        servers, later = dice.randint(1, 3), names[place + 1 :]
        table = {"servers": servers, "classes": {}}
        if preempt:
            table["preempt"] = preempt
        else:
            table |= sometimes(0.6, capacity=servers + dice.randint(0, 3)) | sometimes(0.3, balk=0.3)
        for kind in kinds:
            own = {"service": time(servers * dice.uniform(0.5, 1.5))}
            own["next"] = {to: dice.choice([0.2, 0.5]) for to in later}
            own |= sometimes(0.3 if place else 1, arrivals=exponential(dice.uniform(2, 4)))
            own |= sometimes(0.3, batch={"dist": "discrete", "values": _BATCHES})
            own |= sometimes(0 if preempt else 0.4, patience=time(dice.uniform(1, 4)))
            table["classes"][kind] = own
        if place:  # in Ciw only a job from outside can balk
            table.pop("balk", None)
        stations[name] = table
    # Ciw wants priorities without gaps.
    priorities = [0, 1, dice.randint(0, 2)]
    classes = {kind: {"priority": priority} for kind, priority in zip(kinds, priorities, strict=False)}
    return model(stations, classes=classes, duration=_DURATION, ending="cut")


def _law(table):
    match table and table["dist"]:
        case "exponential":
            return ciw.dists.Exponential(1 / table["mean"])
        case "uniform":
            return ciw.dists.Uniform(table["low"], table["high"])
        case "discrete":
            return ciw.dists.Empirical(table["values"])
    return None


def _in_ciw(table):
    stations = list(table["stations"].values())

    def by_class(setting):
        return {
            kind: [setting(each["classes"][kind], each) for each in stations] for kind in table["classes"]
        }

    def balking(own, station):
        """Ciw asks this only of a job that has found room."""
        return lambda present, **more: station.get("balk", 0) * (present >= station["servers"])

    priorities = {kind: each["priority"] for kind, each in table["classes"].items()}
    return ciw.create_network(
        arrival_distributions=by_class(lambda own, _: _law(own.get("arrivals"))),
        service_distributions=by_class(lambda own, _: _law(own["service"])),
        reneging_time_distributions=by_class(lambda own, _: _law(own.get("patience"))),
        batching_distributions=by_class(lambda own, _: _law(own.get("batch")) or ciw.dists.Deterministic(1)),
        baulking_functions=by_class(balking),
        routing=by_class(lambda own, _: [float(own["next"].get(to, 0)) for to in table["stations"]]),
        number_of_servers=[each["servers"] for each in stations],
        queue_capacities=[each.get("capacity", math.inf) - each["servers"] for each in stations],
        priority_classes=(priorities, [each.get("preempt", False) for each in stations]),
    )


def ciw_day(table, seed):
    """Each class's responses in one replication, as a total and a weight. A count has a weight of None."""
    ciw.seed(seed)
    simulation = ciw.Simulation(_in_ciw(table))
    simulation.simulate_until_max_time(table["duration"])
    left = simulation.nodes[-1].all_individuals
    present = list(
        itertools.chain.from_iterable(node.all_individuals for node in simulation.transitive_nodes)
    )
    figures = {}
    for kind in table["classes"]:
        histories = [job.data_records for job in left if job.customer_class == kind]
        arrived = len(histories) + sum(job.customer_class == kind for job in present)
        fates = [records[-1].record_type for records in histories]
        times = [r[-1].exit_date - r[0].arrival_date for r in histories if r[-1].record_type == "service"]
        figures[f"{kind}.arrived"], figures[f"{kind}.completed"] = (arrived, None), (len(times), None)
        figures[f"{kind}.time_in_system"] = (np.sum(times), len(times))
        figures[f"{kind}.loss"] = (fates.count("rejection"), arrived)
        figures[f"{kind}.abandoned"] = (fates.count("renege") + fates.count("baulk"), arrived)
    return figures
