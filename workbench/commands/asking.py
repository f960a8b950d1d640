"""Asking a person in the terminal. It all goes to standard error, which leaves the results clean."""

import sys

from engines import Estimate
from engines.search.questions import Answer, GoOn, Question, label
from workbench.commands.terminal import print_table, printable
from workbench.text.questions import design_rows, figure, likely_range

_COMPARING: dict[str, Answer] = {"a": "a", "b": "b", "s": "same", "u": "back", "d": "satisfied"}
_GOING_ON: dict[str, Answer] = {"g": "go on", "u": "back", "d": "satisfied"}


def ask_in_terminal(question: Question | GoOn) -> Answer | None:
    if isinstance(question, GoOn):
        print(f"\n{question.text}", file=sys.stderr)
        return _read("[g] go on, [d] done, [u] undo my last answer, [q] quit for now: ", _GOING_ON)
    print(f"\n{question.place()}: which do you prefer?", file=sys.stderr)
    rows = [
        [
            f"{label(scale.name)} ({'more' if scale.is_maximized else 'less'} is better)",
            *(_cell(side.estimates[scale.name], scale.unit) for side in (question.a, question.b)),
            question.better(scale).upper(),
        ]
        for scale in question.scales
    ]
    designs = [[*row, ""] for row in design_rows(question)]
    print_table(["", "A", "B", "Better"], [*designs, *rows], stderr=True)
    print(
        *map(printable, filter(None, [question.trade(), question.contradiction])), sep="\n", file=sys.stderr
    )
    return _read(
        "[a], [b], [s] about the same, [u] undo my last answer, [d] done, [q] quit for now: ", _COMPARING
    )


def _cell(estimate: Estimate, unit: str) -> str:
    likely = likely_range(estimate)
    return figure(estimate, unit) + f" ({likely})" * bool(likely)


def _read(prompt: str, keys: dict[str, Answer]) -> Answer | None:
    while True:
        print(prompt, end="", file=sys.stderr, flush=True)
        try:
            line = sys.stdin.readline()
        except KeyboardInterrupt:
            return None
        except UnicodeDecodeError:
            continue
        key = line.strip().lower()
        if not line or key in ("q", "quit"):
            return None
        if answer := keys.get(key) or next((each for each in keys.values() if each == key), None):
            return answer
