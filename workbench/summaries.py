"""Results as tables of text, which the terminal and the window both show."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from engines import Estimate, Result, Simulation
from engines.errors import Notice, shorten
from engines.runs.events import Finalist
from engines.runs.results import STOP_REASONS, Check
from engines.scenarios.batch import Batch
from engines.scenarios.inference import Statistic
from engines.scenarios.quality import MOST_CHUNK_SHARE, MOST_DISTRIBUTION_ERROR, SPREADS, Quality
from engines.scenarios.turing.statistics import Score
from engines.tables.records import Record


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]


def number(value: float) -> str:
    return f"{value + 0.0:.0f}" if value % 1 == 0 and abs(value) < 1e15 else f"{value:.5g}"


def with_unit(estimate: Estimate, unit: str) -> str:
    return f"{estimate} {unit}".strip()


def interval(estimate: Estimate) -> str:
    return f"{estimate.rounded(estimate.low)} to {estimate.rounded(estimate.high)}"


def account(result: Result | Simulation) -> str:
    """How the figures were come by."""
    if isinstance(result, Simulation):
        return f"{result.replications:,} replications, seed {result.seed}. Intervals are 95%."
    asked = f" and {result.questions} answer{'s' * (result.questions > 1)}" * bool(result.questions)
    reason = STOP_REASONS.get(result.stopped, result.stopped)
    text = (
        f"{result.method}, seed {result.seed}: {result.replications:,} replications{asked}, until {reason}."
    )
    if result.check:
        text += f" Checked on {result.check.replications:,} fresh ones; intervals are 95%."
    return text


def tables(result: Result | Simulation) -> dict[str, TextTable]:
    if isinstance(result, Simulation):
        found = {
            "estimates": TextTable(
                ["Estimate", "Mean", "95% interval"],
                [[name, str(estimate), interval(estimate)] for name, estimate in result.estimates.items()],
            ),
            "variables": TextTable(["Variable", "Value"], [[n, number(v)] for n, v in result.design.items()]),
        }
        judged: Simulation | Check | None = result
    else:
        rows = [[name, number(result.start[name]), number(value)] for name, value in result.solution.items()]
        found = {"variables": TextTable(["Variable", "Start", "Answer"], rows)}
        if check := result.check:
            found["objectives"] = TextTable(
                ["Objective", "Start", "Answer", "Change"],
                [
                    [n, str(check.start_estimates.get(n, "")), str(e), str(check.differences.get(n, ""))]
                    for n, e in check.estimates.items()
                ],
            )
            found["responses"] = TextTable(
                ["Response", "Start", "Answer"],
                [[n, str(check.start_responses.get(n, "")), str(e)] for n, e in check.responses.items()],
            )
        judged = check
    if judged:
        found["targets"] = TextTable(
            ["Target", "Estimate", "Verdict"],
            [[text, str(judged.target_estimates[text]), verdict] for text, verdict in judged.targets.items()],
        )
    if isinstance(result, Result):
        found["finalists"] = finalists_table(result.finalists)
    return {name: table for name, table in found.items() if table.rows}


def design_text(values: Iterable[float]) -> str:
    return ", ".join(map(number, values))


def finalists_table(finalists: Sequence[Finalist]) -> TextTable:
    if len(finalists) < 2:
        return TextTable([], [])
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


def scenario_notices(record: Record, batch: Batch) -> list[Notice]:
    notices = batch.bootstrap.notices
    if batch.bootstrap.transform.recipe.period and record.missing > record.filled:
        notices.append(
            Notice("season-gaps", "Values that were left out shift the season; interpolate them instead.")
        )
    return notices


def quality_table(quality: Quality) -> TextTable:
    return TextTable(
        ["Fidelity and variety", "Found", "Good"],
        [
            [
                "Autocorrelation error",
                f"{quality.autocorrelation_error:.3f}",
                f"≤ {quality.sister_error:.3f}",
            ],
            ["Distribution error", f"{quality.distribution_error:.3f}", f"≤ {MOST_DISTRIBUTION_ERROR}"],
            ["Spread of means ÷ real", f"{quality.spread:.2f}", "{} to {}".format(*SPREADS)],
            ["Record in one chunk", f"{quality.chunk_share:.1%}", f"≤ {MOST_CHUNK_SHARE:.0%}"],
        ],
    )


def statistics_table(statistics: list[Statistic]) -> TextTable:
    rows = []
    for s in statistics:
        estimate = Estimate(s.value, s.low, s.high)
        rows.append(
            [
                s.name,
                estimate.rounded(s.value),
                *(number(float(f"{v:.2g}")) for v in (s.bias, s.standard_error)),
                interval(estimate),
            ]
        )
    return TextTable(
        [
            "Statistic",
            statistics[0].of.capitalize() if statistics else "",
            "Bias",
            "Std. error",
            "95% interval",
        ],
        rows,
    )


def score_table(scores: Mapping[tuple[str, ...], Score], labels: list[str]) -> TextTable:
    def p_value(p: float | None) -> str:
        return "" if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}"

    header = [*labels, "Generator", "Right", "Rate", "95% interval", "Z", "Binomial p", "Shared-sheet p"]
    rows = [
        [
            *key,
            f"{s.right:,} of {s.answers:,}",
            f"{s.right / s.answers:.0%}",
            f"{s.low:.0%} to {s.high:.0%}",
            f"{s.z:.2f}",
            p_value(s.binomial_p),
            p_value(s.shared_p),
        ]
        for key, s in scores.items()
    ]
    return TextTable(header, rows)
