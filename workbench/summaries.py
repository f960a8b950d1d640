"""A result as tables of text, which the terminal and the window both show."""

from dataclasses import dataclass

from engines import Estimate, Result, Simulation
from engines.runs.results import STOP_REASONS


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
