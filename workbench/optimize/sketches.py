"""What the pictures of half-written models show."""

import contextlib
from pathlib import Path

from engines.core.arrays import Design
from engines.core.drafts import NOT_YET, Data
from engines.models.formula.model import Formula
from engines.models.formula.sketch import response_curve
from engines.models.inventory.model import Inventory
from engines.models.inventory.sketch import stock_curves
from engines.models.network.model import Network
from engines.models.network.traffic import Load
from engines.models.sketches import Curve
from engines.study.drafts import draft_model, draft_span
from engines.study.validation import model_kind


def draft_curves(data: Data, x: Design, folder: Path, response: str, variable: str) -> list[Curve]:
    """An inventory's stock over time, or a formula's response along a variable."""
    with contextlib.suppress(*NOT_YET):
        if model_kind(data) == "inventory":
            return stock_curves(draft_model(Inventory, data, folder), x)
        values = draft_span(data, x, variable, 200)
        return [response_curve(draft_model(Formula, data, folder), response, x, variable, values)]
    return []


def draft_loads(data: Data, x: Design, folder: Path) -> dict[str, Load]:
    with contextlib.suppress(*NOT_YET):
        return draft_model(Network, data, folder).loads(x)
    return {}
