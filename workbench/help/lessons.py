"""The lessons of resources/lessons: some words, and a button that does what they say."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from workbench.resources import RESOURCES


@dataclass(frozen=True)
class Exercise:
    text: str
    button: str = ""
    do: str = ""
    """One of the things that `Tutor` knows how to do."""
    example: str = ""
    """Opened first, with `changes` made to it; or, in the Scenarios workspace, to its settings."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    names: Sequence[str] = ()
    """The methods to compare, or the variables to sweep."""


@dataclass(frozen=True)
class Lesson:
    title: str
    page: str
    """Of the manual, for more."""
    exercises: Sequence[Exercise]

    def markdown(self) -> str:
        parts = [each.text + f" **[{each.button}]**" * bool(each.button) for each in self.exercises]
        return "\n\n".join([f"# {self.title}", *parts, "The buttons are in the window, under Help."])


@cache
def lessons() -> dict[str, Lesson]:
    """A file's name is its number and then the lesson's."""
    found = {}
    for file in sorted((RESOURCES / "lessons").iterdir(), key=lambda file: file.name):
        data = tomllib.loads(file.read_text(encoding="utf-8"))
        exercises = [
            Exercise(**each | {"text": " ".join(each["text"].split())}) for each in data["exercises"]
        ]
        found[file.name.removesuffix(".toml").partition("-")[2]] = Lesson(
            data["title"], data["page"], exercises
        )
    return found
