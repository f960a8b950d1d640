"""Changes to a choice in a draft. Its options are a list, or a table once they have attributes."""

from collections.abc import Callable
from typing import Any

from engines.core.choices import attribute_name
from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.grammar import quote, rewrite_names
from workbench.editing.edits import attribute_names, option_tables, remove_entry, unused_name
from workbench.editing.removing import without_names
from workbench.editing.renaming import design_keys, rewrite_expressions

_Options = list[tuple[Any, Data]]
"""The text and the attributes of each."""


def _options(data: Data, name: str) -> _Options:
    return option_tables(value_at(data, ("variables", name)))


def _with_options(data: Data, name: str, options: _Options) -> Data:
    has_attributes = any(attributes for _, attributes in options)
    choices = {str(text): each for text, each in options} if has_attributes else [text for text, _ in options]
    return with_value(data, ("variables", name, "choices"), choices)


def add_choice(data: Data, name: str) -> Data:
    return with_value(data, ("variables", name), {"choices": ["first", "second"]})


def add_option(data: Data, name: str, text: str = "") -> Data:
    """With the attributes of the last, so that the study stays valid."""
    options = _options(data, name)
    text = text or unused_name("option", [each for each, _ in options])
    return _with_options(data, name, [*options, (text, dict(options[-1][1]) if options else {})])


def rename_option(data: Data, name: str, place: int, new: str) -> Data:
    options = _options(data, name)
    old, attributes = options[place]
    options[place] = new, attributes
    return _with_uses(_with_options(data, name, options), name, lambda text: new if text == old else text)


def remove_option(data: Data, name: str, place: int) -> Data:
    """A listed design that has it goes too."""
    options = _options(data, name)
    gone, _ = options.pop(place)
    data = _with_options(data, name, options)
    is_left = gone in [text for text, _ in options]
    return data if is_left else _with_uses(data, name, lambda text: None if text == gone else text)


def _with_uses(data: Data, name: str, changed: Callable[[object], object]) -> Data:
    """Where the start and the method name options. `changed` gives None for one that is no more."""
    start = ("variables", name, "start")
    data = with_value(data, start, changed(value_at(data, start)))
    for key in reversed(design_keys(data)):
        if (given := table_at(data, key).get(name)) is None:
            continue
        is_grid = isinstance(given, list)
        new = [each for each in map(changed, given) if each is not None] if is_grid else changed(given)
        data = (
            with_value(data, (*key, name), new)
            if new
            else remove_entry(data, (*key, name) if is_grid else key)
        )
    return data


def add_attribute(data: Data, name: str) -> Data:
    attribute = unused_name("attribute", attribute_names(value_at(data, ("variables", name))))
    return _with_options(data, name, [(text, each | {attribute: 1}) for text, each in _options(data, name)])


def set_attribute(data: Data, name: str, place: int, attribute: str, value: object) -> Data:
    options = _options(data, name)
    text, attributes = options[place]
    options[place] = text, attributes | {attribute: value}
    return _with_options(data, name, options)


def rename_attribute(data: Data, name: str, old: str, new: str) -> Data:
    options = [
        (text, {new if key == old else key: value for key, value in each.items()})
        for text, each in _options(data, name)
    ]
    spellings = {attribute_name(name, old): quote(attribute_name(name, new))}
    return rewrite_expressions(
        _with_options(data, name, options), lambda text: rewrite_names(text, spellings.get)
    )


def remove_attribute(data: Data, name: str, attribute: str) -> Data:
    """Its value at the start takes its place, as that of a variable does."""
    options = [(text, with_value(each, (attribute,), None)) for text, each in _options(data, name)]
    return _with_options(without_names(data, {attribute_name(name, attribute)}), name, options)
