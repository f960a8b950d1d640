"""What a report says. All of it is plain text here, and the template escapes it."""

import platform
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import metadata

from engines import Ranking, Result, Study
from engines.methods.registry import METHODS
from engines.models.capabilities import HasPolicy
from engines.study.storage import to_text
from engines.study.validation import study_data
from workbench.report import Subject
from workbench.report.pictures import model_picture, plots
from workbench.text import summaries
from workbench.text.table import TextTable, number
from workbench.widgets.snapshots import Snapshot

_LIBRARIES = ("numpy", "scipy", "numba")
_CAPTIONS = {
    "changes": "Changes to the base policy",
    "exact": "Exact values, which the search did not see",
    "finalists": "The designs compared last, by the search's own estimates",
    "runs": "Each run's score",
    "visits": "Each visit",
}


@dataclass(frozen=True)
class Section:
    heading: str
    paragraphs: Sequence[str] = ()
    tables: dict[str, TextTable] = field(default_factory=dict)
    """By caption."""
    pictures: Sequence[Snapshot] = ()
    listing: str = ""


def sections(subject: Subject) -> list[Section]:
    study, found, picture = subject.study, subject.found, model_picture(subject)
    tables = {
        _CAPTIONS.get(name, name.capitalize()): (name, table)
        for name, table in summaries.tables(found).items()
    }
    warnings = [notice.text for notice in (*subject.notices, *summaries.notices(found))]
    answers = {"": summaries.answers_table(subject.answers)} if subject.answers else {}
    drawn, code = plots(subject), study.code()
    flattery = (
        "These are the search's own estimates, which flatter it. The answer above is from fresh replications."
    )
    every = [
        Section(
            "The answer",
            [summaries.account(found)],
            {c: t for c, (n, t) in tables.items() if n not in summaries.LONG},
        ),
        Section("Warnings", warnings),
        _question(study),
        Section(
            "The model",
            [study.model.label + (f": {code}." if code else ".")],
            pictures=[picture] if picture else [],
        ),
        Section("The method", _methods(found)),
        Section("Plots", [flattery] * (isinstance(found, Result) and bool(drawn)), pictures=drawn),
        Section("Preference answers", tables=answers),
        Section("In detail", tables={c: t for c, (n, t) in tables.items() if n in summaries.LONG}),
        Section(
            "To repeat this",
            [_versions(subject), "The study, as it was run:"],
            listing=to_text(study_data(study)),
        ),
    ]
    return [each for each in every if each.paragraphs or each.tables or each.pictures]


def _question(study: Study) -> Section:
    lines = [
        f"{each.sense.capitalize()} {name}: {each.expression.text}" for name, each in study.objectives.items()
    ]
    if isinstance(study.model, HasPolicy):
        lines = ["Choose an action for each state, for the highest expected sum of discounted rewards."]
    lines += [f"Target: {each.text}" for each in study.targets]
    lines += [f"Constraint: {each.text}" for each in study.constraints]
    rows = [
        [
            name,
            *("none" if end is None else number(end) for end in (each.lower, each.upper)),
            "yes" * each.integer,
        ]
        for name, each in study.variables.items()
    ]
    table = TextTable(["Variable", "Lower", "Upper", "Whole"], rows)
    return Section("The question", lines, {"": table} if rows else {})


def _methods(found: summaries.Finding) -> list[str]:
    names = [found.method] if isinstance(found, Result) else []
    if isinstance(found, Ranking):
        names = [entry.method.partition(":")[0] for entry in found.entries]
    return [f"{METHODS[n].label} ({n}). {METHODS[n].does}" for n in dict.fromkeys(names) if n in METHODS]


def _versions(subject: Subject) -> str:
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES)
    return (
        f"Seed {subject.study.seed}; found by Simwright {subject.version}. This report was made on "
        f"{time.strftime('%Y-%m-%d')} with Python {platform.python_version()}, {libraries}, "
        f"on {platform.system()}."
    )
