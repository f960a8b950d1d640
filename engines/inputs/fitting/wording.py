"""The sentence on what a fit found."""

from engines.inputs.fitting.dependence import NOTABLE_CORRELATION, Dependence
from engines.inputs.fitting.results import Candidate
from engines.inputs.fitting.tally import Tally

_LEAST_P_VALUE = 0.001


def p_text(p_value: float) -> str:
    return f"< {_LEAST_P_VALUE}" if p_value < _LEAST_P_VALUE else f"{p_value:.{2 if p_value >= 0.1 else 3}f}"


def fit_sentence(best: Candidate, count: int, tally: Tally, dependence: Dependence) -> str:
    sentence = _verdict(best, count, tally)
    if dependence.is_notable:
        is_at_once = abs(dependence.lag_one) >= NOTABLE_CORRELATION
        how = f"{dependence.lag_one:.2f} at lag 1" if is_at_once else "over several lags"
        sentence += (
            f" The values are autocorrelated ({how}), which independent draws "
            "from any distribution would lose."
        )
    elif tally.is_censored and (beyond := tally.curve.survival[-1]) >= 1 / 2:
        sentence += (
            f" An estimated {min(beyond, 0.99):.0%} of the times are longer than any that was seen, so "
            "the mean is an extrapolation."
        )
    return sentence


def _verdict(best: Candidate, count: int, tally: Tally) -> str:
    if best.table["dist"] == "constant":
        value = f"{best.mean:g}"
        if count == 1:
            return f"There is only one value, {value}, so nothing is known of how the times vary."
        return f"All {count:,} values are {value}, so the time is taken as constant."
    values = f"{count:,} values"
    if tally.event_count < count:
        values += f", of which {count - tally.event_count:,} are censored"
    family, p_value = f"{best.name} distribution", best.goodness.p_value
    if p_value is None and best.fits:
        return f"The {family} ranks first for the {values}, but that is too few to test the fit."
    if p_value is None:
        distinct = len(tally.curve.times)
        return (
            f"The times take too few distinct values ({distinct}) to test a family, so use the record itself."
        )
    test = f"p {'= ' * (p_value >= _LEAST_P_VALUE)}{p_text(p_value)}"
    if best.fits:
        return f"The {family} fits the {values} ({test})."
    gap = f"{100 * best.goodness.distance:.1f} percentage points"
    if best.is_close:
        return (
            f"The {family} is close to the {values}: the test finds a difference ({test}), but it is at most "
            f"{gap}."
        )
    return f"No family fits the {values}: the best, the {best.name}, is off by up to {gap} ({test})."
