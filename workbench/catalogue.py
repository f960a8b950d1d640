"""The example studies that come with Simwright. The start page lists them before the engines are loaded."""

import tomllib
from dataclasses import dataclass
from functools import cached_property

from workbench.resources import RESOURCES

FOLDER = RESOURCES / "examples"

# In the order in which a newcomer should meet them.
_SUMMARIES = {
    "Real systems": {
        "call-centre": "A roster for thirteen hours, with impatient callers and a target in every hour.",
        "support-calls": (
            "A model built from a log of calls (generated data), checked against it, and staffed."
        ),
        "shifts": "Nine shifts that overlap, full-time and part-time, for a day of half hours.",
        "treatment-centre": "Two kinds of patient through a day with two peaks: which rooms to add.",
        "job-shop": "Three kinds of job, each with its own route through five groups of machines.",
        "ward": "Beds that patients hold, nurses on shifts, and emergencies that go first.",
    },
    "Continuous settings": {
        "one-server": "One queue and one variable: trade the cost of speed against the customers' time.",
        "repair-shop": "A closed network of twelve machines, with three repair times that must add up to 3.",
        "twenty-counters": "Twenty variables under one constraint; auto measures which method suits it.",
        "two-valleys": "Thirty replications and two valleys: watch Bayesian optimization change its mind.",
    },
    "Integers and targets": {
        "fewest-machines": "A single run gets near the answer, and a random walk makes sure of it.",
        "staffing": "Nurses against doctors: their wages, and a target on the length of a visit.",
        "inventory": "Law and Kelton's (s, S) inventory: 1,595 policies, and a very flat optimum.",
        "inventory-target": "The same inventory, when any policy within a band of cost will do.",
        "suppliers": "A choice among four suppliers, with a limit on the money in stock that is not linear.",
        "four-variables": "A noisy formula: a stand-in for a paper's lost example.",
    },
    "Conflicting objectives: you are asked what you prefer": {
        "clinic-staff": "Nurses, doctors and seats in a queueing network, with three things to keep low.",
        "two-criteria": "The example in the appendix of the MPCSCP paper: watch its cuts shrink the region.",
        "river": "Oxygen in a river against the finances of a fishery and a city: four objectives.",
        "three-criteria": "A test problem with three objectives and three constraints.",
        "crash": "A car's mass against two measures of a crash, with five variables.",
    },
    "Policies: what to do in each state": {
        "two-state": "The test of Huang and Choi's paper. One click reruns their experiment.",
        "machine-replacement": (
            "Run, repair or replace a machine that wears. Edit its table, and see its diagram."
        ),
        "admission": (
            "Whom to let into a queue. The process is a Python object, and its states are found by trial."
        ),
    },
    "Your own simulator": {
        "newsvendor": "A Python function of ten lines, with an exact answer to compare.",
        "car-wash": "A SimPy model with an integer, a continuous setting and a target.",
    },
    "Models to explore": {
        "bursty-arrivals": "Arrivals from a series (generated data). Shuffling them hides most of the wait.",
        "help-desk": "Staffing for calls that come in bursts. A lesson takes it to a report.",
        "clinic": "Triage, lab and doctors, with feedback. Nothing to choose: simulate it, then change it.",
    },
}


@dataclass(frozen=True)
class Example:
    name: str
    summary: str
    group: str

    @property
    def text(self) -> str:
        return (FOLDER / f"{self.name}.toml").read_text(encoding="utf-8")

    @cached_property
    def title(self) -> str:
        return str(tomllib.loads(self.text.partition("\n[")[0])["title"])


EXAMPLES = {
    name: Example(name, summary, group)
    for group, each in _SUMMARIES.items()
    for name, summary in each.items()
}
