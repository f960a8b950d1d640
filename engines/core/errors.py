"""What can go wrong, and where in the study it went wrong."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

Key = tuple[str | int, ...]
"""A place in a study, such as ``("model", "stations", "desk", "servers")``."""


def key_text(key: Key) -> str:
    """Spell a key as the study file does; list items count from 1."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            text += "." + (part if re.fullmatch(r"[\w-]+", part) else f'"{shorten(part)}"')
    return text.removeprefix(".")


def shorten(text: str, length: int = 60) -> str:
    """Make users' text fit on one line of a message."""
    text = "".join(c if c.isprintable() else " " for c in text[: length + 1])
    return text if len(text) <= length else text[: length - 1] + "…"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or a few to choose from."""
    names = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower()[:100], names, n=1)
    if nearest:
        return f"; did you mean '{names[nearest[0]]}'?"
    if not names:
        return ""
    shown = list(names.values())
    return "; choose from " + ", ".join(shown[:10]) + (", …" if len(shown) > 10 else "")


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with a study."""

    key: Key
    message: str
    unknown_key: bool = False
    unknown_name: str | None = None

    def __str__(self) -> str:
        return f"{key_text(self.key)}: {self.message}" if self.key else self.message


class InputError(ValueError):
    """The input cannot be used as it stands. `mistakes` says where and why."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))

    @classmethod
    def at(cls, key: Key, message: str) -> "InputError":
        return cls(Mistake(key, message))


class ModelRaised(InputError):
    """The user's model raised an exception at a design that was only a probe, and is passed over."""


class RunError(Exception):
    """A run cannot go on: the user's own model failed, or the workers did. No search goes round this."""

    def __init__(self, message: str, bad_input: bool = False) -> None:
        super().__init__(message, bad_input)
        self.message = message
        self.bad_input = bad_input
        """Whether the model breaks its contract, rather than failing at its work."""
        self.result: Any = None
        """What the work had reached. A run puts its best design so far here, unchecked, if it had one."""

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, though the work goes on. `code` is stable; `text` is not."""

    code: str
    text: str
