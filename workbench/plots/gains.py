"""The gain in each round of MPCSCP, as in figure 3 of Shin and Kim (1996)."""

import numpy as np

from engines import Study
from engines.core.arrays import Floats
from engines.search.events import Outlook
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot


def script_gains(study: Study, outlook: Outlook) -> Floats | None:
    """The paper's measure, (U(x*ₖ) − U(x*ₖ₋₁)) / |U(optimum)|, on the outcomes as they were simulated.

    None unless the study has a script that states its best utility.
    """
    script = study.decision_maker
    if not (script and script.best):
        return None
    utilities = [
        script.utility.at(dict(zip(study.objectives, each, strict=True))) for each in outlook.favourites
    ]
    return np.diff(utilities) / abs(script.best)


class GainPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Gain in each round", "Round", "")

    def show_gains(self, study: Study, outlook: Outlook, has_person: bool) -> None:
        """A script's utility says nothing of what a person gained, so their own weights stand in."""
        gains = None if has_person else script_gains(study, outlook)
        self.y_title = "% of range" if gains is None else "% of best"
        name = "by the answers' weights" if gains is None else "by the script's utility"
        shares = np.array(outlook.gains, dtype=float) if gains is None else gains
        self.name_places([str(number) for number in range(1, len(shares) + 1)])
        rounds = np.flatnonzero(np.isfinite(shares))
        self.show_series([Series(name, rounds.astype(float), 100 * shares[rounds], shape="bars")])
