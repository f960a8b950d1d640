"""Designs as people read them, with each list variable in one piece."""

from collections.abc import Mapping

from engines import Study
from engines.core.arrays import Design
from engines.core.choices import Spelled
from engines.core.lists import gathered, split_index
from engines.models.breakdown import Clock
from workbench.text.table import EMPTY, TextTable, number

_MOST_CHANGES = 4


def numbers_in(design: Spelled, study: Study) -> Design:
    """For a model. A policy has none."""
    return study.numbered(design) if study.variables else {}


def design_cells(design: Spelled) -> dict[str, str]:
    """By the name that the study declares."""
    return {
        name: " ".join(map(number, value)) if isinstance(value, list) else number(value)
        for name, value in gathered(design).items()
    }


def single_values(design: Spelled) -> dict[str, float | str]:
    return {name: value for name, value in design.items() if not split_index(name)[1]}


def list_values(design: Spelled) -> dict[str, list[float | str]]:
    return {name: value for name, value in gathered(design).items() if isinstance(value, list)}


def totals(design: Design) -> dict[str, float]:
    """With the sum of each list in place of its parts."""
    if not any(name.endswith("]") for name in design):  # asked of every step at each redraw
        return dict(design)
    return {
        f"sum({name})" if isinstance(value, list) else name: sum(value) if isinstance(value, list) else value
        for name, value in gathered(design).items()
    }


def design_text(design: Spelled, beside: Spelled | None = None) -> str:
    """Two long lists are hard to tell apart, so one that is much like `beside` is told by how it differs."""
    changes = [name for name, value in design.items() if beside and value != beside[name]]
    if list_values(design) and 0 < len(changes) <= _MOST_CHANGES:
        return "but " + ", ".join(f"{name} = {number(design[name])}" for name in changes)
    return ", ".join(design_cells(design).values())


def lists_table(designs: Mapping[str, Spelled], clock: Clock | None) -> TextTable:
    """A row for each list in each design, which is named by its key. A list by period has times above it."""
    lists = {when: list_values(design) for when, design in designs.items()}
    sizes = {name: len(values) for each in lists.values() for name, values in each.items()}
    if not sizes:
        return EMPTY
    longest = max(sizes.values())
    is_by_period = clock and set(sizes.values()) == {clock.periods}
    titles = [clock.time(i) if clock and is_by_period else str(i + 1) for i in range(longest)]
    rows = [
        [", ".join(filter(None, (name, when))), *map(number, each[name]), *[""] * (longest - size)]
        for name, size in sizes.items()
        for when, each in lists.items()
    ]
    return TextTable(["From" if is_by_period else "Part", *titles], rows)
