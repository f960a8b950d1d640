"""The methods that a study can name."""

from engines.methods.auto import Auto
from engines.methods.base import Method
from engines.methods.gradient.methods import FiniteDifference, Gradient, Spsa

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "gradient": Gradient,
    "finite-difference": FiniteDifference,
    "spsa": Spsa,
}
