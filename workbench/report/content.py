"""What the report of a result says."""

import platform
import time
from collections.abc import Mapping, Sequence
from importlib import metadata

from engines import Ranking, Result, Study
from engines.core.lists import gathered
from engines.methods.registry import METHODS
from engines.models.capabilities import HasPolicy
from engines.search.variables import Variable
from engines.study.storage import to_text
from engines.study.validation import study_data
from workbench.report import Subject
from workbench.report.origin import origin_sections
from workbench.report.pictures import model_pictures, plots, rosters, timeline, warm_up
from workbench.report.section import Captioned, Section
from workbench.text import summaries
from workbench.text.breakdowns import Breakdowns
from workbench.text.luck import luck_of
from workbench.text.table import TextTable, number

_LIBRARIES = ("numpy", "scipy", "numba")
_CAPTIONS = {
    "changes": "Changes to the base policy",
    "exact": "Exact values, which the search did not see",
    "finalists": "The designs compared last, by the search's own estimates",
    "runs": "Each run's score",
    "visits": "Each visit",
    "lists": "List variables",
    "classes": "By class",
    "records": "The recorded data",
    "target parts": "Each part of the targets",
}
_LIST_COLUMNS = 10
_MOST_TIMELINES, _MOST_PERIOD_TABLES = 3, 12


def sections(subject: Subject) -> list[Section]:
    study, found = subject.study, subject.found
    tables, parts = summaries.tables(found, study), Breakdowns(found, study)
    tables.pop("periods", None)  # each place gets a table of its own
    warnings = [notice.text for notice in (*subject.notices, *summaries.notices(found))]
    answers = [Captioned("", summaries.answers_table(subject.answers))] if subject.answers else []
    drawn, code, luck = plots(subject), study.code(), luck_of(found)
    flattery = (
        "These are the search's own estimates, which are optimistic. The answer above is from fresh "
        "replications."
    )
    every = [
        Section(
            "The answer",
            [*filter(None, [luck.sentence if luck else "", summaries.account(found), parts.hint])],
            _captioned({name: table for name, table in tables.items() if name not in summaries.LONG}),
        ),
        Section("Warnings", warnings),
        Section("Roster", pictures=rosters(subject)),
        *(
            Section(f"Timeline: {place}", pictures=timeline(parts, place))
            for place in parts.leading_places[:_MOST_TIMELINES]
        ),
        _question(study),
        Section(
            "The model",
            [study.model.label + (f": {code}." if code else ".")],
            pictures=model_pictures(subject),
        ),
        *(origin_sections(study.log, study_data(study)["model"]) if study.log else ()),
        Section("The method", _methods(found)),
        Section("Plots", [flattery] * (isinstance(found, Result) and bool(drawn)), pictures=drawn),
        Section("Warm-up", pictures=warm_up(subject)),
        Section("Preference answers", tables=answers),
        Section(
            "In detail", tables=_captioned({n: table for n, table in tables.items() if n in summaries.LONG})
        ),
        _by_period(parts),
        Section(
            "To repeat this",
            [_versions(subject), "The study, as it was run:"],
            listing=to_text(study_data(study)),
        ),
    ]
    return [each for each in every if each.paragraphs or each.tables or each.pictures or each.points]


def _captioned(tables: Mapping[str, TextTable]) -> list[Captioned]:
    found = []
    for name, table in tables.items():
        caption = _CAPTIONS.get(name, name.capitalize())
        if name == "lists":
            pieces = enumerate(table.folded(_LIST_COLUMNS))
            found += [Captioned(caption * (not i), piece, _LIST_COLUMNS) for i, piece in pieces]
        else:
            found.append(Captioned(caption, table))
    return found


def _by_period(parts: Breakdowns) -> Section:
    places = parts.main_places
    tables = [Captioned(place, parts.period_table(place)) for place in places[:_MOST_PERIOD_TABLES]]
    notes = ["In a shaded period, a target is not shown to be met."] * any(t.table.marked for t in tables)
    notes += ["Export the tables for the other places."] * (len(places) > len(tables))
    return Section("By period", notes, tables)


def _question(study: Study) -> Section:
    lines = [
        f"{each.sense.capitalize()} {name}: {each.expression.text}" for name, each in study.objectives.items()
    ]
    if isinstance(study.model, HasPolicy):
        lines = ["Choose an action for each state, for the highest expected sum of discounted rewards."]
    lines += [f"Target: {each.text}" for each in study.targets]
    lines += [f"Constraint: {each.text}" for each in study.constraints]
    rows = []
    numeric = {name: each for name, each in study.variables.items() if not each.choices}
    for name, declared in gathered(numeric).items():
        parts = declared if isinstance(declared, list) else [declared]
        title = f"{name}, a list of {len(parts)}" if isinstance(declared, list) else name
        ends = (_bounds([each.lower for each in parts]), _bounds([each.upper for each in parts]))
        rows.append([title, *ends, "yes" * parts[0].integer])
    table = TextTable(["Variable", "Lower", "Upper", "Whole"], rows)
    choices = [_options(name, study.variables[name]) for name in study.options]
    return Section("The question", lines, [Captioned("", table)] * bool(rows) + choices)


def _options(name: str, choice: Variable) -> Captioned:
    columns = zip(choice.choices, *choice.attributes.values(), strict=True)
    table = TextTable(["Option", *choice.attributes], [list(map(number, each)) for each in columns])
    return Captioned(f"The options of {name}", table)


def _bounds(ends: Sequence[float | None]) -> str:
    texts = ["none" if end is None else number(end) for end in ends]
    return texts[0] if len(set(texts)) == 1 else " ".join(texts)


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
