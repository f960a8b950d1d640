"""The two options of a comparison, in the words that the window and the terminal both use."""

from engines import Estimate
from engines.search.questions import Question, label
from workbench.text.designs import design_cells


def figure(estimate: Estimate, unit: str) -> str:
    return f"{estimate.rounded(estimate.mean)} {unit}".strip()


def likely_range(estimate: Estimate) -> str:
    """By its ends, since a ± would reach below 0 for a small share. Empty if the figure is exact."""
    low, high = estimate.rounded(estimate.low), estimate.rounded(estimate.high)
    return f"{low} to {high}" * (low != high)


def design_rows(question: Question) -> list[tuple[str, str, str]]:
    """Each variable, with its value in A and in B."""
    a, b = design_cells(question.a.design), design_cells(question.b.design)
    return [(label(name), a[name], b[name]) for name in a]
