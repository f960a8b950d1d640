"""Results as tables of text, which the terminal and the window both show."""

from collections.abc import Mapping
from dataclasses import dataclass

from engines import Estimate, Result, Simulation
from engines.errors import Notice
from engines.runs.results import STOP_REASONS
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
    return f"{value + 0.0:.5g}"


def interval(estimate: Estimate) -> str:
    return f"{estimate.rounded(estimate.low)} to {estimate.rounded(estimate.high)}"


def account(result: Result | Simulation) -> str:
    """How the figures were come by."""
    if isinstance(result, Simulation):
        return f"{result.replications:,} replications, seed {result.seed}. Intervals are 95%."
    reason = STOP_REASONS.get(result.stopped, result.stopped)
    text = f"{result.method}, seed {result.seed}: {result.replications:,} replications, until {reason}."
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
        targets = result.targets
    else:
        rows = [[name, number(result.start[name]), number(value)] for name, value in result.solution.items()]
        found = {"variables": TextTable(["Variable", "Start", "Answer"], rows)}
        targets = result.check.targets if result.check else {}
        if check := result.check:
            found["objectives"] = TextTable(
                ["Objective", "Start", "Answer", "Change"],
                [
                    [n, str(check.start_estimates[n]), str(e), str(check.differences[n])]
                    for n, e in check.estimates.items()
                ],
            )
            found["responses"] = TextTable(
                ["Response", "Start", "Answer"],
                [[n, str(check.start_responses[n]), str(e)] for n, e in check.responses.items()],
            )
    found["targets"] = TextTable(
        ["Target", "Verdict"], [[text, verdict] for text, verdict in targets.items()]
    )
    return {name: table for name, table in found.items() if table.rows}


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
