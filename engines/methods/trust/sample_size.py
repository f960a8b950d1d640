"""How a local search spreads its allowance over rounds. The rule is our own.

Small samples do while steps stand out from the noise. The sample grows whenever one does not, which is the
idea of adaptive sampling in ASTRO-DF (Shashaani, Hashemi and Pasupathy, 2018).
"""

from engines.search.problem import Problem

LEAST_REPLICATIONS = 2
"""Of a design, so that it has a variance."""
_DESIGNS_FOR_ONE_VARIABLE = 4
"""The centre, the variable's two designs, and a step."""

_FEWEST_ROUNDS = 14
"""An allowance is cut into at least so many rounds, if it can be: precision is no use without steps."""
_MOST_ROUNDS = 80
"""And into at most so many, as each round costs a fit."""
_GROWTH = 1.25
"""Of the sample, after a step within the noise. Faster growth would leave fewer rounds."""
_LAST_ROUND = 1.5
"""A round takes all that is left if that is no more than this many samples, so that no scrap remains."""


def least_replications(problem: Problem) -> int:
    """Of a design."""
    return max(LEAST_REPLICATIONS, problem.least_sample)


def least_cost(problem: Problem) -> int:
    """Of a round."""
    return least_replications(problem) * _DESIGNS_FOR_ONE_VARIABLE


class SampleSize:
    """For one allowance of replications."""

    def __init__(
        self, allowance: int, free_variables: int, earlier: float, least: int = LEAST_REPLICATIONS
    ) -> None:
        """`earlier` is the `replications` that the same search had reached with its last allowance."""
        # A round has 2k + 2 designs for k variables, and each design needs the least replications.
        self.least = least
        affordable = allowance // (2 * least * _FEWEST_ROUNDS) - 1
        self.variables = min(free_variables, max(1, affordable))
        """How many are varied in each round. If not all, they take turns."""
        self._designs = 2 * self.variables + 2
        self._most = allowance / (_FEWEST_ROUNDS * self._designs)
        self.replications = max(earlier, least, allowance / (_MOST_ROUNDS * self._designs))
        """Of each design, before rounding down."""

    def for_round(self, left: int) -> int:
        """The replications of each design, when `left` remain to be spent."""
        left_for_each = left / self._designs
        return int(self.replications if left_for_each > _LAST_ROUND * self.replications else left_for_each)

    def adapt(self, was_above_noise: bool) -> None:
        wanted = self.replications if was_above_noise else _GROWTH * self.replications
        self.replications = max(self.least, min(wanted, self._most))
