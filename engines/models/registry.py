"""The kinds of model that a study can name."""

from engines.models.base import Model
from engines.models.command.model import Command
from engines.models.formula.model import Formula
from engines.models.inventory.model import Inventory
from engines.models.mdp.model import Mdp
from engines.models.network.model import Network
from engines.models.python.model import Python

MODELS: dict[str, type[Model]] = {
    "network": Network,
    "inventory": Inventory,
    "formula": Formula,
    "mdp": Mdp,
    "python": Python,
    "command": Command,
}
