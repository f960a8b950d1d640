"""The window's own picture of the model, and its plots, for a report."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from engines import Ranking, Result, Simulation
from engines.core.drafts import Data
from engines.runs.experiment import Standings
from engines.runs.sweep import Survey
from engines.study.storage import StudyFile, with_start
from engines.study.validation import study_data
from workbench.editing.document import Document
from workbench.kinds.pictures import ModelPicture
from workbench.kinds.registry import Kinds
from workbench.plots.experiment import ExperimentPlots
from workbench.plots.progress import Progress
from workbench.plots.ranking import RankingPlots
from workbench.plots.roster import RosterPlot
from workbench.plots.survey import SurveyPlots
from workbench.plots.timeline import TrackPlot, charted
from workbench.plots.warm_up import WarmUpPlot, piloted_lengths
from workbench.report import Subject
from workbench.text.breakdowns import Breakdowns
from workbench.text.rosters import rosters_of
from workbench.text.summaries import terms_of
from workbench.widgets.plot import Plot
from workbench.widgets.snapshots import Snapshot, plot_snapshot

_TRACK_HEIGHT = 270
"""Lower than other plots, so that a timeline takes little more than half a page."""


def model_pictures(subject: Subject) -> list[Snapshot]:
    """At the answer, if that is a design."""
    study, found = subject.study, subject.found
    data, when = study_data(study), "at the start"
    if isinstance(found, Result) and not found.rules:
        data, when = with_start(data, found.solution), "at the answer"
    elif isinstance(found, Simulation) and study.variables and found.design != study.spelled(study.start):
        data, when = with_start(data, found.design), "as simulated"
    picture = _picture(data, study.folder)
    picture.show_answer(found)
    return picture.snapshots(when)


def study_pictures(data: Data) -> list[Snapshot]:
    """Of one that names no file."""
    return _picture(data, Path()).snapshots("as built")


def _picture(data: Data, folder: Path) -> ModelPicture:
    document = Document()
    document.open(StudyFile(data, ""), folder / "study.toml", "")
    picture = Kinds(document).current.make_picture()
    picture.refresh()
    return picture


def timeline(parts: Breakdowns, place: str) -> list[Snapshot]:
    assert parts.clock
    found = []
    for track in charted(parts.tracks(place)):
        (plot := TrackPlot()).show_track(track, parts.clock, with_start=True)
        found.append(plot_snapshot(plot, f"{track.measure.title}: {place}", _TRACK_HEIGHT))
    return found


def rosters(subject: Subject) -> list[Snapshot]:
    found = []
    for roster in rosters_of(subject.found, subject.study):
        (plot := RosterPlot()).show_roster(roster)
        found.append(plot_snapshot(plot, plot.heading.text(), _TRACK_HEIGHT))
    return found


def warm_up(subject: Subject) -> list[Snapshot]:
    if not (lengths := piloted_lengths(subject.found)):
        return []
    (plot := WarmUpPlot()).show_lengths(lengths, terms_of(subject.study))
    return [plot_snapshot(plot, "Warm-up", _TRACK_HEIGHT)]


def plots(subject: Subject) -> list[Snapshot]:
    found = subject.found
    if isinstance(found, Ranking):
        (ranking := RankingPlots()).show_ranking(found)
        return _snapshots(ranking)
    if isinstance(found, Standings):
        (experiment := ExperimentPlots()).show_standings(found)
        return _snapshots(experiment)
    if isinstance(found, Survey) and (spot := next(filter(None, found.spots), None)):
        (survey := SurveyPlots()).show_survey(subject.study, found, next(iter(spot.estimates)))
        return _snapshots(survey)
    if not isinstance(found, Result):
        return []
    progress = Progress()
    progress.begin(subject.study)
    progress.add(subject.events)
    progress.finish()
    progress.draw_now()
    views = [
        progress.view,
        *[progress.beliefs] * bool(progress.belief),
        *[progress.finalists] * progress.has_finalists,
    ]
    return [picture for view in views for picture in _snapshots(view)]


def _snapshots(view: QWidget) -> list[Snapshot]:
    return [plot_snapshot(plot, plot.heading.text()) for plot in view.findChildren(Plot) if plot.has_content]
