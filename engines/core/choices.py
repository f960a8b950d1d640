"""Choices among unordered options.

In a `Design`, a choice has the number of its option, from 0. That number means nothing, so an expression may
use only the attributes of the options, such as `supplier.price`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats

Options = Mapping[str, tuple[str, ...]]
"""The texts of each choice's options, by the choice's name."""

Spelled = Mapping[str, float | str]
"""A design as users read and write it, in which a choice has the text of its option."""


class Attribute(NamedTuple):
    """A number that each option of a choice has."""

    choice: str
    options: tuple[str, ...]
    values: tuple[float, ...]

    def at(self, option: Floats) -> Floats:
        """For the number of one option, or of many."""
        places = np.rint(np.nan_to_num(option)).astype(np.int64)
        return np.asarray(np.take(self.values, places, mode="clip"))


Attributes = Mapping[str, Attribute]
"""By the name that an expression gives each."""


def attribute_name(choice: str, attribute: str) -> str:
    return f"{choice}.{attribute}"


def with_texts(x: Spelled, options: Options) -> dict[str, float | str]:
    return {
        name: options[name][round(value)] if name in options and not isinstance(value, str) else value
        for name, value in x.items()
    }


def with_numbers(x: Spelled, options: Options) -> dict[str, float]:
    """The reverse of `with_texts`."""
    return {
        name: float(options[name].index(value)) if isinstance(value, str) else value
        for name, value in x.items()
    }
