"""People's answers, saved as they are given. docs/turing-test.md has the format."""

import json
import os
import time
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, BinaryIO, Self

from platformdirs import user_data_path
from pydantic import Field

from engines.core.errors import InputError
from engines.core.fields import Table, Whole
from engines.core.jsonl import read_records
from engines.core.messages import validated
from engines.scenarios.turing.sheets import PANELS, Sheet
from engines.tables.export import Cell

FORMAT = 1
MOST_HANDS = 999
"""For one series of one sheet."""
_HEADER = "turing"


class Answer(Table):
    """What was said of one sheet: one person's pick, or a show of hands."""

    time: str
    participant: str | None
    """None for a show of hands."""
    origin: str
    generator: str
    position: Whole = Field(ge=1, le=PANELS)
    votes: tuple[Annotated[Whole, Field(ge=0, le=MOST_HANDS)], ...] = Field(
        min_length=PANELS, max_length=PANELS
    )
    sheet: str | None = None
    """The same text in all the answers to a sheet that several people saw in turn."""

    @classmethod
    def to(
        cls, sheet: Sheet, votes: list[int], participant: str | None, shared_as: str | None = None
    ) -> Self:
        return cls(
            time=time.strftime("%Y-%m-%dT%H:%M:%S"),
            participant=participant,
            origin=sheet.origin,
            generator=sheet.generator,
            position=sheet.position,
            votes=tuple(votes),
            sheet=shared_as,
        )

    @property
    def right(self) -> int:
        return self.votes[self.position - 1]

    @property
    def total(self) -> int:
        return sum(self.votes)


def answers_folder() -> Path:
    return user_data_path("simwright") / "turing"


class AnswerFile:
    """The answers of one test, in a file that is only ever appended to."""

    def __init__(self, path: Path | None = None) -> None:
        """Open a saved test, or start one that gets its file with its first answer."""
        self.path = path or _new_path()
        records = list(read_records(path, _HEADER, FORMAT)) if path else []
        if path and not records:
            raise InputError.at((), f"{path.name} is empty")
        self.answers = [_answer(record) for record in records if record["type"] == "answer"]
        self._saved = len(self.answers)

    def add(self, answer: Answer) -> None:
        """Raises OSError if it cannot be saved. It is kept all the same, and saved along with the next."""
        self.answers.append(answer)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b") as file:
            _mend_last_line(file)
            if not file.seek(0, os.SEEK_END):
                _append(file, {"type": _HEADER, "format": FORMAT})
            for unsaved in self.answers[self._saved :]:
                _append(file, {"type": "answer", **unsaved.model_dump()})
                self._saved += 1

    def rows(self) -> list[list[Cell]]:
        """A table with a header, for export."""
        votes = [f"votes for {panel}" for panel in range(1, PANELS + 1)]
        rows: list[list[Cell]] = [
            ["time", "participant", "series", "generator", "generated", *votes, "right", "answers"]
        ]
        for a in self.answers:
            rows.append(
                [a.time, a.participant, a.origin, a.generator, a.position, *a.votes, a.right, a.total]
            )
        if any(a.sheet for a in self.answers):
            for row, cell in zip(rows, ["shared sheet", *(a.sheet for a in self.answers)], strict=True):
                row.append(cell)
        return rows


def _new_path() -> Path:
    """Named by the time, with a few random digits in case two tests begin in one second."""
    return answers_folder() / f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}.jsonl"


def _answer(record: Mapping[str, object]) -> Answer:
    """Fields that a later version may have added are ignored."""
    return validated(Answer, {key: value for key, value in record.items() if key in Answer.model_fields})


def _append(file: BinaryIO, record: dict[str, object]) -> None:
    file.write(json.dumps(record).encode() + b"\n")
    file.flush()
    os.fsync(file.fileno())


def _mend_last_line(file: BinaryIO) -> None:
    """A crash or a full disk may have torn it, and then nothing after it could be read."""
    file.seek(0)
    content = file.read()
    if last := content.rpartition(b"\n")[2]:
        try:
            json.loads(last)
            file.write(b"\n")
        except ValueError:
            file.truncate(len(content) - len(last))
