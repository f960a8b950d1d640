"""The ranked families of a fit, as people read them."""

import json

import numpy as np

from engines.core.drafts import Data, table_at
from engines.core.errors import shorten
from engines.inputs.fitting.results import Candidate, Fitting
from engines.inputs.fitting.wording import p_text
from workbench.text.table import TextTable, number

_HEADER = ["Family", "Parameters", "Mean", "Std. dev.", "Criterion", "Distance", "p-value", "Verdict"]
_WORDS = (0, 1, 7)
_FINE_ROUNDING = 1e-3  # of the standard deviation: less is not worth a mention


def ranking_table(fitting: Fitting) -> TextTable:
    least = fitting.candidates[0].criterion
    rows = [
        [
            each.name[0].upper() + each.name[1:],
            _parameters(each.table),
            figure(each.mean),
            figure(each.sd),
            f"{each.criterion - least:,.1f}",
            f"{each.goodness.distance:.3f}",
            "" if each.goodness.p_value is None else p_text(each.goodness.p_value),
            _verdict(each),
        ]
        for each in fitting.candidates
    ]
    return TextTable(_HEADER, rows, _WORDS)


def tabulated_row(empirical: Data) -> list[str]:
    """One more row for that table: the record's own distribution, which is not ranked."""
    values, weights = np.array(empirical["values"], dtype=float), empirical["weights"]
    mean = float(np.average(values, weights=weights))
    sd = float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))
    parameters = f"a table of {len(values)} value{'s' * (len(values) > 1)} from the record"
    return ["Discrete", parameters, figure(mean), figure(sd), "", "", "", ""]


def facts_text(name: str, fitting: Fitting, unit: str | None) -> str:
    """Of the record. With censoring, its moments are unknown."""
    tally = fitting.tally
    facts = [] if tally.is_censored else [f"mean {figure(tally.mean)}", f"std. dev. {figure(tally.sd)}"]
    facts += [f"rounded to {figure(tally.resolution)}"] * (tally.resolution > _FINE_ROUNDING * tally.sd)
    return shorten(name) + f", in {unit}" * bool(unit) + ": " * bool(facts) + ", ".join(facts)


def figure(value: float) -> str:
    return number(float(f"{value:.4g}"))


def _parameters(table: Data) -> str:
    return ", ".join(
        f"{name} {value:.10g}" for name, value in table.items() if name not in ("dist", "fitted")
    )


def _verdict(candidate: Candidate) -> str:
    if candidate.goodness.p_value is None:
        return "not tested"
    return "fits" if candidate.fits else "close" if candidate.is_close else "does not fit"


def inline(value: object) -> str:
    """A distribution's table, or a part of one, as one line of a study file."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def fitted_text(distribution: Data) -> str:
    """What a draft's distribution remembers, which may not be valid."""
    count = table_at(distribution, ("fitted",)).get("count")
    if not isinstance(count, int):
        return "fitted to a record"
    noun = "arrival" if distribution.get("dist") == "poisson" else "value"
    return f"fitted to {count:,} {noun}{'s' * (count != 1)}"
