"""A user's program, written against the first release. It uses every name of the public API.

It must keep running as it is: do not edit it to suit a change. In an empty folder, it prints `done`.
"""

import json
import math
from pathlib import Path

import numpy as np

import engines

HERE = Path(__file__).parent
assert isinstance(engines.__version__, str)

# A study from tables, to a file and back.
desk = {
    "arrivals": {"dist": "exponential", "mean": 0.5},
    "service": {"dist": "exponential", "mean": "service_time"},
}
tables = {
    "title": "One server",
    "seed": 3,
    "variables": {"service_time": {"lower": 0.1, "upper": 0.48, "start": 0.2}},
    "objectives": {"cost": {"minimize": "4 / service_time + time_in_system"}},
    "model": {"kind": "network", "completions": 1000, "warmup": 100, "stations": {"desk": desk}},
    "method": {"budget": 300, "check": 20},
}
engines.save_study(engines.parse_study(tables, folder="."), "desk.toml")
study = engines.load_study("desk.toml", changes={"method.budget": 200})
assert isinstance(study, engines.Study)
assert (study.title, study.seed, study.method.budget, study.method.check) == ("One server", 3, 200, 20)
assert dict(study.start) == {"service_time": 0.2}

# Optimizing it, and watching the steps.
events = []
result = engines.optimize(study, workers=1, allow_code=False, on_event=events.append, ask=None)
steps = [event for event in events if isinstance(event, engines.Step)]
assert isinstance(result, engines.Result) and abs(result.solution["service_time"] - 0.4) < 0.06
assert steps[-1].replications <= 200 and set(steps[-1].design) == set(steps[-1].best) == {"service_time"}
assert isinstance(steps[-1].estimates["cost"], engines.Estimate)
cost = result.estimates["cost"]
assert cost.low < cost.mean < cost.high and math.isclose(cost.half_width, (cost.high - cost.low) / 2)
assert result.targets_met is True and "service_time" in result.sentence()
assert all(notice.code and notice.text for notice in result.notices)
assert set(json.loads(json.dumps(result.to_json()))) >= {
    *("method", "reason", "seed", "journal", "stopped", "solution", "start", "replications"),
    *("check_replications", "estimates", "start_estimates", "differences", "responses", "start_responses"),
    *("targets", "target_estimates", "start_target_estimates", "targets_met", "finalists", "weights"),
    *("states", "exact", "questions", "warnings"),
}

# One design, on threads and in a process.
simulation = engines.simulate(study, at={"service_time": 0.25}, replications=40, workers=2)
assert isinstance(simulation, engines.Simulation) and simulation.sentence()
assert abs(simulation.estimates["desk.wait"].mean - 0.25) < 0.05
assert set(simulation.to_json()) >= {
    *("design", "seed", "replications", "estimates", "targets", "target_estimates", "warnings")
}
apart = engines.Workers(count=1, processes=True, scheduler=None)
assert engines.simulate(study, {"service_time": 0.25}, replications=40, workers=apart) == simulation


# A function of one's own.
def profit(x, rng):
    return {"profit": 9 * min(x["order"], rng.exponential(50)) - 5 * x["order"], "stock": x["order"] + 0.0}


kiosk = engines.function_study(
    profit, {"order": (0, 200, 100)}, maximize="profit", budget=400, targets=["stock <= 80"], seed=2
)
assert engines.optimize(kiosk).solution["order"] <= 80
bowl = engines.function_study(
    lambda x, rng: (x["n"] - 3) ** 2 + rng.normal(0, 0.1),
    {"n": {"lower": 0, "upper": 9, "integer": True}},
    minimize="height",
    budget=200,
)
assert engines.optimize(bowl).solution == {"n": 3}


# A method of one's own.
@engines.register_method
class Scatter(engines.Method):
    name: str = "scatter"
    each: int = 10

    @classmethod
    def misfit(cls, study):
        return "it takes no targets" if study.targets else None

    def search(self, study, evaluator):
        ((goal, objective),) = study.objectives.items()
        assert evaluator.remaining == study.method.budget == self.budget
        assert not set(evaluator.fresh(3)) & set(evaluator.fresh(3))
        rng, best, lowest = np.random.default_rng(study.seed), study.start, np.inf
        while evaluator.remaining >= self.each:
            x = {name: rng.uniform(v.lower, v.upper) for name, v in study.variables.items()}
            (sample,) = evaluator.evaluate([x], range(self.each))
            estimate = engines.Estimate.of(evaluator.objective(goal, x, sample))
            if objective.sign * estimate.mean < lowest:
                best, lowest = x, objective.sign * estimate.mean
            yield engines.Step(x, {goal: estimate}, best, evaluator.spent)
        return engines.Outcome(best, "budget")


own = engines.optimize(engines.load_study("desk.toml", {"method.name": "scatter", "method.each": 20}))
assert (own.method, own.stopped, own.replications) == ("scatter", "budget", 300)

# A contest.
ranking = engines.compare(study, ["scatter", "spsa"], repeats=2, workers=1, allow_code=False)
assert isinstance(ranking, engines.Ranking) and ranking.sentence()
assert [entry["method"] for entry in ranking.to_json()] == ["scatter", "spsa"]

# Questions, answered by the program.
trade = {
    "variables": {
        "a": {"lower": 0, "upper": 10, "integer": True},
        "b": {"lower": 0, "upper": 10, "integer": True},
    },
    "objectives": {"near": {"minimize": "f"}, "far": {"minimize": "g"}},
    "model": {
        "kind": "formula",
        "responses": {
            "f": {"mean": "a^2 + (b - 5)^2", "sd": 0.1},
            "g": {"mean": "(a - 10)^2 + (b - 5)^2", "sd": 0.1},
        },
    },
    "method": {"budget": 60, "check": 5},
}
asked = []


def ask(question):
    if isinstance(question, engines.GoOn):
        return "go on"
    assert isinstance(question, engines.Question) and question.number >= 1 and question.a.design
    asked.append(question)
    if len(asked) > 3:
        return "satisfied"
    return "a" if question.a.estimates["near"].mean < question.b.estimates["near"].mean else "b"


chosen = engines.optimize(engines.parse_study(trade), ask=ask)
assert asked and chosen.solution["a"] < 5

# A policy.
rows = [["s", "rest", "s", 1, 0], ["s", "work", "s", 1, 1]]
process = engines.parse_study({"model": {"kind": "mdp", "discount": 0.5, "transitions": rows}})
assert engines.optimize(process).solution == {"s": "work"}
assert math.isclose(engines.simulate(process, {"s": "work"}).estimates["value"].mean, 2)

# A journal.
journal = HERE / "journals-1" / "mixed.jsonl"
again = engines.replay(journal, workers=1, allow_code=False, on_event=events.append, ask=ask)
assert again.solution == {"machines": 11}

# Scenarios.
bootstrap = engines.Bootstrap(np.random.default_rng(0).gamma(2, size=400), threshold="median")
assert bootstrap.describe() and bootstrap.scenarios(3, length=50, seed=1).shape == (3, 50)

# What can go wrong.
try:
    engines.parse_study(tables | {"seed": "soon"})
except engines.InputError as error:
    assert isinstance(error, ValueError) and "seed" in str(error)
else:
    raise AssertionError("bad input was accepted")

calls = []


def fails_later(x, rng):
    calls.append(x)
    if len(calls) > 150:
        raise ZeroDivisionError("too many")
    return (x["v"] - 0.3) ** 2 + rng.normal() * (1 + x["v"])


try:
    engines.optimize(engines.function_study(fails_later, {"v": (0, 1)}, minimize="y", budget=1000))
except engines.RunError as error:
    assert "ZeroDivisionError" in str(error) and set(error.result.solution) == {"v"}
else:
    raise AssertionError("the failure was passed over")

print("done")
