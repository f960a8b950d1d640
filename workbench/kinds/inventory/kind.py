"""The inventory in the window: its policy, demand and costs, beside a plot of its stock."""

import contextlib
from typing import ClassVar

from engines.core.drafts import NOT_YET, Data
from engines.models.inventory.model import Inventory
from engines.models.inventory.sketch import stock_curves
from engines.study.drafts import draft_model
from workbench.editors.buttons import VaryAction
from workbench.editors.distribution import DistributionEditor
from workbench.kinds.base import Kind
from workbench.kinds.forms import Forms, in_model, settings
from workbench.kinds.pictures import ModelPicture, PlotPicture
from workbench.widgets.basics import column
from workbench.widgets.forms import Form, section


class InventoryKind(Kind):
    starting_model: ClassVar[Data] = {
        "reorder_point": 20,
        "order_up_to": 50,
        "arrivals": {"dist": "exponential", "mean": 0.1},
        "demand": {"dist": "constant", "value": 1},
        "lead_time": {"dist": "constant", "value": 1},
        "order_cost": 30,
        "holding_cost": 1,
        "shortage_cost": 5,
        "warmup": "auto",
        "periods": "auto",
    }
    counts = ("reorder_point", "order_up_to", "initial_stock")

    def make_forms(self) -> Forms:
        document = self.document
        policy = Form(document)
        for name in self.counts:
            VaryAction(document, policy.add_setting(Inventory, name, in_model), whole=True)
        draws = [
            DistributionEditor(document, Inventory, name, in_model)
            for name in ("arrivals", "demand", "lead_time")
        ]
        costs = settings(document, Inventory, "order_cost", "unit_cost", "holding_cost", "shortage_cost")
        parts = section("Inventory", column(policy, *draws, costs, spacing=8))
        return Forms(parts, settings(document, Inventory, "periods", "warmup"))

    def make_picture(self) -> ModelPicture:
        return StockPicture(self.document, "The stock, if demand were steady", "Period", "Stock less backlog")


class StockPicture(PlotPicture):
    def refresh(self) -> None:
        document, curves = self.document, []
        with contextlib.suppress(*NOT_YET):
            curves = stock_curves(draft_model(Inventory, document.data, document.folder), document.start)
        self.show_curves(curves)
