"""The forms of each kind of model: what it is made of, and how long a replication is."""

from collections.abc import Callable

from PySide6.QtWidgets import QLayout, QWidget

from engines.core.errors import Key
from engines.core.fields import Table, name_fault
from engines.models.formula.model import Formula, Response
from engines.models.inventory.model import Inventory
from engines.models.network.model import Network
from workbench.editing import edits
from workbench.editing.document import Document
from workbench.editors.distribution import DistributionEditor, VaryAction
from workbench.kinds.mdp.forms import process_forms
from workbench.kinds.own.forms import own_forms
from workbench.optimize.setup.question import inserter, remover
from workbench.widgets.basics import column, label, row
from workbench.widgets.fields import ChoiceField, Message, NameField, TextField
from workbench.widgets.forms import LABEL_WIDTH, Form, Rows, editor, help_of, nth, section, title_of


def _model() -> Key:
    return ("model",)


def _settings(document: Document, table: type[Table], *names: str) -> Form:
    form = Form(document)
    for name in names:
        form.add_setting(table, name, _model)
    return form


def network_length(document: Document) -> Form:
    form = _settings(document, Network, "completions", "warmup")
    home = ChoiceField(
        document,
        lambda: ("model", "home"),
        lambda: [("None: an open network", None), *((name, name) for name in document.names(edits.STATIONS))],
        help_of(Network, "home"),
    )
    home.setAccessibleName("Home")
    form.add("Home", home, Message(document, home.place), help_of(Network, "home"))
    return form


def _inventory_forms(document: Document) -> tuple[QWidget, QWidget]:
    policy = Form(document)
    for name in ("reorder_point", "order_up_to", "initial_stock"):
        VaryAction(document, policy.add_setting(Inventory, name, _model), whole=True)
    draws = [
        DistributionEditor(document, Inventory, name, _model) for name in ("arrivals", "demand", "lead_time")
    ]
    costs = _settings(document, Inventory, "order_cost", "unit_cost", "holding_cost", "shortage_cost")
    parts = section("Inventory", column(policy, *draws, costs, spacing=8))
    return parts, _settings(document, Inventory, "periods", "warmup")


def _formula_forms(document: Document) -> tuple[QWidget, QWidget]:
    def names() -> list[str]:
        return document.names(edits.RESPONSES)

    def fault(name: str) -> str | None:
        return (
            "this is already the name of a variable"
            if name in document.names(("variables",))
            else name_fault(name)
        )

    def make_row(position: int) -> QLayout:
        def place() -> Key:
            return (*edits.RESPONSES, nth(names(), position))

        name = NameField(
            document, place, fault, lambda new: document.edit(edits.rename_entry(document.data, place(), new))
        )
        mean, *noise = (editor(document, Response, field, place) for field in Response.model_fields)
        assert isinstance(mean, TextField)
        mean.setPlaceholderText("its mean, such as (x - 3)^2")
        sd, correlation = (
            label(title_of(Response, field), "muted", wrap=False) for field in ("sd", "correlation")
        )
        name.setFixedWidth(LABEL_WIDTH)
        sd.setFixedWidth(LABEL_WIDTH)
        noise[1].setFixedWidth(50)
        first = row(name, mean, inserter(document, mean, responses=False), spacing=4)
        second = row(sd, noise[0], correlation, noise[1], remover(document, place, "response"), spacing=4)
        return column(first, second, name.message, spacing=3)

    def add() -> None:
        taken = names() + document.names(("variables",))
        document.set((*edits.RESPONSES, edits.unused_name("y", taken)), {"mean": 0, "sd": 1})

    rows = Rows(document, lambda: len(names()), make_row, "Add response", add)
    message = Message(document, lambda: edits.RESPONSES, below=False)
    parts = section("Responses", rows, message, help_text=help_of(Formula, "responses"))
    return parts, _settings(document, Formula, "observations", "own_noise")


FORMS: dict[str, Callable[[Document], tuple[QWidget, QWidget]]] = {
    "inventory": _inventory_forms,
    "formula": _formula_forms,
    "mdp": process_forms,
    "python": own_forms,
    "command": own_forms,
}
"""Made when a study first needs them. The network's are made at once, as a new study is one."""
