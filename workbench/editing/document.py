"""The study being edited, and the file that it came from."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engines import Study, parse_study
from engines.core.arrays import Design
from engines.core.drafts import Data
from engines.core.errors import Notice
from engines.core.files import stamp
from engines.runs.check import start_notices
from engines.runs.journal import Home
from engines.study.drafts import draft_start, with_attributes
from engines.study.storage import StudyFile, moved, named_files, to_text, write_file
from engines.study.validation import study_data
from workbench.catalogue import FOLDER
from workbench.editing.draft import Draft
from workbench.editing.reads import reads
from workbench.examples import with_own_data
from workbench.turns import right_of_way


class Document(Draft):
    replaced = Signal()
    """Another study has been opened."""
    trial_wanted = Signal()
    """A form asks for one replication of the user's own model."""
    reveal_wanted = Signal(object)
    """A picture or a message asks that the field for a key be brought into view."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.path: Path | None = None
        self.name = "untitled"
        self.study: Study | None = None
        self.start: Design = {}
        """With the attributes of its options too, such as `supplier.price`."""
        self.misfit: str | None = None
        """Why the method cannot work on a study that is sound, and so can still be simulated."""
        self.notices: list[Notice] = []
        self._file = StudyFile({}, "")
        self._stamps: list[object] = []
        self.stamp: object = None
        """Of the file, when it was last read or written."""
        self.homes: list[Home] = []
        """Where its journals are, the present place first: Save As does not move them."""
        self.allowed: set[str] = set()
        """The code that the user has agreed to run."""
        self.responses: dict[str, str] = {}
        """Those that a trial of the user's own model gave."""
        reads().finished.connect(self._check_again)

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

    @property
    def text(self) -> str:
        """As it would be saved."""
        return self.speller()()

    def speller(self) -> Callable[[], str]:
        """Of `text` as it is now, for any thread to call."""
        return partial(to_text, self.data, self._file.text)

    @property
    def is_changed_elsewhere(self) -> bool:
        return bool(self.path and stamp(self.path) not in (None, self.stamp))

    def holds(self, study: Study | None) -> bool:
        """Whether it says what a study does. Where its stations are drawn makes no difference."""
        if not (study and self.study) or study is self.study:
            return bool(study and self.study)
        theirs, ours = moved(study_data(study), study.folder, self.folder), study_data(self.study)
        return theirs | {"positions": None} == ours | {"positions": None}

    def open(self, file: StudyFile, path: Path | None, name: str) -> None:
        self._file, self.path, self.name = file, path, name
        self.stamp, self.homes, self.allowed, self.responses = path and stamp(path), [path or name], set(), {}
        self.history.clear()
        self.show(file.data)
        self.replaced.emit()

    def reread(self) -> None:
        """Check it again if a file that it names has changed."""
        if self._stamps != self._stamps_now():
            self.show(self.data)

    def _check_again(self) -> None:
        if self.data:
            self.show(self.data)

    def _stamps_now(self) -> list[object]:
        return [stamp(self.folder / name) for name in named_files(self.data, self.folder).values()]

    def save(self, path: Path) -> None:
        """Mistakes are saved too, so that nothing typed is lost. Raises OSError."""
        data = with_own_data(moved(self.data, self.folder, path.parent), path.parent)
        self._file = StudyFile(data, write_file(path, data, self._file.text))
        self.path, self.name, self.stamp = path, path.stem, stamp(path)
        self.homes = list(dict.fromkeys([path, *self.homes]))
        if data != self.data:  # the paths in earlier drafts start from the old folder
            self.history.clear()
        self.history.setClean()
        self.show(data)

    def show(self, data: Data) -> None:
        with right_of_way():  # every form is refreshed, which a file being read would slow down
            super().show(data)

    def check(self) -> None:
        reads().begin_again()
        self.study, self.misfit, self.notices = None, None, list(self._file.notices)
        self._stamps = self._stamps_now()
        self.start = draft_start(self.data)
        study = self.study = parse_study(self.data, self.folder)
        self.start = with_attributes(study.start, study.variables)
        self.notices += start_notices(study) + study.model.notices(study.start)
        self.misfit = study.method.misfit(study)
        if not self.misfit:
            study.method.validate_for(study)
