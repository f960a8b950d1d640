"""The kinds of model that have forms or a picture of their own."""

from engines.study.validation import model_class, model_kind
from workbench.editing.document import Document
from workbench.kinds.base import Kind
from workbench.kinds.command.kind import CommandKind
from workbench.kinds.formula.kind import FormulaKind
from workbench.kinds.inventory.kind import InventoryKind
from workbench.kinds.mdp.kind import MdpKind
from workbench.kinds.network.kind import NetworkKind
from workbench.kinds.python.kind import PythonKind

KINDS: dict[str, type[Kind]] = {
    "network": NetworkKind,
    "inventory": InventoryKind,
    "formula": FormulaKind,
    "mdp": MdpKind,
    "python": PythonKind,
    "command": CommandKind,
}
"""By their names in the engines' registry. A new study starts with the first."""


def kind_class(name: str) -> type[Kind]:
    """A kind that is not listed gets a form of its declared fields."""
    return KINDS.get(name, Kind)


class Kinds:
    """The kinds that one document has had. Each is made when it is first needed."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._made: dict[str, Kind] = {}

    @property
    def current(self) -> Kind:
        data = self._document.data
        name = model_kind(data)
        if name not in self._made:
            self._made[name] = kind_class(name)(self._document, model_class(data))
        return self._made[name]
