"""After how long a recorded series repeats its pattern. A run must cover whole seasons to stand for them."""

from engines.inputs.distribution import Law
from engines.scenarios.plan import TRACE


def _season_values(law: Law) -> int:
    """A trend starts again after the whole record, and so does a trace."""
    if not (feed := law.feed):
        return 0
    return feed.route.season or feed.cycle or (feed.plan.size if feed.plan.way == TRACE else 0)


def season_draws(law: Law) -> float:
    """0 if it has none. A value that is a count gives so many draws."""
    is_counts = law.feed and law.parameters[1]
    return _season_values(law) * (law.feed.mean if law.feed and is_counts else 1.0)


def season_time(gaps: Law) -> float:
    return season_draws(gaps) * gaps.mean
