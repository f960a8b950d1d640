"""Simwright against SimOpt's solvers, Optuna's TPE, CMA-ES and random search.

python -m tests.benchmarks.contest tuning|held-out [--only PATTERN] [--method NAME] [--keep FOLDER]

simoptlib needs an older numpy than the one pinned here, so give it an environment of its own:
`pip install . simoptlib optuna cma`. `--keep` holds the peers' scores from one run to the next.

The problems were split in two before any method was tuned. Never tune on the held-out half.
"""
