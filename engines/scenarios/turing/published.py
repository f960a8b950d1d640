"""The experiment of Kim, Kim and Ko: six sheets, and the same six for each of ten viewers.

Each generated series is drawn in disjoint chunks of whole cycles, of the sizes in their Table 1. Their first
sheet was the yen against the dollar, made stationary. That record is not included, so the user's own takes
its place, or else generated returns.
"""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.turing.sheets import BURN_IN, FAMILIES, LENGTH, Origin, SheetKind

GENERATOR = "threshold, as published"
RECORD_CHUNK = 1
FAMILY_CHUNKS = {"ar1": 2, "ar1-negative": 3, "ar5": 4, "ma4": 1, "arma11": 1}
"""In cycles, in the order of the paper's sheets."""
FINDING = "The ten viewers of Kim, Kim and Ko were right 11 times out of 60 (18%)."


@dataclass(frozen=True)
class Garch:
    """x_t = σ_t e_t, with σ²_t = (1 − α − β) + α x²_t-1 + β σ²_t-1 (Bollerslev, 1986). Its variance is 1.

    Like the daily changes of an exchange rate, it has no autocorrelation, but calm and wild spells.
    """

    name: str
    alpha: float
    beta: float

    def series(self, count: int, rng: np.random.Generator) -> Floats:
        values = rng.standard_normal((BURN_IN + LENGTH, count))
        variances = np.ones(count)
        for today in values:
            today *= np.sqrt(variances)
            variances = 1 - self.alpha - self.beta + self.alpha * today**2 + self.beta * variances
        return np.array(values[BURN_IN:].T)


RETURNS = Garch("GARCH(1,1) returns", alpha=0.05, beta=0.9)
"""The coefficients are ours, and of the size that is usual for daily returns."""


def published_kinds(record: Origin | None = None) -> list[SheetKind]:
    chunks = [(record or RETURNS, RECORD_CHUNK), *((FAMILIES[key], c) for key, c in FAMILY_CHUNKS.items())]
    return [
        SheetKind(origin, {"chunk": chunk, "chunks": "disjoint", "unit": "cycle"}, GENERATOR)
        for origin, chunk in chunks
    ]
