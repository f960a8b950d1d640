"""The study being edited, and the file that it came from."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engines import Study, parse_study
from engines.arrays import Design
from engines.errors import Notice
from engines.runs.check import start_notices
from engines.study.drafts import draft_start
from engines.study.storage import StudyFile, moved, write_file
from workbench.draft import Draft
from workbench.examples import FOLDER, with_own_data


class Document(Draft):
    replaced = Signal()
    """Another study has been opened."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.path: Path | None = None
        self.name = "untitled"
        self.study: Study | None = None
        self.start: Design = {}
        self.misfit: str | None = None
        """Why the method cannot work on a study that is sound, and so can still be simulated."""
        self.notices: list[Notice] = []
        self._file = StudyFile({}, "")

    @property
    def folder(self) -> Path:
        """Where the draft's paths start. Until it is saved, that is where the examples' data is."""
        return self.path.parent if self.path else FOLDER

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    @property
    def can_run(self) -> bool:
        return not self.mistakes and not self.misfit

    def open(self, file: StudyFile, path: Path | None, name: str) -> None:
        self._file, self.path, self.name = file, path, name
        self.history.clear()
        self.show(file.data)
        self.replaced.emit()

    def save(self, path: Path) -> None:
        """Mistakes are saved too, so that nothing typed is lost. Raises OSError."""
        data = with_own_data(moved(self.data, self.folder, path.parent), path.parent)
        self._file = StudyFile(data, write_file(path, data, self._file.text))
        self.path, self.name = path, path.stem
        if data != self.data:  # the paths in earlier drafts start from the old folder
            self.history.clear()
        self.history.setClean()
        self.show(data)

    def check(self) -> None:
        self.study, self.misfit, self.notices = None, None, list(self._file.notices)
        self.start = draft_start(self.data)
        study = self.study = parse_study(self.data, self.folder)
        self.start = study.start
        self.notices += start_notices(study) + study.model.notices(study.start)
        self.misfit = study.method.misfit(study)
        if not self.misfit:
            study.method.validate_for(study)
