"""The window's own diagram and plots, drawn out of sight for a report."""

from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QApplication, QWidget

from engines import Ranking, Result
from engines.core.drafts import table_at
from engines.models.mdp.model import draft_transitions
from engines.runs.experiment import Standings
from engines.runs.sweep import Survey
from engines.study.storage import StudyFile, with_start
from engines.study.validation import model_kind, study_data
from workbench.editing.document import Document
from workbench.kinds.mdp.diagram import MOST_STATES, StateDiagram
from workbench.kinds.network.diagram import Diagram
from workbench.optimize.preview import Preview
from workbench.plots.experiment import ExperimentPlots
from workbench.plots.progress import Progress
from workbench.plots.ranking import RankingPlots
from workbench.plots.survey import SurveyPlots
from workbench.report import Subject
from workbench.theme import colours
from workbench.widgets.arrows import use_font
from workbench.widgets.plot import Plot, png_of

_SCALE = 2
_PLOT, _DIAGRAM = (460, 330), (900, 330)


class Picture(NamedTuple):
    title: str
    png: bytes
    width: int
    height: int


def model_picture(subject: Subject) -> Picture | None:
    """A model that is code has none."""
    study, document = subject.study, Document()
    data, found = study_data(study), subject.found
    when = "at the start"
    if isinstance(found, Result) and not found.rules:
        data, when = with_start(data, found.solution), "at the answer"
    document.open(StudyFile(data, ""), study.folder / "study.toml", "")
    kind, table = (
        model_kind(document.data),
        draft_transitions(table_at(document.data, ("model",)), study.folder),
    )
    if kind in ("inventory", "formula"):
        preview = Preview(document)
        preview.plot.heading.setText(f"{preview.plot.heading.text()} ({when})")
        return next(_pictures(preview), None)
    diagram: QWidget
    if kind == "network":
        diagram = Diagram(document)
    elif table and len(table.states) <= MOST_STATES:
        diagram = StateDiagram(document)
        diagram.show_answer(subject.found)
    else:
        return None
    diagram.resize(*_DIAGRAM)
    diagram.grab()  # it finds how much room it needs as it draws
    size = diagram.size().expandedTo(diagram.minimumSize())
    diagram.resize(size)
    ratio = min(_SCALE, 4000 / max(size.width(), size.height()))
    image = QImage(size * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    diagram.render(image)
    return _titled(f"The network {when}" if kind == "network" else "The states", image)


def plots(subject: Subject) -> list[Picture]:
    found = subject.found
    if isinstance(found, Ranking):
        (ranking := RankingPlots()).show_ranking(found)
        return list(_pictures(ranking))
    if isinstance(found, Standings):
        (experiment := ExperimentPlots()).show_standings(found)
        return list(_pictures(experiment))
    if isinstance(found, Survey) and (spot := next(filter(None, found.spots), None)):
        (survey := SurveyPlots()).show_survey(subject.study, found, next(iter(spot.estimates)))
        return list(_pictures(survey))
    if not isinstance(found, Result):
        return []
    progress = Progress()
    progress.begin(subject.study)
    progress.add(subject.events)
    progress.finish()
    progress.draw_now()
    views = [progress.view, *[progress.finalists] * progress.has_finalists]
    return [picture for view in views for picture in _pictures(view)]


def _pictures(view: QWidget) -> Iterator[Picture]:
    for plot in view.findChildren(Plot):
        if plot.has_content:
            plot.setParent(None)
            plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
            plot.resize(*_PLOT)
            plot.show()
            for _ in range(2):  # the axes find their sizes as they are drawn
                QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
                plot.grab()
            yield _titled(plot.heading.text(), plot.image(_SCALE))
            plot.hide()


def _titled(title: str, image: QImage) -> Picture:
    """The title is part of the picture, so that no page break parts them."""
    ratio = image.devicePixelRatio()
    whole = QImage(image.size() + QSize(0, round(30 * ratio)), QImage.Format.Format_RGB32)
    whole.setDevicePixelRatio(ratio)
    whole.fill(QColor(colours().surface))
    with QPainter(whole) as painter:
        use_font(painter, 14, bold=True)
        painter.setPen(QColor(colours().text))
        painter.drawText(QPointF(2, 22), title)
        painter.drawImage(QPointF(0, 30), image)
    return Picture(title, png_of(whole), round(whole.width() / ratio), round(whole.height() / ratio))
