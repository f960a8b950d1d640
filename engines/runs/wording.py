"""Where the wording of an objective or a target may not say what the user means."""

from engines.core.errors import Notice, shorten
from engines.search.problem import Problem
from engines.search.targets import tolerance_of


def wording_notices(problem: Problem) -> list[Notice]:
    return _unstated_tolerances(problem)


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
