"""What a report says of the log that a model was built from."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from engines.core.arrays import Floats
from engines.core.drafts import Data
from engines.discovery.discover import Discovery
from engines.scenarios.turing.sheets import PANELS, draw_sheet
from engines.study.origin import Origin
from engines.study.storage import to_text
from workbench.plots.origin import ProfilePlot
from workbench.report.pictures import study_pictures
from workbench.report.section import Captioned, Section
from workbench.text import origin as texts
from workbench.theme import colours
from workbench.widgets.panels import draw_panel, panel_areas
from workbench.widgets.snapshots import diagram_snapshot, plot_snapshot

_MOST_STATIONS = 3
_PLOT_HEIGHT, _SHEET_HEIGHT = 270, 400


def origin_sections(origin: Origin, model: Data, has_verdict: bool = True) -> list[Section]:
    said = [
        origin.about,
        *[origin.sentence] * has_verdict,
        texts.edit_warning(origin, model),
        texts.KEY,
        *origin.turing,
    ]
    tables = [Captioned(*each) for each in texts.comparison_tables(origin).items()]
    sections = [Section("The model against its log", [*filter(None, said)], tables)]
    clock = texts.clock_of(origin, model)
    for station in list(dict.fromkeys(each.station for each in origin.profiles))[:_MOST_STATIONS]:
        pictures = []
        for profile in (each for each in origin.profiles if each.station == station):
            (plot := ProfilePlot()).show_profile(profile, clock)
            pictures.append(plot_snapshot(plot, plot.heading.text(), _PLOT_HEIGHT))
        sections.append(Section(f"Model and log by period: {station}", pictures=pictures))
    return sections + [Section(heading, points=lines) for heading, lines in texts.lists_of(origin).items()]


def log_sections(found: Discovery) -> list[Section]:
    """Of a report on a model that has just been built."""
    origin, model = found.origin, found.study["model"]
    sections = origin_sections(origin, model, has_verdict=False)
    sections.append(Section("The model", pictures=study_pictures(found.study)))
    answer = []
    if found.days:
        sheet = draw_sheet(found.days, np.random.default_rng(0))
        picture = diagram_snapshot(_Sheet(sheet.panels), "The jobs present, from start to end", _SHEET_HEIGHT)
        question = (
            "Four of these are from the log, and one is simulated. Which? The answer is in the last section."
        )
        sections.append(Section("A Turing test", [question], pictures=[picture]))
        answer = [f"In the Turing test, number {sheet.position} was simulated."]
    if first := [each for each in origin.profiles if each.station == origin.profiles[0].station]:
        table = texts.period_table(first, texts.clock_of(origin, model))
        note = ["In a shaded period, the model clearly differs from the log."] * bool(table.marked)
        sections.append(Section("By period", note, [Captioned(first[0].station, table)]))
    listing = to_text({key: value for key, value in found.study.items() if key != "log"})
    return [*sections, Section("The study", answer, listing=listing)]


class _Sheet(QWidget):
    def __init__(self, panels: Floats) -> None:
        super().__init__()
        self._panels = panels

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(colours().surface))
            for index, area in enumerate(panel_areas(QRectF(self.rect()), PANELS, True, gap=4)):
                draw_panel(painter, area, self._panels, index, QColor(colours().text), True)
