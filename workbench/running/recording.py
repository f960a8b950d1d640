"""Recording one replication's events into a file, all of it off the window's thread."""

from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Any

from engines import InputError, Study
from engines.core.files import write_atomically
from engines.models.capabilities import EventLog
from engines.runs.tasks import Recording
from engines.search.events import Event
from workbench.text.events import events_file


class EventExport(Recording):
    def __init__(self, study: Study, at: Mapping[str, Any], path: Path) -> None:
        super().__init__(study, at)
        self.path = path

    def events(self) -> Generator[Event, Any, EventLog]:
        log = yield from super().events()
        content = events_file(log, self.path.suffix)
        self.control.checkpoint()
        try:
            write_atomically(self.path, content)
        except OSError as error:
            raise InputError.at((), str(error.strerror)) from None
        return log
