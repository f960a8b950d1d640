"""The methods that a study can name."""

from engines.methods.auto.methods import Auto
from engines.methods.base import Method
from engines.methods.bayesian.methods import Bayesian
from engines.methods.gradient.methods import FiniteDifference, Gradient, Spsa
from engines.methods.integer.methods import Mixed, RandomWalk, SingleRunSearch
from engines.methods.integer.select_best import SelectBest
from engines.methods.multistart.methods import Multistart
from engines.methods.policy.methods import PolicyImprovement
from engines.methods.preference.methods import Mpcscp, Preference
from engines.methods.roster.methods import Roster
from engines.methods.trust.methods import TrustRegion

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "gradient": Gradient,
    "finite-difference": FiniteDifference,
    "spsa": Spsa,
    "trust-region": TrustRegion,
    "multistart": Multistart,
    "bayesian": Bayesian,
    "mixed": Mixed,
    "single-run": SingleRunSearch,
    "random-walk": RandomWalk,
    "roster": Roster,
    "select-best": SelectBest,
    "preference": Preference,
    "mpcscp": Mpcscp,
    "policy-improvement": PolicyImprovement,
}
