"""What was found, as the words and tables that the terminal, the window and a report all show."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from engines import Estimate, Ranking, Result, Simulation, Study
from engines.core.choices import Spelled
from engines.core.errors import Notice, shorten
from engines.core.lists import gathered, split_index
from engines.models.capabilities import HasPolicy, clock
from engines.models.long_run import LongRun
from engines.runs.experiment import Standings
from engines.runs.history import Given, PastRun
from engines.runs.lengths.longer import length_text
from engines.runs.results import NO_TERMS, STOP_REASONS, Check, values_text
from engines.runs.sweep import Survey
from engines.runs.terms import Terms
from engines.search.events import Finalist
from engines.search.policies import Rule
from engines.search.questions import Option, listed
from engines.search.targets import Verdict
from workbench.text.breakdowns import Breakdowns, main_names
from workbench.text.designs import design_text, lists_table, numbers_in, single_values
from workbench.text.luck import records_table, with_luck
from workbench.text.rosters import roster_table, rosters_of
from workbench.text.table import EMPTY, TextTable, interval, number

Finding = Result | Simulation | Ranking | Survey | Standings
LONG = ("responses", "policy", "runs", "visits", "periods", "target parts", "records", "roster")
"""The tables that are for looking things up in."""
_EXACT = {"start": "base policy", "answer": "answer", "best": "best policy"}
_ANSWERS = {"a": "A", "b": "B", "same": "about the same"}


def terms_of(study: Study | None) -> Terms:
    return Terms.of(study) if study else NO_TERMS


def sentence(found: Finding, study: Study | None) -> str:
    return found.sentence() if isinstance(found, Ranking | Standings) else found.sentence(terms_of(study))


def headline(found: Finding, study: Study | None) -> str:
    """Its sentence, for text that is wrapped: no line breaks inside an estimate."""
    return sentence(found, study).replace(" ± ", "\u00a0±\u00a0")


def notices(found: Finding) -> tuple[Notice, ...]:
    return () if isinstance(found, Ranking | Standings) else found.notices


def account(found: Finding) -> str:
    """How the figures were come by."""
    if isinstance(found, Ranking):
        return (
            f"Seeds {found.seeds[0]} to {found.seeds[-1]}, each with a budget of {found.budget:,}. "
            f"Every answer was judged on the same {found.check:,} fresh replications; intervals are 95%."
            " Those of the differences hold all together."
        )
    if isinstance(found, Standings):
        return f"{found.repeats:,} repeats of each method, judged by the exact solver. Intervals are 95%."
    if isinstance(found, Survey):
        swept = set(single_values(dict.fromkeys(found.axes, 0)))  # a list is told whole
        held = values_text({name: value for name, value in found.around.items() if name not in swept})
        text = f"{found.replications:,} replications of each design, seed {found.seed}. Intervals are 95%."
        return text + f" Swept around {shorten(', '.join(held), 200)}." * bool(held)
    if isinstance(found, Simulation):
        if found.replications == 1:
            return f"One replication at the start, seed {found.seed}."
        return f"{found.replications:,} replications, seed {found.seed}. Intervals are 95%.{_lengths(found)}"
    asked = f" and {found.questions} answer{'s' * (found.questions > 1)}" * bool(found.questions)
    spent = f"{found.replications:,} {'rollouts' if found.rules else 'replications'}"
    reason = STOP_REASONS.get(found.stopped, found.stopped)
    text = f"{found.method}, seed {found.seed}: {spent}{asked}, until {reason}."
    if found.restarts:
        text += f" It searched again after {listed(list(dict.fromkeys(found.restarts)))}."
    if found.check:
        text += f" Checked on {found.check.replications:,} fresh ones; intervals are 95%.{_lengths(found)}"
    if found.method == "multistart" and (others := len(found.finalists) - 1) > 0:
        text += f" The finalists list {others} more good design{'s' * (others > 1)}, from other basins."
    return f"{text} {found.reason}".strip()


def _lengths(found: Result | Simulation) -> str:
    if not (lengths := found.lengths) or not lengths.automatic:
        return ""
    measured, warmup = length_text(lengths.measured), length_text(lengths.warmup)
    return f" Each measures {measured} {lengths.unit}, after a warm-up of {warmup}."


def cost(study: Study) -> str:
    """Of a run, before it is started."""
    budget, model = study.budget, study.model
    is_long_run = isinstance(model, LongRun) and model.is_about_the_long_run(study.start)
    what = "rollouts" if isinstance(model, HasPolicy) else "replications"
    text = f"A run takes at most {budget.most:,} {what}: {budget.search:,} to search, and "
    text += f"{budget.most - budget.search:,} to check."
    return text + " Pilot runs for their length come on top." * is_long_run


def main_tables(found: Finding, study: Study | None) -> dict[str, TextTable]:
    """With no study, as for a past run whose files are gone, they have no units and leave nothing out."""
    terms = terms_of(study)
    if isinstance(found, Result):
        made = _result_tables(found, study, terms)
    elif isinstance(found, Simulation):
        made = _simulation_tables(found, study, terms)
    elif isinstance(found, Ranking):
        made = _ranking_tables(found, terms)
    elif isinstance(found, Survey):
        made = {"sweep": _survey_table(found, study, terms)}
    else:
        made = _standings_tables(found)
    return {name: table for name, table in made.items() if table.rows}


def tables(found: Finding, study: Study | None) -> dict[str, TextTable]:
    """With those by class and by period, the roster and the records."""
    made, parts = main_tables(found, study), Breakdowns(found, study)
    made |= {"classes": parts.class_table(), "periods": parts.period_table(*parts.places)}
    made["roster"] = roster_table(rosters_of(found, study))
    made["records"] = records_table(found)
    return {name: table for name, table in made.items() if table.rows}


def _with_units(table: TextTable, terms: Terms) -> TextTable:
    """A column for them, if any row's name has one."""
    units = [terms.units.get(row[0], "") for row in table.rows]
    if not any(units):
        return table
    rows = [[*row, unit] for row, unit in zip(table.rows, units, strict=True)]
    return replace(table, header=[*table.header, "Unit"], rows=rows, words=(*table.words, len(table.header)))


def _design_tables(designs: Mapping[str, Spelled], study: Study | None) -> dict[str, TextTable]:
    """`designs` are by the title of their column, and the last is the one in question."""
    *_, last = designs.values()
    has_lists = not study or bool(study.variables)  # the states of a policy may be called anything
    names = single_values(last) if has_lists else last
    rows = [[name, *(number(design[name]) for design in designs.values())] for name in names]
    lists = {title.lower() * (len(designs) > 1): design for title, design in designs.items() if has_lists}
    return {
        "variables": TextTable(["Variable", *designs], rows),
        "lists": lists_table(lists, clock(study.model, numbers_in(last, study)) if study else None),
    }


def _simulation_tables(found: Simulation, study: Study | None, terms: Terms) -> dict[str, TextTable]:
    estimates = {name: found.estimates[name] for name in main_names(found.estimates, study)}
    rows = [[name, str(estimate), interval(estimate)] for name, estimate in estimates.items()]
    table = TextTable(["Estimate", "Mean", "95% interval"], rows)
    if found.replications == 1:
        table = TextTable(["Response", "Value"], [row[:2] for row in rows])
    return {
        "estimates": _with_units(with_luck(table, estimates), terms),
        **_design_tables({"Value": found.design}, study),
        **_target_tables(found, terms),
    }


def _result_tables(result: Result, study: Study | None, terms: Terms) -> dict[str, TextTable]:
    if result.rules:
        changes = [[rule.state, rule.base, rule.action] for rule in result.rules if rule.action != rule.base]
        made = {"changes": TextTable(["State", "Was", "Now"], changes, words=range(3))}
    else:
        made = _design_tables({"Start": result.start, "Answer": result.solution}, study)
    if check := result.check:
        rows = [
            [n, str(check.start_estimates.get(n, "")), str(e), str(check.differences.get(n, ""))]
            for n, e in check.estimates.items()
        ]
        table = with_luck(
            TextTable(["Objective", "Start", "Answer", "Change"], rows), check.estimates, after=2
        )
        made["objectives"] = _with_units(table, terms)
        names = [] if result.rules else main_names(check.responses, study)
        rows = [[n, str(check.start_responses.get(n, "")), str(check.responses[n])] for n in names]
        table = with_luck(TextTable(["Response", "Start", "Answer"], rows), check.responses)
        made["responses"] = _with_units(table, terms)
        made |= _target_tables(check, terms)
    exact = [[_EXACT[key], number(value)] for key, value in result.exact.items()]
    made["exact"] = TextTable(["By the table", "Exact value"], exact)
    return made | {
        "finalists": finalists_table(result.finalists, terms),
        "policy": policy_table(result.rules),
    }


def _target_tables(judged: Simulation | Check, terms: Terms) -> dict[str, TextTable]:
    """A target on a whole list has one row, with its worst part; and all the parts have a table too."""
    estimates, header = judged.target_estimates, ["Target", "Estimate", "Verdict"]
    said = {each.text: each.verdict(judged.targets) for each in terms.targets if each.text in judged.targets}
    rows = [[text, str(estimates[text]), said.get(text, verdict)] for text, verdict in judged.targets.items()]
    parts = _with_units(with_luck(TextTable(header, rows), estimates), terms)
    if not rows or all(len(each.parts) == 1 for each in terms.targets):
        return {"targets": parts}
    rows = []
    for each in terms.targets:
        worst = each.worst(estimates)
        where = worst.expression.text * (len(each.parts) > 1)
        rows.append([each.text, where, str(estimates[worst.text]), each.verdict(judged.targets)])
    whole = TextTable(["Target", "Worst part", *header[1:]], rows, words=(0, 1))
    return {
        "targets": _with_units(with_luck(whole, terms.worst_estimates(estimates)), terms),
        "target parts": parts,
    }


def _judged(
    estimates: Mapping[str, Estimate], verdicts: Mapping[str, Verdict], terms: Terms
) -> dict[str, tuple[str, str]]:
    """By the title of each target's column: its estimate, or its worst part's, and its verdict."""
    if not terms.targets or not estimates:
        return {text: (str(estimate), verdicts[text]) for text, estimate in estimates.items()}
    worst = terms.worst_estimates(estimates)
    return {terms.titled(t.text): (str(worst[t.text]), t.verdict(verdicts)) for t in terms.targets}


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


def _ranking_tables(ranking: Ranking, terms: Terms) -> dict[str, TextTable]:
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
    header = [
        "Method",
        "Verdict",
        terms.titled(ranking.score),
        "Less the best's",
        *["Miss a target"] * has_misses,
    ]
    runs = [
        [str(seed), *(number(entry.scores[i]) for entry in entries)] for i, seed in enumerate(ranking.seeds)
    ]
    return {
        "methods": TextTable(
            [*header, "Replications", "Seconds a run"], rows, (0, 1), [entries.index(leader)]
        ),
        "runs": TextTable(["Seed", *(entry.method for entry in entries)], runs, words=()),
    }


def survey_names(survey: Survey, study: Study | None) -> list[str]:
    """The quantities worth showing: a summary's, and where part 3 of a list is swept, those of period 3."""
    names = list(next((spot.estimates for spot in survey.spots if spot), ()))
    main = main_names(names, study)
    parts = {split_index(axis)[1] for axis in survey.axes} - {""}
    wholes = {*main, *(split_index(name)[0] for name in (study.names_asked if study else ()))}
    own = [name for name in names if split_index(name)[0] in wholes and split_index(name)[1] in parts]
    return list(dict.fromkeys([*main, *own]))


def _survey_table(survey: Survey, study: Study | None, terms: Terms) -> TextTable:
    if not (spots := [spot for spot in survey.spots if spot]):
        return EMPTY
    moved = [
        n for n, v in spots[0].design.items() if n in survey.axes or any(s.design[n] != v for s in spots)
    ]
    names = survey_names(survey, study)
    targets = _judged(spots[0].target_estimates, spots[0].targets, terms)
    rows = [
        [
            *(number(spot.design[name]) for name in moved),
            str(spot.estimates[names[0]]),
            *(text for pair in _judged(spot.target_estimates, spot.targets, terms).values() for text in pair),
            *(str(spot.estimates.get(name, "")) for name in names[1:]),
        ]
        for spot in spots
    ]
    first, *others = map(terms.titled, names)
    header = [*moved, first, *(text for name in targets for text in (name, "Verdict")), *others]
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
        return "; ".join(
            f"{name} {value}" for name, value in (*option.choices.items(), *option.estimates.items())
        )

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


def finalists_table(finalists: Sequence[Finalist], terms: Terms) -> TextTable:
    if len(finalists) < 2:
        return EMPTY
    first = finalists[0]
    # An objective that needs no simulation is as sharp as its differences.
    paired = [name for name, each in first.estimates.items() if each.half_width and len(first.estimates) == 1]
    names = shorten(", ".join(gathered(first.design)), 40)
    what = "Finalist" if len(first.estimates) < 2 else "Choice and alternatives"
    header = [
        f"{what} ({names})",
        "Replications",
        *map(terms.titled, first.estimates),
        *["Less the leader's"] * len(paired),
    ]
    rows = [
        [
            design_text(each.design, first.design),
            f"{each.replications:,}",
            *map(str, each.estimates.values()),
            *("" if each is first else str(each.differences[name]) for name in paired),
            *map(", ".join, _judged(each.targets, each.verdicts, terms).values()),
        ]
        for each in finalists
    ]
    return TextTable([*header, *_judged(first.targets, first.verdicts, terms)], rows)
