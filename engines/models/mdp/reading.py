"""Reading a transition table, and checking it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engines.core import limits
from engines.core.arrays import Floats, Ints
from engines.core.deferring import give_way
from engines.core.errors import InputError, Notice, shorten
from engines.core.fields import to_expression
from engines.models.markov.transitions import Transitions
from engines.models.mdp.spelling import spelling_notices
from engines.tables.cells import Cells, labelled
from engines.tables.columns import read_columns, read_numbers
from engines.tables.options import Dialect, ReadOptions
from engines.tables.reader import TableReader
from engines.tables.sources import Source

COLUMNS = ("state", "action", "next_state", "probability", "reward")
_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")
_EXACT, _ANY_ROUNDING, _MOST_ROUNDING = 1e-9, 0.002, 0.02


def label(value: object) -> str:
    """The name of a state or an action. A spreadsheet's 3.0 is 3."""
    text = unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip()
    return found[1] if (found := _WHOLE.fullmatch(text)) else text


def read_transitions(source: Source, dialect: Dialect) -> Transitions:
    reader = TableReader(source, ReadOptions.model_construct(**dict(dialect)), give_way)
    table = read_columns(reader, COLUMNS, numeric=2)
    if len(table.body) > limits.TRANSITIONS:
        raise InputError.at((), f"the table has more rows than the limit of {limits.TRANSITIONS:,}")
    names = [table.cells(i) for i in range(3)]
    built = tabulate(names, read_numbers(reader, table, 3), read_numbers(reader, table, 4), table.body + 1)
    return replace(built, notices=(*reader.notices, *built.notices))


def from_rows(rows: Sequence[Sequence[Any]]) -> Transitions:
    """As a study lists them."""
    for number, row in enumerate(rows, 1):
        if len(row) != len(COLUMNS):
            raise InputError.at((), f"row {number} has {len(row)} entries, and needs {', '.join(COLUMNS)}")
    numbers = [
        [_number(row[i], f"the {COLUMNS[i]} in row {number}") for number, row in enumerate(rows, 1)]
        for i in (3, 4)
    ]
    names = [np.array([str(row[i]) for row in rows], object) for i in range(3)]
    return tabulate(names, np.array(numbers[0]), np.array(numbers[1]), np.arange(len(rows)) + 1)


def _number(given: Any, where: str) -> float:
    try:
        value = np.nan if given == "" else to_expression(given).at({})
    except (ValueError, KeyError):
        value = np.inf
    if abs(value) > limits.MAGNITUDE:
        raise InputError.at((), f"{where}, '{shorten(str(given))}', is not a number")
    return value


def tabulate(names: list[Cells], chances: Floats, rewards: Floats, numbers: Ints) -> Transitions:
    """`names` are the columns of states, actions and next states, and `numbers` the rows' own."""
    (states, nexts), state_names = _coded(names[0], names[2])
    (actions,), action_names = _coded(names[1])
    lacks = np.array([states < 0, actions < 0, nexts < 0, np.isnan(chances), np.isnan(rewards)])
    kept = ~lacks[1:4].all(axis=0)  # a state alone in its row is one with no action
    for row, column in np.argwhere((lacks & kept).T)[:1]:
        raise InputError.at((), f"row {numbers[row]:,} has no {COLUMNS[column]}")
    for row in np.flatnonzero((chances < 0) | (chances > 1 + _ANY_ROUNDING))[:1]:
        pair = _pair(state_names[states[row]], action_names[actions[row]])
        message = (
            f"the probability in row {numbers[row]:,} ({pair}) is {chances[row]:g}; it must be from 0 to 1"
        )
        raise InputError.at((), message)
    if len(state_names) > limits.STATES or not kept.any():
        raise InputError.at((), f"the table must have from 1 to the limit of {limits.STATES:,} states")
    states, actions, nexts = states[kept], actions[kept], nexts[kept]
    chances, rewards = chances[kept], rewards[kept]

    # A state's actions keep the order in which the table first names them.
    _, seen_at, pairs = np.unique(
        states * len(action_names) + actions, return_index=True, return_inverse=True
    )
    order = np.lexsort((seen_at, states[seen_at]))
    seen_at, pairs = seen_at[order], np.argsort(order)[pairs]
    offered: list[list[str]] = [[] for _ in state_names]
    for state, action in zip(states[seen_at].tolist(), actions[seen_at].tolist(), strict=True):
        offered[state].append(action_names[action])
    if max(map(len, offered)) > limits.ACTIONS:
        raise InputError.at((), f"a state has more actions than the limit of {limits.ACTIONS:,}")

    sums = np.bincount(pairs, chances).astype(float)
    doubts = spelling_notices(state_names, offered, action_names)
    notices = _check_sums(
        sums,
        pairs,
        chances,
        lambda p: _pair(state_names[states[seen_at[p]]], action_names[actions[seen_at[p]]]),
        doubts,
    )
    notices += tuple(doubts)
    rows = np.flatnonzero(chances > 0)
    rows = rows[np.argsort(pairs[rows], kind="stable")]
    chances = chances / np.where(abs(sums - 1) > _EXACT, sums, 1)[pairs]
    first_pair, first_row = (
        np.cumsum([0, *sizes]) for sizes in (map(len, offered), np.bincount(pairs[rows]))
    )
    return Transitions(
        state_names, offered, first_pair, first_row, nexts[rows], chances[rows], rewards[rows], notices
    )


def _coded(*columns: Cells) -> tuple[list[Ints], list[str]]:
    """Numbers for the labels, in the order of first sight; -1 for a blank."""
    places: dict[str, int] = {"": -1}
    coded = []
    for column in columns:
        cells, among = labelled(column)
        codes = [places.setdefault(label(cell), len(places) - 1) for cell in cells]
        coded.append(np.array(codes, np.int64)[among])
    return coded, list(places)[1:]


def _pair(state: str, action: str) -> str:
    return f"state '{shorten(state, 40)}', action '{shorten(action, 40)}'"


def _check_sums(
    sums: Floats, pairs: Ints, chances: Floats, name: Callable[[Any], str], doubts: list[Notice]
) -> tuple[Notice, ...]:
    """A miss is taken for rounding if it is very small, or if the digits given can account for it."""
    has_more_digits = np.bincount(pairs, abs(chances - chances.round(2)) > 1e-12) > 0
    rounding = np.bincount(pairs) * np.where(has_more_digits, 0.0005, 0.005) - _EXACT
    misses = abs(sums - 1)
    wrong = np.flatnonzero(misses > rounding.clip(_ANY_ROUNDING + _EXACT, _MOST_ROUNDING + _EXACT))
    if len(wrong):
        others = "".join(f"; those of {name(p)} to {sums[p]:.6g}" for p in wrong[1:3])
        others += f"; and {len(wrong) - 3:,} more" * (len(wrong) > 3)
        message = f"the probabilities of {name(wrong[0])} add up to {sums[wrong[0]]:.6g}, and not to 1"
        raise InputError.at((), message + others + "".join(f". {doubt.text}" for doubt in doubts[:1]))
    rounded = np.flatnonzero(misses > _EXACT)
    others = f", as do those of {len(rounded) - 1:,} more" * (len(rounded) > 1)
    text = "The probabilities of {} add up to {:.10g}, missing 1 by rounding{}. They were scaled to 1."
    return tuple(Notice("rounded", text.format(name(p), sums[p], others)) for p in rounded[:1])
