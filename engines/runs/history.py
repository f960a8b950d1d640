"""Past runs, as their journals tell them. Reading one simulates nothing and runs no method."""

import contextlib
import hashlib
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import TypeAdapter

from engines.core.drafts import Data, table_at
from engines.core.errors import InputError, Notice
from engines.core.jsonl import Record, last_record
from engines.core.statistics import Estimate
from engines.core.version import VERSION
from engines.models.long_run import LongRun
from engines.runs import journal as journals
from engines.runs.data_estimates import DataEstimate, Luck
from engines.runs.journal import Home
from engines.runs.lengths.plan import RunLengths
from engines.runs.results import Check, Result
from engines.search.events import (
    Belief,
    Checking,
    Chosen,
    Event,
    Finalist,
    Outlook,
    Restart,
    Rewound,
    Shortlist,
    Step,
)
from engines.search.policies import Candidate, Policy, Rule, Visit
from engines.search.questions import Answer, Option, listed
from engines.study.schema import Study
from engines.study.storage import named_files, path_from
from engines.study.validation import model_class, parse_study, study_data

T = TypeVar("T")
Status = Literal["finished", "stopped", "interrupted", "failed", "running"]
_EVENTS: dict[str, type[Event]] = {
    "step": Step,
    "shortlist": Shortlist,
    "chosen": Chosen,
    "restart": Restart,
    "notice": Notice,
}
_FIXED_CHECK = 200
_UNREADABLE = (KeyError, TypeError, ValueError, AttributeError)


@dataclass(frozen=True)
class Given:
    """A preference answer that stands."""

    number: int
    a: Option
    b: Option
    answer: Answer


@dataclass(frozen=True)
class PastRun:
    journal: Path
    data: Data
    """The study as it was run."""
    folder: Path
    version: str
    started: float
    status: Status
    result: Result | None
    message: str = ""
    """Why it failed."""

    @classmethod
    def read(cls, path: Path) -> "PastRun":
        """From the journal's first and last lines, so that a long list is quick. Raises `InputError`."""
        header, last = next(journals.read_journal(path), {}), last_record(path)
        _check_header(path, header)
        status: Status = "running" if journals.is_running(path) else "interrupted"
        found = last if last.get("type") == "result" else last.get("result")
        if last.get("type") in ("error", "failure"):
            status = "failed"
        elif found:
            status = "stopped" if found.get("stopped") == "user" else "finished"
        try:
            result = replace(result_of(found, path), units=_written_units(header["study"])) if found else None
        except _UNREADABLE:
            raise InputError.at((), f"{path.name} holds a result that cannot be read") from None
        folder, started = (
            (path.parent / header["folder"]).resolve(),
            header.get("time") or path.stat().st_mtime,
        )
        return cls(
            path,
            recorded_study(header),
            folder,
            str(header.get("version")),
            started,
            status,
            result,
            last.get("message", ""),
        )

    @property
    def title(self) -> str:
        return str(self.data.get("title") or self.journal.parent.stem)

    @property
    def method(self) -> str:
        """With its variant, as `compare` spells it."""
        settings = self.data.get("method", {})
        name = self.result.method if self.result else str(settings.get("name", "auto"))
        return name + ":published" * bool(settings.get("variant") == "published")

    @property
    def when(self) -> str:
        return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(self.started))

    @property
    def can_resume(self) -> bool:
        return journals.is_unfinished(self.journal)

    def study(self) -> Study:
        return parse_study(self.data, self.folder)

    def file_notices(self) -> list[Notice]:
        changed = changed_files(self.study(), next(journals.read_journal(self.journal)).get("files", {}))
        return [Notice("files-changed", f"{changed} changed after this run.")] * bool(changed)

    def events(self) -> Iterator[Event]:
        """What the search told its driver, as far as a journal keeps it. Raises `InputError`."""
        for record in journals.read_journal(self.journal, skip=("evaluation", "stretch")):
            try:
                if record["type"] == "visit":
                    event: Event = _visit(record)
                elif record["type"] == "answer" and record["answer"] == "back":
                    event = Rewound()
                elif kind := _EVENTS.get(record["type"]):
                    event = _parsed(kind, record)
                else:
                    continue
            except _UNREADABLE:
                raise InputError.at((), f"{self.journal.name} holds a record that cannot be read") from None
            yield event

    def story(self) -> tuple[list[Event], list[Given]]:
        """The events that its plots need, and its answers."""
        steps: list[Step | Visit] = []
        last: dict[str, Event] = {}
        answers: list[Record] = []
        try:
            for record in journals.read_journal(self.journal, skip=("evaluation", "stretch")):
                if (kind := record["type"]) in ("step", "visit"):
                    step = _parsed(Step, record) if kind == "step" else _visit(record)
                    while steps and steps[-1].replications > step.replications:  # an answer was taken back
                        steps.pop()
                    steps.append(step)
                elif kind == "restart":
                    last.pop("shortlist", None)
                elif kind == "shortlist":
                    last[kind] = _parsed(Shortlist, record)
                elif kind == "picture":
                    last[kind] = _picture(record)
                elif kind == "answer":
                    answers.append(record)
            given = standing(answers)
        except InputError:
            raise
        except _UNREADABLE:
            raise InputError.at((), f"{self.journal.name} holds a record that cannot be read") from None
        if isinstance(picture := last.get("picture"), Visit) and steps:
            del last["picture"]
            steps[-1] = picture if picture.replications == steps[-1].replications else steps[-1]
        return [*steps, *last.values()], given


def retell(run: PastRun) -> Generator[Event, Any, Result]:
    """A finished run's events and result, as if it were being run."""
    assert run.result
    yield from run.events()
    yield Checking()
    notices = run.result.search_notices
    with contextlib.suppress(InputError):  # a file that has gone takes nothing from what was recorded
        notices += tuple(run.file_notices())
    return replace(run.result, journal=None, search_notices=notices)


def standing(answers: Sequence[Record]) -> list[Given]:
    """The comparisons among some answer records that were not taken back."""
    kept: list[Record] = []
    for record in answers:
        kept = kept[:-1] if record["answer"] == "back" else [*kept, record]
    return [_parsed(Given, each) for each in kept if each["answer"] in ("a", "b", "same")]


def past_runs(study_path: Home) -> list[PastRun]:
    """The latest first. A file that is no journal is passed over."""
    found = []
    for path in journals.journals_of(study_path):
        with contextlib.suppress(InputError, OSError):
            found.append(PastRun.read(path))
    return sorted(found, key=lambda run: run.started, reverse=True)


def _written_units(study: Data) -> dict[str, str]:
    units = {
        name: table_at(study, ("objectives", name)).get("unit") for name in table_at(study, ("objectives",))
    }
    return {name: str(unit) for name, unit in units.items() if unit}


def _check_header(path: Path, header: Record) -> None:
    if not isinstance(header.get("study"), dict) or not isinstance(header.get("folder"), str):
        raise InputError.at((), f"{path} holds no study" if header else f"{path} is empty")


def recorded_study(header: Record) -> Data:
    """Unless the header says `automatic`, lengths and a check that were left out had fixed values."""
    data: Data = header["study"]
    if header.get("automatic"):
        return data
    model, kind = table_at(data, ("model",)), model_class(data)
    if issubclass(kind, LongRun) and not {*kind.length_keys, "duration"} & set(model):
        data = data | {"model": model | dict(zip(kind.length_keys, kind.default_lengths, strict=True))}
    return data | {"method": {"check": _FIXED_CHECK} | table_at(data, ("method",))}


def journal_study(path: Path, records: Sequence[Record]) -> Study:
    header = records[0] if records else {}
    _check_header(path, header)
    return parse_study(recorded_study(header), path.parent / header["folder"])


def header_record(study: Study, journal: Path, version: int) -> Record:
    return {
        "format": version,
        "version": VERSION,
        "time": time.time(),
        "automatic": True,
        "study": study_data(study),
        "folder": path_from(journal.parent, study.folder),
        "files": fingerprints(study),
    }


def fingerprints(study: Study) -> dict[str, str]:
    """Of the files that a study names, so that a later change to one can be told."""
    found = {}
    for name in named_files(study_data(study), study.folder).values():
        with contextlib.suppress(OSError, ValueError), (study.folder / name).open("rb") as file:
            found[name] = hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return found


def changed_files(study: Study, earlier: Mapping[str, str]) -> str:
    changed = [name for name, mark in fingerprints(study).items() if earlier.get(name, mark) != mark]
    return listed(changed) if changed else ""


_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def _parsed(kind: type[T], record: object) -> T:
    parsed: T = _adapter(kind).validate_python(record)
    return parsed


def _picture(record: Record) -> Outlook | Visit | Belief:
    if "belief" in record:
        return _parsed(Belief, record["belief"])
    return _visit(record["visit"]) if "visit" in record else _parsed(Outlook, record["outlook"])


def picture_record(picture: Outlook | Visit | Belief) -> Record:
    if isinstance(picture, Belief):
        return {"belief": asdict(picture)}
    if isinstance(picture, Outlook) or not picture.policy:
        return {"outlook": asdict(picture)}
    policy, known = picture.policy, len(picture.policy.chosen)
    arrays = {name: getattr(policy, name).tolist() for name in ("first", "base", "chosen", "values", "tries")}
    names = {"states": policy.states[:known], "actions": policy.actions[:known]}
    return {"visit": asdict(replace(picture, policy=None)) | {"policy": names | arrays}}


def _visit(record: Record) -> Visit:
    plain = {name: record[name] for name in Visit.__dataclass_fields__}
    plain["candidates"] = _parsed(tuple[Candidate, ...], record["candidates"])
    if policy := record["policy"]:
        arrays = {
            name: np.array(values) for name, values in policy.items() if name not in ("states", "actions")
        }
        plain["policy"] = Policy(policy["states"], policy["actions"], **arrays)
    return Visit(**plain)


def _finalist(record: Record) -> Finalist:
    """Its design as it was spelled, since parsing would give an integer a decimal point."""
    return replace(_parsed(Finalist, record), design=record["design"])


def result_of(record: Record, journal: Path | None = None) -> Result:
    """The reverse of `Result.to_json`."""

    def estimates(key: str) -> dict[str, Estimate]:
        table = record.get(key, {})
        return {name: _parsed(DataEstimate if "data_low" in e else Estimate, e) for name, e in table.items()}

    tables = ("estimates", "responses", "target_estimates")
    keys = (*tables, *(f"start_{key}" for key in tables), "differences")
    figures: dict[str, Any] = {key: estimates(key) for key in keys}
    figures["lengths"] = _parsed(RunLengths, record["lengths"]) if record.get("lengths") else None
    figures["luck"] = _parsed(Luck, record["luck"]) if "luck" in record else None
    check = Check(record["check_replications"], targets=record.get("targets", {}), **figures)
    solution, start = record["solution"], record["start"]
    return Result(
        **{key: record[key] for key in ("method", "seed", "stopped", "solution", "start", "replications")},
        check=check if check.replications else None,
        reason=record["reason"],
        search_notices=_parsed(tuple[Notice, ...], record["warnings"]),
        questions=record["questions"],
        journal=journal,
        finalists=tuple(map(_finalist, record.get("finalists", ()))),
        weights=estimates("weights"),
        rules=tuple(
            Rule(state, start[state], solution[state], **more)
            for state, more in record.get("states", {}).items()
        ),
        exact=record.get("exact", {}),
        restarts=tuple(record.get("restarts", ())),
    )
