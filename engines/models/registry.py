"""The kinds of model that a study can name."""

from engines.models.base import Model
from engines.models.formula import Formula
from engines.models.inventory.model import Inventory
from engines.models.network.model import Network

MODELS: dict[str, type[Model]] = {"network": Network, "inventory": Inventory, "formula": Formula}
