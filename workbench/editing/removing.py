"""Removing something from a draft, together with the uses of it."""

from collections.abc import Callable

from engines.core import limits
from engines.core.arrays import Design
from engines.core.choices import attribute_name
from engines.core.drafts import NOT_YET, Data, table_at, value_at, with_value
from engines.core.errors import Key
from engines.core.grammar import Token, spread, tokenize
from engines.core.lists import design_lists, split_index
from engines.study.drafts import draft_start
from workbench.editing.edits import attribute_names, remove_entry
from workbench.editing.pasting import plain_number
from workbench.editing.renaming import design_keys, rewrite_expressions


def _tokens(text: str) -> list[Token]:
    return tokenize(text[: limits.EXPRESSION_LENGTH])


def remove_relations(data: Data, is_obsolete: Callable[[set[str]], bool]) -> Data:
    """Targets and constraints, judged by the names in them, which are given without their indices."""

    def names(text: str) -> set[str]:
        used = [each for each in _tokens(text) if not text[each.end :].lstrip().startswith("(")]
        return {split_index(each.text)[0] for each in used if each.kind == "name"}

    for part in ("targets", "constraints"):
        if isinstance(given := value_at(data, (part,)), list):
            kept = [each for each in given if not (isinstance(each, str) and is_obsolete(names(each)))]
            data = data if kept == given else with_value(data, (part,), kept or None)
    return data


def remove_variable(data: Data, name: str) -> Data:
    """Its starting value takes its place, so that the model stays as it was.

    A use that no value can stand for, such as a whole list in a constraint, stays and is marked as a mistake.
    """
    attributes = attribute_names(value_at(data, ("variables", name)))
    data = without_names(data, {attribute_name(name, each) for each in attributes} or {name}, name)
    for key in reversed(design_keys(data)):
        data = _without_variable(data, key, name)
    return remove_entry(data, ("variables", name))


def without_names(data: Data, gone: set[str], name: str = "") -> Data:
    """With their starting values in all expressions. They are the variable `name`, or some attributes."""
    x = draft_start(data)
    values = {part: value for part, value in x.items() if split_index(part)[0] in gone}
    data = remove_relations(data, lambda names: bool(names) and names <= gone)
    model = {"model": data["model"]} if "model" in data else {}
    question = rewrite_expressions(data, lambda text: _with_values(text, name, values))
    return question | rewrite_expressions(model, lambda text: _in_model(text, name, values, x))


def _without_variable(data: Data, key: Key, name: str) -> Data:
    for part in [part for part in table_at(data, key) if split_index(part)[0] == name]:
        data = remove_entry(data, (*key, part))
    return data


def _in_model(text: str, name: str, values: Design, x: Design) -> object:
    """A setting may become a number, or a list by period."""
    if text.strip().strip("`") in values:
        return plain_number(values[text.strip().strip("`")])
    written = _with_values(text, name, values)
    if values and any(split_index(token.text)[0] == name for token in _tokens(written)):
        try:
            return [
                _in_model(each, name, values, {}) for (each,) in spread([written], design_lists(x))
            ] or text
        except NOT_YET:
            return text
    return written


def _with_values(text: str, name: str, values: Design) -> str:
    """For a variable, for a part of a list, and for the sum of a list."""
    tokens = _tokens(text)
    words = [token.text for token in tokens]
    for i in reversed(range(len(tokens))):
        if values and words[i : i + 4] == ["sum", "(", name, ")"] and name not in values:
            value, end = sum(values.values()), tokens[i + 3].end
        elif tokens[i].kind == "name" and words[i] in values:
            value, end = values[words[i]], tokens[i].end
        else:
            continue
        number = plain_number(value)
        text = text[: tokens[i].start] + (f"({number})" if number < 0 else str(number)) + text[end:]
    return text
