"""Names in a transition table that are probably one name, misspelt."""

import re
from collections.abc import Iterator, Sequence

from engines.core.errors import Notice, shorten
from engines.tables.cells import folded

_SHORTEST_WORD = 4
"""Shorter names, such as NE and NW, differ by one letter on purpose."""
_LONGEST_WORD = 40
_MOST_COMPARED = 20_000
_MOST_SHOWN = 3


def spelling_notices(
    states: Sequence[str], offered: Sequence[Sequence[str]], actions: Sequence[str]
) -> list[Notice]:
    """A slip in a next state makes a terminal state, so the table is still valid but means something else."""
    live = [state for state, own in zip(states, offered, strict=True) if own]
    terminal = [state for state, own in zip(states, offered, strict=True) if not own]
    texts = [
        f"'{shorten(slip)}' has no action, so the process ends there. Is it '{shorten(meant)}', misspelt?"
        for slip, meant in _slips(terminal, live)
    ]
    for what, names in (("states", live), ("actions", actions)):
        firsts: dict[str, str] = {}
        texts += [
            f"'{shorten(first)}' and '{shorten(name)}' are taken as different {what}. Is one misspelt?"
            for name in names
            if len(name) > 2 and (first := firsts.setdefault(_plain(name), name)) != name
        ]
    if len(texts) > _MOST_SHOWN:
        texts[_MOST_SHOWN - 1] += f" {len(texts) - _MOST_SHOWN:,} more names are in doubt."
    return [Notice("misspelt", text) for text in texts[:_MOST_SHOWN]]


def _plain(name: str) -> str:
    """Without its case, its leading zeros, or any spacing that parts no figures."""
    if name.isdecimal():
        return name.lstrip("0")
    return re.sub(r"(?<!\d)[\s_]|[\s_](?!\d)|-(?=[^\W\d])|(?<![\d.,])0+(?=\d)|['\"]|\.$", "", folded(name))


def _near(name: str) -> Iterator[str]:
    """Two words share one of these if a letter was added, lost, changed, or swapped with its neighbour."""
    yield (word := _plain(name))
    for run in re.finditer(rf"[^\W\d]{{{_SHORTEST_WORD},}}", word if len(word) <= _LONGEST_WORD else ""):
        yield from (word[:i] + word[i + 1 :] for i in range(*run.span()))


def _slips(terminal: Sequence[str], live: Sequence[str]) -> Iterator[tuple[str, str]]:
    if not terminal:
        return
    known = {key: name for name in live[:_MOST_COMPARED] for key in _near(name)}
    known |= {_plain(name): name for name in live}
    for name in terminal[:_MOST_COMPARED]:
        if meant := next((known[key] for key in _near(name) if key in known), None):
            yield name, meant
