"""What a network reports of its random input, for a gradient at one design."""

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import Key, key_text
from engines.inputs.families.constant import Constant
from engines.inputs.scores import Source
from engines.inputs.state import DRAWN, TOTAL
from engines.models.network.counted import Counted
from engines.models.network.settings import NetworkSettings

_SHARES = ("next", "mix", "becomes")


def input_means(network: NetworkSettings) -> dict[str, bool]:
    """The variables that are only input means, and whether the realised mean is sufficient."""
    owners = {(*key, "mean"): distribution for key, distribution in network.distributions.values()}
    means: dict[str, bool] = {}
    others: set[str] = set()
    for key, expression in network.expressions(("model",)):
        if key in owners and len(expression.program) == 1 and expression.names:
            name = expression.names[0]
            means[name] = name not in means and owners[key].mean_is_sufficient
        else:
            others.update(expression.names)
    return {name: sufficient for name, sufficient in means.items() if name not in others}


def realised_means(network: NetworkSettings, counted: Counted) -> dict[str, Floats]:
    means = {}
    for name in input_means(network):
        tallies = counted.tallies[:, [name in source.coefficients for source in counted.sources]].sum(axis=1)
        means[name] = tallies[:, TOTAL] / np.maximum(tallies[:, DRAWN], 1)
    return means


def unscored(network: NetworkSettings, sources: list[Source], x: Design) -> dict[str, str]:
    """A score sees only what changes the probabilities of the draws."""
    faults = {v: fault for source in sources for v in source.coefficients if (fault := source.fault(v, x))}
    scored = {variable for source in sources for variable in source.coefficients}
    inputs = {key for key, _ in network.distributions.values()}

    def is_random_input(key: Key) -> bool:
        is_share = key[-2] in _SHARES or key[-1] == "balk"
        return is_share or any(key[:end] in inputs for end in range(len(key)))

    for key, expression in network.expressions(("model",)):
        for variable in expression.names:
            if not is_random_input(key):
                faults.setdefault(variable, f"it sets {key_text(key)}, which is not a random input")
            elif variable not in scored:
                faults.setdefault(variable, f"{key_text(key)} has no draws to show its effect at this design")
    return faults


def scores(counted: Counted, unscored: dict[str, str]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each variable's score, and by source the noise that is uncorrelated with them all."""
    controls: dict[str, Floats] = {}
    covariates = {}
    end = 0
    for i, source in enumerate(counted.sources):
        begin, end, tallies = end, end + len(source.law.values), counted.tallies[:, i]
        scored = [variable for variable in source.coefficients if variable not in unscored]
        for variable in scored:
            score = source.score(variable, tallies, counted.outcomes[:, begin:end])
            controls[variable] = controls.get(variable, 0) + score
        if not scored and source.law.family is not Constant:
            covariates[source.name] = source.noise(tallies)
        elif scored and (remainder := source.remainder(scored, tallies)) is not None:
            covariates[source.name] = remainder
    return controls, covariates
