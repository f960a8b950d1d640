"""Where the wording of an objective or a target may not say what the user means."""

from engines.core.errors import Notice, shorten
from engines.models.long_run import LongRun
from engines.search.problem import Problem
from engines.search.targets import tolerance_of


def wording_notices(problem: Problem) -> list[Notice]:
    return [*_means_of_ratios(problem), *_spreads_of_means(problem), *_unstated_tolerances(problem)]


def _means_of_ratios(problem: Problem) -> list[Notice]:
    """A built-in response is already a mean over many jobs. The user's may be one day's demand."""
    if not problem.model.has_users_responses:
        return []
    for expression in problem.asked:
        divisors = [name for divisor in expression.outer.divisors for name in divisor.names]
        if name := next((name for name in divisors if name in problem.responses), None):
            text = (
                f"{shorten(expression.text)} divides by {shorten(name)} in each replication, and then takes "
                "the mean of those ratios. A rate or a share is usually a ratio of means, which can be very "
                "different: for that, write mean(a) / mean(b). To keep it as it is, write mean(a / b)."
            )
            return [Notice("mean-of-ratios", text)]
    return []


def _spreads_of_means(problem: Problem) -> list[Notice]:
    """Where a replication is a day, their spread is that of the days. In the long run it has no meaning."""
    model = problem.model
    if not (problem.spreads and isinstance(model, LongRun) and model.is_about_the_long_run(problem.start)):
        return []
    text = (
        f"{next(iter(problem.spreads.values()))} is taken across the replications, not across single "
        f"{model.observations_are}. Each replication here is a mean over a long run, so the figure depends "
        "on the length of that run, and is not tested against a longer one."
    )
    return [Notice("spread-of-means", text)]


def _unstated_tolerances(problem: Problem) -> list[Notice]:
    notices = []
    for written in problem.targets:
        is_unstated = written.signs == ("==",) and written.tolerance is None
        if is_unstated and (tolerance := tolerance_of(written.cases[0], problem.variables)):
            text = (
                f"The target {shorten(written.text)} counts as met within ±{tolerance:g}. To choose the "
                f"tolerance, write it after the target, as in +/- {2 * tolerance:g}."
            )
            notices.append(Notice("tolerance", text))
    return notices
