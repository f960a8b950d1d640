"""The scores of a Turing test as text, which the terminal and the window both show."""

from collections.abc import Mapping

from engines.scenarios.turing.statistics import Score
from workbench.text.table import TextTable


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
    return TextTable(header, rows, words=range(len(labels) + 1))
