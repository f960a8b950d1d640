"""The verdict on a model, in a few plain sentences."""

from collections.abc import Mapping, Sequence

from engines.core.drafts import Data
from engines.core.errors import shorten
from engines.discovery.validation import TOLERANCE, Compared, worst
from engines.search.questions import listed
from engines.study.origin import Agreement

_HEADLINES = {
    "agrees": "The model agrees with the log.",
    "unclear": "The model may agree with the log, but that is not shown.",
    "differs": "The model does not behave like the log.",
}
_MOST_NAMED = 3


def verdict_of(
    all_days: Mapping[str, Compared], held_out: Mapping[str, Compared], held: str, profiles: Sequence[Data]
) -> tuple[Agreement, str]:
    """`held` is the part of the log that was held out, in words.

    A model that cannot even match what it was built from fails. Otherwise the held-out part decides.
    """
    own, unseen = _verdicts(all_days), _verdicts(held_out)
    is_judged_unseen = bool(held_out) and "differs" not in own.values()
    compared, verdicts = (held_out, unseen) if is_judged_unseen else (all_days, own)
    verdict = worst([*verdicts.values()])
    where = f"On {held}, when it is built without them" if is_judged_unseen else "On what it was built from"
    text = f"{_HEADLINES[verdict]} {where}, {_figures(compared, verdicts, verdict)}."
    text += " The log varies enough for that to be chance." * (verdict == "unclear")
    text += " The system may have changed." * (verdict == "differs" and is_judged_unseen)
    text += " The log is too short to hold any of it out." * (not held_out)
    differing = {(each["station"], period) for each in profiles for period in each["differing"]}
    periods = {(each["station"], period) for each in profiles for period in each["periods"]}
    if differing:
        stations = len({station for station, _ in periods})
        text += (
            f" It clearly differs in {len(differing)} of {len(periods):,} periods"
            + " of stations" * (stations > 1)
            + "."
        )
    elif periods:
        text += " In no period does it clearly differ."
    return verdict, text


def _verdicts(compared: Mapping[str, Compared]) -> dict[str, Agreement]:
    return {name: each.verdict(len(compared)) for name, each in compared.items()}


def _figures(compared: Mapping[str, Compared], verdicts: Mapping[str, Agreement], verdict: Agreement) -> str:
    """The farthest out come first."""
    if verdict == "agrees":
        return f"all {len(compared)} figures are within {TOLERANCE:.0%} of the log's, or too small to matter"

    def distance(name: str) -> float:
        each = compared[name]
        return -abs(each.simulated - each.observed) / (each.error or 1)

    names = sorted((name for name in compared if verdicts[name] == verdict), key=distance)
    said = [
        f"{shorten(name, 50)} is {_number(compared[name].simulated)} for the log's "
        f"{_number(compared[name].observed)}"
        for name in names[:_MOST_NAMED]
    ]
    return listed(said + [f"so on, for {len(names)} of {len(compared)} figures"] * (len(names) > _MOST_NAMED))


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
