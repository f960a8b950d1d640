"""Distributions of service times and of patience, with what must be said of each fit."""

from collections.abc import Callable

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.core.drafts import Data
from engines.discovery.account import Account, figure, some
from engines.discovery.patterns import LEVEL
from engines.discovery.visits import Scale, Visits
from engines.inputs.fitting.ranking import fit_times

_DIGITS = 6
"""A difference of two stamps has an error in the next, which would hide that they were rounded."""
_OWN, _SCARCE, _TIED = "own values", "scarce", "autocorrelated"
_SOON, _BY_CHANCE = 2.5, 3
"""Jobs that gave up with no wait did not balk, if they hardly outnumber those that did so within a few
resolutions. Their waits were rounded to 0."""
_FEW = 30
"""Values. The user is told of a fit to fewer."""
_WORTH_TELLING = 0.1
"""A correlation between successive times. A smaller one hardly changes a wait."""


class Fitter:
    def __init__(self, scale: Scale, checkpoint: Callable[[], object]) -> None:
        self._scale, self._checkpoint = scale, checkpoint
        self._places: dict[tuple[str, str], list[str]] = {}
        """By what was fitted, and what there is to say of it."""

    def table(self, times: Floats, what: str, where: str, is_censored: Bools | None = None) -> Data:
        """The best family if it is close, and otherwise the record's own values."""
        self._checkpoint()
        values = np.round(times, _DIGITS) / self._scale.size
        fitting = fit_times(values, is_censored=is_censored, checkpoint=self._checkpoint)
        # Many are fitted, and the log's own values lack a tail. So it takes more to give up a family.
        is_kept = fitting.is_close or (fitting.candidates[0].goodness.p_value or 0) > LEVEL
        remarks = [fitting.best["dist"] if is_kept else _OWN]
        remarks += [_SCARCE] * (len(values) - (0 if is_censored is None else int(is_censored.sum())) < _FEW)
        if fitting.is_autocorrelated and is_censored is None:
            remarks += [_TIED] * bool(abs(np.corrcoef(values[1:], values[:-1])[0, 1]) > _WORTH_TELLING)
        for remark in remarks:
            self._places.setdefault((what, remark), []).append(where)
        return fitting.best if is_kept else fitting.empirical

    def tell(self, account: Account) -> None:
        for what in dict.fromkeys(what for what, _ in self._places):
            places = {remark: some(each) for (own, remark), each in self._places.items() if own == what}
            tied, scarce, own = (places.pop(remark, "") for remark in (_TIED, _SCARCE, _OWN))
            said = [
                f"Fitted to {what}: {'; '.join(f'{name} at {at}' for name, at in places.items())}."
            ] * bool(places)
            said += [f"No family fits {what} at {own}, so the log's own values are drawn, in groups."] * bool(
                own
            )
            said += [f"Few were seen at {scarce}, so those are rough."] * bool(scarce)
            account.assumed.append(" ".join(said))
            if tied:
                account.not_captured.append(
                    f"At {tied}, {what} are autocorrelated. The model's are independent; a recorded series "
                    "in their place would keep that."
                )

    def giving_up(self, visits: Visits, where: str) -> Data:
        """A station's `patience` and `balk`. A served job's wait is a lower bound on its patience."""
        is_at_once = visits.gave_up & (visits.wait <= 0)
        is_soon = visits.gave_up & ~is_at_once & (visits.wait < _SOON * self._scale.resolution)
        is_rounding = is_at_once.sum() <= is_soon.sum() + _BY_CHANCE and (visits.gave_up & ~is_at_once).any()
        has_waited = (visits.wait > 0) | (is_at_once & is_rounding)
        balked, table = np.count_nonzero(visits.gave_up & ~has_waited), Data()
        if balked:
            table["balk"] = figure(balked / (balked + np.count_nonzero(has_waited)), 3)
        if (gave_up := visits.gave_up[has_waited]).any():
            table["patience"] = self.table(visits.wait[has_waited], "patience", where, ~gave_up)
        return table
