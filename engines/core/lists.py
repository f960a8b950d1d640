"""Lists of variables and of responses. Each part is a name of its own, such as `agents[3]`, from 1."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")

Lists = Mapping[str, int]
"""The length of each list, by every name that stands for the whole of it: `agents`, `desk.late[*]`."""

_INDEXED = re.compile(r"(.+)\[([0-9]+|\*)\]", re.DOTALL)


def part_name(name: str, number: int) -> str:
    return f"{name}[{number}]"


def every_part(name: str) -> str:
    return f"{name}[*]"


def split_index(name: str) -> tuple[str, str]:
    """The list's name, and the index as it is written; empty if there is none."""
    found = _INDEXED.fullmatch(name)
    return (found[1], found[2]) if found else (name, "")


def lengths(names: Iterable[str]) -> dict[str, int]:
    """Of the lists whose parts are among the names."""
    found: dict[str, int] = {}
    for name in names:
        whole, index = split_index(name)
        if index.isdigit():
            found[whole] = max(found.get(whole, 0), int(index))
    return found


def design_lists(names: Iterable[str]) -> dict[str, int]:
    """The `Lists` among some variables. A list variable's bare name stands for the whole of it too."""
    return {
        spelled: length for name, length in lengths(names).items() for spelled in (name, every_part(name))
    }


def gathered(values: Mapping[str, T]) -> dict[str, T | list[T]]:
    """The same values, with the parts of each list together under its name."""
    found: dict[str, T | list[T]] = {}
    parts: dict[str, dict[int, T]] = {}
    for name, value in values.items():
        whole, index = split_index(name)
        if index.isdigit():
            parts.setdefault(whole, {})[int(index)] = value
        found[whole if index.isdigit() else name] = value
    return found | {name: [each[number] for number in sorted(each)] for name, each in parts.items()}
