"""Reports. This much can be imported without Qt."""

from collections.abc import Sequence
from dataclasses import dataclass

from engines import Study
from engines.core.errors import Notice
from engines.core.version import VERSION
from engines.runs.history import Given, PastRun
from engines.search.events import Event
from workbench.text.summaries import Finding

REPORTS = (".html", ".pdf")


@dataclass(frozen=True)
class Subject:
    """What a report is about."""

    study: Study
    found: Finding
    events: Sequence[Event] = ()
    answers: Sequence[Given] = ()
    notices: Sequence[Notice] = ()
    """Beyond the finding's own."""
    version: str = VERSION
    """That found it."""

    @classmethod
    def of(cls, run: PastRun) -> "Subject":
        """A run that has a result. Raises `InputError`."""
        assert run.result
        return cls(run.study(), run.result, *run.story(), run.file_notices(), run.version)
