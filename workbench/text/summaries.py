"""What was found, as the words and tables that the terminal, the window and a report all show."""

from collections.abc import Iterable, Sequence

from engines import Estimate, Ranking, Result, Simulation
from engines.core.errors import Notice, shorten
from engines.runs.experiment import Standings
from engines.runs.history import Given, PastRun
from engines.runs.results import STOP_REASONS, Check, values_text
from engines.runs.sweep import Survey
from engines.search.events import Finalist
from engines.search.policies import Rule
from engines.search.questions import Option
from workbench.text.table import EMPTY, TextTable, interval, number

Finding = Result | Simulation | Ranking | Survey | Standings
LONG = ("responses", "policy", "runs", "visits")
"""The tables that are for looking things up in."""
_EXACT = {"start": "base policy", "answer": "answer", "best": "best policy"}
_ANSWERS = {"a": "A", "b": "B", "same": "about the same"}


def with_unit(estimate: Estimate, unit: str) -> str:
    return f"{estimate} {unit}".strip()


def headline(found: Finding) -> str:
    """Its sentence, for text that is wrapped: no line breaks inside an estimate."""
    return found.sentence().replace(" ± ", "\u00a0±\u00a0")


def notices(found: Finding) -> tuple[Notice, ...]:
    return () if isinstance(found, Ranking | Standings) else found.notices


def account(found: Finding) -> str:
    """How the figures were come by."""
    if isinstance(found, Ranking):
        return (
            f"Seeds {found.seeds[0]} to {found.seeds[-1]}, each with a budget of {found.budget:,}. "
            f"Every answer was judged on the same {found.check:,} fresh replications; intervals are 95%."
        )
    if isinstance(found, Standings):
        return f"{found.repeats:,} repeats of each method, judged by the exact solver. Intervals are 95%."
    if isinstance(found, Survey):
        held = values_text({name: value for name, value in found.around.items() if name not in found.axes})
        text = f"{found.replications:,} replications of each design, seed {found.seed}. Intervals are 95%."
        return text + f" Swept around {shorten(', '.join(held), 200)}." * bool(held)
    if isinstance(found, Simulation):
        if found.replications == 1:
            return f"One replication at the start, seed {found.seed}."
        return f"{found.replications:,} replications, seed {found.seed}. Intervals are 95%."
    asked = f" and {found.questions} answer{'s' * (found.questions > 1)}" * bool(found.questions)
    spent = f"{found.replications:,} {'rollouts' if found.rules else 'replications'}"
    reason = STOP_REASONS.get(found.stopped, found.stopped)
    text = f"{found.method}, seed {found.seed}: {spent}{asked}, until {reason}."
    if found.check:
        text += f" Checked on {found.check.replications:,} fresh ones; intervals are 95%."
    return f"{text} {found.reason}".strip()


def tables(found: Finding) -> dict[str, TextTable]:
    if isinstance(found, Result):
        made = _result_tables(found)
    elif isinstance(found, Simulation):
        rows = [[name, str(estimate), interval(estimate)] for name, estimate in found.estimates.items()]
        is_trial = found.replications == 1
        made = {
            "estimates": TextTable(["Response", "Value"], [row[:2] for row in rows])
            if is_trial
            else TextTable(["Estimate", "Mean", "95% interval"], rows),
            "variables": TextTable(["Variable", "Value"], [[n, number(v)] for n, v in found.design.items()]),
            "targets": _targets_table(found),
        }
    elif isinstance(found, Ranking):
        made = _ranking_tables(found)
    elif isinstance(found, Survey):
        made = {"sweep": _survey_table(found)}
    else:
        made = _standings_tables(found)
    return {name: table for name, table in made.items() if table.rows}


def _result_tables(result: Result) -> dict[str, TextTable]:
    if result.rules:
        changes = [[rule.state, rule.base, rule.action] for rule in result.rules if rule.action != rule.base]
        made = {"changes": TextTable(["State", "Was", "Now"], changes, words=range(3))}
    else:
        rows = [[name, number(result.start[name]), number(value)] for name, value in result.solution.items()]
        made = {"variables": TextTable(["Variable", "Start", "Answer"], rows)}
    if check := result.check:
        made["objectives"] = TextTable(
            ["Objective", "Start", "Answer", "Change"],
            [
                [n, str(check.start_estimates.get(n, "")), str(e), str(check.differences.get(n, ""))]
                for n, e in check.estimates.items()
            ],
        )
        rows = [[n, str(check.start_responses.get(n, "")), str(e)] for n, e in check.responses.items()]
        made["responses"] = EMPTY if result.rules else TextTable(["Response", "Start", "Answer"], rows)
        made["targets"] = _targets_table(check)
    exact = [[_EXACT[key], number(value)] for key, value in result.exact.items()]
    made["exact"] = TextTable(["By the table", "Exact value"], exact)
    return made | {"finalists": finalists_table(result.finalists), "policy": policy_table(result.rules)}


def _targets_table(judged: Simulation | Check) -> TextTable:
    rows = [[text, str(judged.target_estimates[text]), verdict] for text, verdict in judged.targets.items()]
    return TextTable(["Target", "Estimate", "Verdict"], rows)


def policy_table(rules: Sequence[Rule]) -> TextTable:
    rows = [
        [
            r.state,
            r.action,
            r.base * (r.action != r.base),
            "" if r.value is None else number(r.value),
            f"{r.samples:,}",
        ]
        for r in rules
    ]
    changed = {i for i, rule in enumerate(rules) if rule.action != rule.base}
    return TextTable(
        ["State", "Action", "Changed from", "Estimated value", "Steps seen"], rows, range(3), changed
    )


def _ranking_tables(ranking: Ranking) -> dict[str, TextTable]:
    leader, entries = ranking.leader, ranking.entries
    has_misses = any(entry.misses for entry in entries)
    rows = [
        [
            entry.method,
            ranking.verdict(entry),
            str(entry.estimate),
            str(entry.differences.get(leader.method, "")),
            *[str(entry.misses)] * has_misses,
            f"{entry.replications:,.0f}",
            f"{entry.seconds:.2f}",
        ]
        for entry in entries
    ]
    header = ["Method", "Verdict", ranking.score, "Less the best's", *["Miss a target"] * has_misses]
    runs = [
        [str(seed), *(number(entry.scores[i]) for entry in entries)] for i, seed in enumerate(ranking.seeds)
    ]
    return {
        "methods": TextTable(
            [*header, "Replications", "Seconds a run"], rows, (0, 1), [entries.index(leader)]
        ),
        "runs": TextTable(["Seed", *(entry.method for entry in entries)], runs, words=()),
    }


def _survey_table(survey: Survey) -> TextTable:
    if not (spots := [spot for spot in survey.spots if spot]):
        return EMPTY
    moved = [
        n for n, v in spots[0].design.items() if n in survey.axes or any(s.design[n] != v for s in spots)
    ]
    names, targets = list(spots[0].estimates), list(spots[0].targets)
    rows = [
        [
            *(number(spot.design[name]) for name in moved),
            str(spot.estimates[names[0]]),
            *(text for name in targets for text in (str(spot.target_estimates[name]), spot.targets[name])),
            *(str(spot.estimates.get(name, "")) for name in names[1:]),
        ]
        for spot in spots
    ]
    header = [*moved, names[0], *(text for name in targets for text in (name, "Verdict")), *names[1:]]
    return TextTable(header, rows, (), [i for i, s in enumerate(spots) if s is survey.best])


def _standings_tables(standings: Standings) -> dict[str, TextTable]:
    last = len(next(iter(standings.values.values())))
    visits = sorted({min(4, last), min(10, last), last})
    rows = [
        [name, *(str(values[visit - 1]) for visit in visits), f"{standings.correct[name][-1].mean:.1%}"]
        for name, values in standings.values.items()
    ]
    every = [
        [name, str(visit), str(value), str(correct)]
        for name in standings.values
        for visit, (value, correct) in enumerate(
            zip(standings.values[name], standings.correct[name], strict=True), 1
        )
    ]
    return {
        "experiment": TextTable(
            ["Method", *(f"Value after {v} visits" for v in visits), "Right at the last"], rows
        ),
        "visits": TextTable(["Method", "Visit", "True value", "Correct selection"], every),
    }


def answers_table(answers: Sequence[Given]) -> TextTable:
    def outcome(option: Option) -> str:
        return "; ".join(f"{name} {estimate}" for name, estimate in option.estimates.items())

    rows = [[str(each.number), outcome(each.a), outcome(each.b), _ANSWERS[each.answer]] for each in answers]
    return TextTable(["Question", "A", "B", "Preferred"], rows, words=(1, 2, 3))


def history_table(runs: Sequence[PastRun]) -> TextTable:
    """The latest is number 1."""
    rows = [
        [
            str(place),
            run.when,
            run.method,
            str(run.data.get("seed", 1)),
            run.status,
            shorten(run.message or (run.result.sentence() if run.result else ""), 160),
        ]
        for place, run in enumerate(runs, 1)
    ]
    return TextTable(["Run", "Started", "Method", "Seed", "Status", "Answer"], rows, words=(1, 2, 4, 5))


def design_text(values: Iterable[float]) -> str:
    return ", ".join(map(number, values))


def finalists_table(finalists: Sequence[Finalist]) -> TextTable:
    if len(finalists) < 2:
        return EMPTY
    first = finalists[0]
    # An objective that needs no simulation is as sharp as its differences.
    paired = [name for name, each in first.estimates.items() if each.half_width and len(first.estimates) == 1]
    names = shorten(", ".join(first.design), 40)
    what = "Finalist" if len(first.estimates) < 2 else "Choice and alternatives"
    header = [f"{what} ({names})", "Replications", *first.estimates, *["Less the leader's"] * len(paired)]
    rows = [
        [
            design_text(each.design.values()),
            f"{each.replications:,}",
            *map(str, each.estimates.values()),
            *("" if each is first else str(each.differences[name]) for name in paired),
            *(f"{estimate}, {each.verdicts[text]}" for text, estimate in each.targets.items()),
        ]
        for each in finalists
    ]
    return TextTable([*header, *first.targets], rows)
