"""Where a search has been, and how its finalists compare."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from engines import Study
from engines.core.choices import Spelled
from engines.core.errors import shorten
from engines.runs.terms import Terms
from engines.search.events import Finalist, Step
from workbench.text.designs import design_text, list_values
from workbench.text.summaries import finalists_table, terms_of
from workbench.widgets.basics import Split
from workbench.widgets.lines import Guides, Series
from workbench.widgets.plot import HOVER_ONLY, Plot
from workbench.widgets.table import TableView


class FinalistPlots(Split):
    def __init__(self) -> None:
        super().__init__()
        self.visits = Plot("Most visited", "Design", "Visits")
        self.intervals = Plot("Finalists", "Design", "Estimate")
        self.fill([self.visits, self.intervals], [1000, 1000])
        self.table = TableView("Finalists")
        self.finalists: Sequence[Finalist] = ()
        self.counts: Counter[tuple[float, ...]] = Counter()
        self._study: Study | None = None
        self._terms = Terms()

    @property
    def redraws(self) -> list[Callable[[], None]]:
        return [self._draw_visits, self._draw_intervals, self._draw_table]

    def begin(self, study: Study | None) -> None:
        self._study, self.finalists, self.counts = study, (), Counter()
        self._terms = terms_of(study)
        names = shorten(", ".join(study.variables if study else ()), 40)
        self.visits.x_title = self.intervals.x_title = (
            "Design" if study and list_values(study.start) else names
        )

    def visit(self, step: Step) -> None:
        if step.phase in ("single run", "random walk"):
            self.counts[tuple(step.design.values())] += 1

    def _draw_visits(self) -> None:
        most = sorted(self.counts.most_common(max(5, 14 // len(next(iter(self.counts), (0,))))))
        self.visits.setVisible(bool(most))
        counts = np.array([count for _, count in most], dtype=float)
        self.visits.show_series(
            [Series("visits", np.arange(len(most), dtype=float), counts, shape="bars", listed=False)]
        )
        if study := self._study:
            designs = [study.spelled(dict(zip(study.variables, point, strict=True))) for point, _ in most]
            self.visits.name_places(_names(designs))

    def _draw_intervals(self) -> None:
        finalists, plot, guides = self.finalists, self.intervals, Guides()
        plot.setVisible(bool(finalists))
        if not finalists or not self._study:
            return
        name = next(iter(self._study.objectives), "")
        if self._study.bands and not any(each.differences[name].half_width for each in finalists if name):
            # With a cost that is known, it is the target that decides.
            verdicts = [each.verdicts for each in finalists]
            terms = self._terms
            target = max(
                terms.targets, key=lambda t: sum(v[p.text] != "met" for v in verdicts for p in t.parts)
            )
            worst = [target.worst(each.targets) for each in finalists]
            kept = [
                (each, each.targets[part.text])
                for each, part in zip(finalists, worst, strict=True)
                if part.miss(each.targets[part.text].mean) < 3 or each is finalists[0]
            ]
            finalists, estimates = [each for each, _ in kept], [estimate for _, estimate in kept]
            plot.y_title, guides = terms.titled(target.text, target.subject), Guides(goal=target.goal)
        else:
            estimates, plot.y_title = (
                [each.differences[name] for each in finalists],
                self._terms.titled(name, f"{name}, less the leader's"),
            )
        x = np.arange(len(finalists), dtype=float)
        mean, low, high = np.array([[e.mean, e.low, e.high] for e in estimates]).T
        parts = (("leader", slice(1)), ("rivals", slice(1, None)))
        plot.show_series(
            [Series(n, x[p], mean[p], (low[p], high[p]), shape="points") for n, p in parts], guides
        )
        plot.name_places(_names([each.design for each in finalists]))

    def _draw_table(self) -> None:
        self.table.show_table(finalists_table(self.finalists, self._terms))


def _names(designs: Sequence[Spelled]) -> list[str]:
    """A list is too long to stand under a plot, so designs with one are numbered, and told on hover."""
    if designs and list_values(designs[0]):
        return [f"{number}{HOVER_ONLY}{design_text(each)}" for number, each in enumerate(designs, 1)]
    return [design_text(each) for each in designs]
