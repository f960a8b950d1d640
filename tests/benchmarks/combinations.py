"""The network's features in combination: many seeded networks, against other simulators and the rules.

python -m tests.benchmarks.combinations [FIRST_SEED]
"""

import sys
from collections import Counter

import numpy as np

from engines import InputError
from tests.ciw_networks import ciw_day, shared_network
from tests.event_audit import Audit
from tests.random_networks import exact_differences, plain_figures, random_network, standard_scores
from tests.wild_networks import try_apart

CERTAIN, AUDITED, RANDOM, IN_CIW, WILD = 2000, 2000, 60, 60, 1500
DAYS = 300


def certain(seeds):
    differing = [seed for seed in seeds if exact_differences(random_network(seed, certain=True))]
    print(f"certain: {len(seeds)} networks; those that differ from the plain simulator: {differing}")


def audited(seeds):
    """A job circles for ever if a service of no time sends it to a full station that overflows back."""
    broken, endless = [], Counter()
    for seed in seeds:
        try:
            Audit(random_network(seed))
        except InputError as error:
            causes = [cause for cause in ("deadlock", "circling") if cause in str(error)]
            endless.update(causes)
            broken += [] if causes else [seed]
        except AssertionError:
            broken.append(seed)
    print(f"audited: {len(seeds)} networks; refused: {dict(endless)}; those that break a rule: {broken}")


def statistical(label, seeds, network, other):
    found = {seed: standard_scores(network(seed), DAYS, seed, other) for seed in seeds}
    scores = {(seed, name): z for seed, each in found.items() for name, z in (each or {}).items()}
    sizes, worst = np.abs(list(scores.values())), max(scores, key=lambda key: abs(scores[key]))
    print(
        f"{label}: {sum(each is not None for each in found.values())} networks, {len(sizes)} responses; "
        f"{(sizes > 1.96).mean():.1%} beyond 1.96 standard errors; at most {sizes.max():.1f}, at {worst}"
    )


def main(first=0):
    certain(range(first, first + CERTAIN))
    audited(range(first, first + AUDITED))
    statistical("plain simulator", range(first, first + RANDOM), random_network, plain_figures)
    statistical("Ciw", range(first, first + IN_CIW), shared_network, ciw_day)
    print("wild:", try_apart(first, first + WILD))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
