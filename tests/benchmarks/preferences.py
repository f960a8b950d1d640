"""The methods for several objectives, with the studies' scripts answering, judged by the true utility.

python -m tests.benchmarks.preferences [targets] [utilities] [mpcscp] [sensitivity] [gains] [speed]
"""

import time
from collections import Counter
from functools import partial

import numpy as np

from engines import optimize
from engines.runs.script import scripted
from engines.search.events import Step
from tests.benchmarks import report, run_parts
from tests.builders import example
from tests.preference_problems import (
    CONFUSED_TARGET,
    STUDIES,
    TARGET,
    every_design,
    learning,
    other_utilities,
    shortfall,
    true_utility,
)

SEEDS = range(1, 51)
PUBLISHED = {"method__name": "mpcscp", "method__variant": "published", "method__budget": 2000}


def outcome(name, changes, seed):
    study = learning(name, seed=seed, **changes)
    events = []
    result = optimize(study, workers=1, on_event=events.append)
    designs = every_design(name)
    best = np.array(list(designs.values()))[:, true_utility(study, designs).argmax()]
    return {
        "short": 100 * shortfall(study, result.solution),
        "questions": result.questions,
        "rounds": sum(isinstance(event, Step) for event in events),
        "distance": np.linalg.norm(best - list(result.solution.values())),
        "stopped": result.stopped,
    }


def column(outcomes, key):
    return np.array([each[key] for each in outcomes])


def summary(outcomes):
    short, asked = column(outcomes, "short"), column(outcomes, "questions")
    return f"{short.mean():.2f}% ({short.max():.1f}%), {asked.mean():.1f}"


def targets(over):
    for confusion, goal in ((0, TARGET), (0.1, CONFUSED_TARGET)):
        for name in STUDIES:
            found = over(partial(outcome, name, {"decision_maker__confusion": confusion}), SEEDS)
            met = column(found, "short").mean() <= 100 * goal and column(found, "questions").max() <= 10
            report(f"{name}, confusion {confusion}: mean (worst), asked", summary(found), f"{goal:.0%}", met)


def utilities(over):
    print("| mean (worst) shortfall, questions |", " | ".join(STUDIES), "|")
    for form in other_utilities(STUDIES[0]):
        cells = [
            over(partial(outcome, n, {"decision_maker": other_utilities(n)[form]}), SEEDS[:10])
            for n in STUDIES
        ]
        print(f"| {form} |", " | ".join(map(summary, cells)), "|", flush=True)


def mpcscp(over):
    for variant, changes in (("default", {"method__name": "mpcscp"}), ("published", PUBLISHED)):
        for confusion in (0, 0.1):
            given = changes | {"decision_maker__confusion": confusion}
            cells = [summary(over(partial(outcome, name, given), SEEDS)) for name in STUDIES]
            print(f"| mpcscp, {variant} | {confusion} |", " | ".join(cells), "|", flush=True)


def with_noise(name, variance):
    responses = example(name).model.responses
    return {f"model__responses__{key}__sd": each.sd.at({}) * variance**0.5 for key, each in responses.items()}


def sensitivity(over):
    """The paper's four tables. Its problems had two or three variables, so crash is left out."""
    rows = [("variance", v, partial(with_noise, variance=v)) for v in (1, 0.75, 0.5, 0.25, 0.1)]
    for key, values in (
        ("method__design_size", (0.75, 0.5, 0.25)),
        ("method__relaxation", (0.9, 0.8, 0.7)),
        ("decision_maker__confusion", (0.1, 0.25, 0.5)),
    ):
        rows += [(key.split("__")[1], v, lambda name, key=key, v=v: {key: v}) for v in values]
    print("| setting | questions | rounds | shortfall % | distance | ended with one left |")
    for setting, value, changes in rows:
        found = [
            each for n in STUDIES[:3] for each in over(partial(outcome, n, PUBLISHED | changes(n)), SEEDS)
        ]
        means = [f"{column(found, key).mean():.1f}" for key in ("questions", "rounds", "short", "distance")]
        one_left = Counter(column(found, "stopped"))["one-left"] / len(found)
        print(f"| {setting} {value} |", " | ".join(means), f"| {one_left:.0%} |", flush=True)


def gains_by_round(name, seed, rounds=6):
    """In the true utility, as a share of the best. A search that has ended gains nothing."""
    study, events = learning(name, seed=seed, **PUBLISHED), []
    optimize(study, workers=1, on_event=events.append)
    favourites = [study.start, *(event.best for event in events if isinstance(event, Step))]
    gained = -np.diff([shortfall(study, each) for each in favourites])
    return np.pad(gained, (0, rounds))[:rounds]


def gains(over):
    """The paper's figure 3."""
    for name in STUDIES[:3]:
        means = 100 * over(partial(gains_by_round, name), SEEDS).mean(axis=0)
        print(f"| `{name}` |", " | ".join(f"{mean:z.1f}" for mean in means), "|", flush=True)


def speed(over):
    """From an answer to the next question, in this process alone."""
    for method in ("preference", "mpcscp"):
        for name in (*STUDIES, "clinic-staff"):
            waits, firsts = [], []
            for seed in range(4):
                study, times = example(name, seed=seed, method__name=method), [time.perf_counter()]

                def ask(question, script=scripted(study), times=times):  # noqa: B008
                    times.append(time.perf_counter())
                    return script(question)

                optimize(study, ask=ask)
                if seed:  # the first run loads the libraries
                    firsts.append(times[1] - times[0])
                    waits += list(np.diff(times[1:]))
            figure = f"{np.median(waits):.2f} s, at most {max(waits):.2f}; first {np.median(firsts):.2f}"
            report(f"{method}, {name}: next question", figure, "0.3 s", max(waits) <= 0.3)


if __name__ == "__main__":
    run_parts(targets, utilities, mpcscp, sensitivity, gains, speed)
