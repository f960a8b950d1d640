"""The example studies that come with Simwright."""

from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from pathlib import Path

from engines.core.drafts import Data
from engines.core.errors import InputError, shorten, suggestion
from engines.core.files import write_atomically
from engines.study.storage import named_files, parse_text, with_file

FOLDER = Path(str(files("resources") / "examples"))
EXAMPLE_LOG = FOLDER / "support-calls.csv"
EXAMPLE_SERIES = FOLDER / "bursty-arrivals.csv"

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
        "car-wash": "A SimPy model with a whole number, a continuous setting and a target.",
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
        return str(
            parse_text(self.text.partition("\n[")[0], self.name)["title"]
        )  # the start page reads them all

    def copy_to(self, folder: Path) -> Path:
        """Write the study and its data into `folder`. A file that the user has changed is never replaced."""
        data = parse_text(self.text, self.name)
        names = [f"{self.name}.toml", *named_files(data, FOLDER).values()]
        names += [EXAMPLE_LOG.name] * (self.name == EXAMPLE_LOG.stem)
        try:
            for path in (folder / name for name in names if _differs(folder / name)):
                raise InputError.at(
                    (), f"{path} is already there and differs; move it, or use another folder"
                )
            folder.mkdir(parents=True, exist_ok=True)
            for name in names:
                write_atomically(folder / name, (FOLDER / name).read_bytes())
        except OSError as error:
            raise InputError.at((), f"cannot write in {folder}: {error.strerror}") from None
        return folder / names[0]


def _differs(copy: Path) -> bool:
    return copy.exists() and copy.read_bytes() != (FOLDER / copy.name).read_bytes()


def with_own_data(data: Data, folder: Path) -> Data:
    """A study saved from an example gets a copy of the example's data, so that it outlives this install."""
    for key, name in named_files(data, folder).items():
        source = (folder / name).resolve()
        if source.parent == FOLDER.resolve() and source.is_file() and not _differs(folder / source.name):
            write_atomically(folder / source.name, source.read_bytes())
            data = with_file(data, key, source.name)
    return data


EXAMPLES = {
    name: Example(name, summary, group)
    for group, each in _SUMMARIES.items()
    for name, summary in each.items()
}


def find_example(name: str) -> Example:
    if found := EXAMPLES.get(name.removesuffix(".toml")):
        return found
    raise InputError.at((), f"there is no example '{shorten(name)}'" + suggestion(name, EXAMPLES))
