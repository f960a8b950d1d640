"""All the variables in one table."""

from engines.core import limits
from engines.core.drafts import Data, with_value
from engines.core.errors import InputError, shorten
from engines.search.variables import Variable, variable_name_fault
from engines.study.drafts import draft_meanings
from engines.study.validation import model_kind
from workbench.editing.document import Document
from workbench.editing.edits import BY_PART
from workbench.kinds.registry import kind_class
from workbench.widgets.forms import title_of
from workbench.widgets.named_grid import Column, NamedGrid

_YES, _NO = ("yes", "y", "true", "1", "x", "integer"), ("no", "n", "false", "0", "continuous")


def name_fault(data: Data, name: str) -> str | None:
    return (
        "this is already the name of a response"
        if name in draft_meanings(data)
        else variable_name_fault(name)
    )


def _yes_or_no(text: str, before: object) -> object:
    if text.casefold() not in (*_YES, *_NO):
        raise InputError.at((), f"'{shorten(text)}' is neither yes nor no")
    return text.casefold() in _YES or None


class VariablesGrid(NamedGrid):
    most_rows, noun = limits.VARIABLES, "variable"
    hint = (
        "Type, or paste rows from a spreadsheet with Ctrl+V. A list variable's cell may hold a list: 3, 5, 4."
    )

    def __init__(self, document: Document) -> None:
        columns = [
            *(Column(title_of(Variable, key), key, is_wide=True) for key in BY_PART),
            Column("Step", "step"),
            Column("Integer", "integer", lambda value: "yes" * (value is True), _yes_or_no),
            Column("Size", "size"),
        ]
        super().__init__(document, ("variables",), columns, "All variables")

    def name_fault(self, data: Data, name: str) -> str | None:
        return name_fault(data, name)

    def added(self, data: Data, name: str) -> Data:
        return with_value(data, ("variables", name), {"lower": 0, "upper": 1})

    def renamed(self, data: Data, old: str, new: str) -> Data:
        return kind_class(model_kind(data)).rename_variable(data, old, new)

    def removed(self, data: Data, name: str) -> Data:
        return kind_class(model_kind(data)).remove_variable(data, name)
