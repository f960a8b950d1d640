"""What a model offers if its inputs may rest on recorded data."""

from abc import abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from engines.core.arrays import Ints
from engines.core.errors import Key
from engines.inputs.basis import Basis
from engines.inputs.distribution import Distribution
from engines.models.base import Model


class HasInputs(Model):
    """It draws from distributions. For one with a basis, a sample's `counts` have `NAME.drawn`."""

    @abstractmethod
    def inputs(self) -> Mapping[str, tuple[Key, Distribution]]:
        """By name: the key of each in the study, and the distribution as the model draws from it."""


def bases(model: Model) -> dict[str, Basis]:
    """By input, of those that rest on data."""
    inputs = model.inputs() if isinstance(model, HasInputs) else {}
    return {name: basis for name, (_, each) in inputs.items() if (basis := each.basis())}


def refitted(model: Model, picks: Mapping[str, Ints]) -> Model:
    """The model that other records would have given. `picks` are by input."""
    assert isinstance(model, HasInputs)
    inputs = model.inputs()
    for name, picked in picks.items():
        key, distribution = inputs[name]
        model = _replaced(model, key[1:], distribution.refitted(picked))
    return model


def _replaced(table: Any, key: Key, value: object) -> Any:
    if not key:
        return value
    if isinstance(table, Mapping):
        return MappingProxyType({**table, key[0]: _replaced(table[key[0]], key[1:], value)})
    return table.changed(**{str(key[0]): _replaced(getattr(table, str(key[0])), key[1:], value)})
