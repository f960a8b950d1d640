"""Sheets of five series: four real, and at a random place the bootstrap of a fifth that is not shown.

Or four days of a log, and one of its model.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.scenarios.bootstrap import Bootstrap

# As on the sheets of Kim, Kim and Ko.
PANELS = 5
LENGTH = 600
MODEL = "model"
"""The generator of a simulated day."""

_SHORTEST = 50
"""A shorter panel has too few cycles to resample."""
BURN_IN = 300
"""Values dropped while a series forgets its start at 0. With a coefficient of 0.9, 2e-14 of it remains."""
_ATTEMPTS = 20
"""A stretch may be too dull to resample when others are not. So many failures condemn the record."""
_SEED_LIMIT = 2**62


class Origin(Protocol):
    """Where real series come from."""

    @property
    def name(self) -> str: ...

    def series(self, count: int, rng: np.random.Generator) -> Floats:
        """Rows of one length that have no values in common."""


@dataclass(frozen=True)
class Arma:
    """x_t = Σ ar_j x_t-j + e_t + Σ ma_j e_t-j, with independent standard normal e_t."""

    name: str
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()

    def series(self, count: int, rng: np.random.Generator, length: int = LENGTH) -> Floats:
        from scipy.signal import lfilter

        noise = rng.standard_normal((count, BURN_IN + length))
        return np.array(lfilter([1, *self.ma], [1, *(-weight for weight in self.ar)], noise)[:, BURN_IN:])


# Kim, Kim and Ko name the five families, and give coefficients for the first two only.
FAMILIES = {
    "ar1": Arma("AR(1), 0.9", ar=(0.9,)),
    "ar1-negative": Arma("AR(1), −0.9", ar=(-0.9,)),
    "ar5": Arma("AR(5)", ar=(0.5, -0.3, 0.2, -0.1, 0.3)),
    "ma4": Arma("MA(4)", ma=(0.8, 0.6, 0.4, 0.2)),
    "arma11": Arma("ARMA(1,1)", ar=(0.7,), ma=(0.4,)),
}


class Stretches:
    """A long record, cut at fresh places for each sheet."""

    def __init__(self, name: str, stationary: Floats) -> None:
        """`stationary` is the record less any trend or season, which would tell the stretches apart."""
        self.name, self._values = name, stationary
        self.length = min(LENGTH, len(stationary) // PANELS)
        if self.length < _SHORTEST:
            needed = PANELS * _SHORTEST
            raise InputError.at(
                (), f"a sheet needs a record of {needed} values, and this has {len(stationary)}"
            )

    def series(self, count: int, rng: np.random.Generator) -> Floats:
        # The values to spare are shared at random among the gaps before the stretches.
        spare = len(self._values) - count * self.length
        skipped = np.sort(rng.integers(0, spare + 1, count))
        starts = rng.permutation(skipped + self.length * np.arange(count))
        return np.array([self._values[start : start + self.length] for start in starts])


@dataclass(frozen=True, eq=False)
class Days:
    """Those of a log, and a model of it, which takes the bootstrap's place."""

    name: str
    real: Floats
    """A row for each; at least four."""
    simulated: Callable[[int], Floats]
    """From a seed."""

    def series(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.real, count, replace=False)


@dataclass(frozen=True, eq=False)
class Sheet:
    origin: str
    generator: str
    panels: Floats
    position: int
    """Of the generated series, from 1."""


def draw_sheet(origin: Origin, rng: np.random.Generator, **settings: Any) -> Sheet:
    """`settings` are the bootstrap's. The series are stationary already, so no transform is applied."""
    if isinstance(origin, Days):
        place, simulated = int(rng.integers(PANELS)), origin.simulated(int(rng.integers(_SEED_LIMIT)))
        return Sheet(
            origin.name, MODEL, np.insert(origin.series(PANELS - 1, rng), place, simulated, 0), place + 1
        )
    for _ in range(_ATTEMPTS):
        panels = origin.series(PANELS, rng)
        place = int(rng.integers(PANELS))
        try:
            bootstrap = Bootstrap(panels[place], **settings | {"transform": "none"})
        except InputError as error:
            reason = str(error)
            continue
        panels[place] = bootstrap.scenarios(1, seed=int(rng.integers(_SEED_LIMIT)))[0]
        return Sheet(origin.name, bootstrap.settings.resample, panels, place + 1)
    raise InputError.at((), f"no sheet can be made from stretches of {origin.name}: {reason}")


@dataclass(frozen=True)
class SheetKind:
    """All that is needed to draw a sheet."""

    origin: Origin
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The bootstrap's."""
    generator: str = ""
    """A name for those settings, if their answers are to be scored apart from the method's others."""

    def draw(self, rng: np.random.Generator) -> Sheet:
        sheet = draw_sheet(self.origin, rng, **self.settings)
        return replace(sheet, generator=self.generator or sheet.generator)


def draw_copies(
    kinds: Sequence[SheetKind],
    count: int,
    is_shared: bool,
    rng: np.random.Generator,
    checkpoint: Callable[[], None] = lambda: None,
) -> list[list[Sheet]]:
    """A sheet of each kind for each of `count` people. Shared copies are all alike."""
    copies: list[list[Sheet]] = []
    for _ in range(count):
        checkpoint()
        copies.append(copies[0] if is_shared and copies else [kind.draw(rng) for kind in kinds])
    return copies
