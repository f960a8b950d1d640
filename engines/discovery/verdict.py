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
_UNCONFIRMED = "The model matches the log, but the part that was held out is too small to confirm it."
_MOST_PERIODS_DIFFERING = 0.25
_FEWEST_JOBS = 100
_MOST_NAMED = 3


def verdict_of(
    all_days: Mapping[str, Compared],
    held_out: Mapping[str, Compared],
    held: str,
    profiles: Sequence[Data],
    jobs: int,
) -> tuple[Agreement, str]:
    """`held` is the part of the log that was held out, in words.

    A model that cannot even match what it was built from fails. Otherwise the held-out part decides.
    """
    own, unseen = _verdicts(all_days), _verdicts(held_out)
    is_judged_unseen = bool(held_out) and "differs" not in own.values()
    compared, verdicts = (held_out, unseen) if is_judged_unseen else (all_days, own)
    found = verdict = worst([*verdicts.values()])
    where = f"On {held}, when it is built without them" if is_judged_unseen else "On what it was built from"
    said = [f"{where}, {_figures(compared, verdicts, found)}."]
    said += ["The log varies enough for that to be chance."] * (found == "unclear")
    said += ["The system may have changed."] * (found == "differs" and is_judged_unseen)
    said += ["The log is too short to hold any of it out."] * (not held_out)
    share_differing, by_period = _by_period(profiles)
    has_waits = any(name.endswith(".wait") for name in all_days)
    if share_differing > _MOST_PERIODS_DIFFERING:
        verdict = "differs"
    elif found == "agrees" and (jobs < _FEWEST_JOBS or not has_waits):
        verdict = "unclear"
        said.append(
            "But it has too few jobs to show much." if jobs < _FEWEST_JOBS else "But it tells no waits."
        )
    is_only_unconfirmed = found == verdict == "unclear" and worst([*own.values()]) == "agrees"
    return verdict, " ".join(
        [_UNCONFIRMED if is_only_unconfirmed else _HEADLINES[verdict], *said, *by_period]
    )


def _by_period(profiles: Sequence[Data]) -> tuple[float, list[str]]:
    """The share of the stations' periods in which it differs, and a sentence if there are any."""
    differing = {(each["station"], period) for each in profiles for period in each["differing"]}
    periods = {(each["station"], period) for each in profiles for period in each["periods"]}
    if not differing:
        return 0.0, ["In no period does it clearly differ."] * bool(periods)
    whose = " of stations" * (len({station for station, _ in periods}) > 1)
    return len(differing) / len(periods), [
        f"It clearly differs in {len(differing)} of {len(periods):,} periods{whose}."
    ]


def _verdicts(compared: Mapping[str, Compared]) -> dict[str, Agreement]:
    return {name: each.verdict(len(compared)) for name, each in compared.items()}


def _figures(compared: Mapping[str, Compared], verdicts: Mapping[str, Agreement], verdict: Agreement) -> str:
    """The farthest out come first."""
    if verdict == "agrees":
        which = f"all {len(compared)} figures are" if len(compared) > 1 else "its one figure is"
        return f"{which} within {TOLERANCE:.0%} of the log's, or too small to matter"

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
