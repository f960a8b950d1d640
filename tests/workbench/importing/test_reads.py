import threading

import pytest

from engines import parse_study
from engines.study.storage import StudyFile
from engines.tables.records import RecordReader
from tests.builders import constant, network_data
from workbench.editing.document import Document
from workbench.editing.reads import reads


@pytest.fixture
def slow_study(application, tmp_path, monkeypatch):
    """A study whose series is read only once the gate is open, and never on the window's thread."""
    gate, read = threading.Event(), RecordReader.read

    def read_slowly(*arguments):
        assert threading.current_thread() is not threading.main_thread() and gate.wait(20)
        return read(*arguments)

    monkeypatch.setattr(RecordReader, "read", read_slowly)
    monkeypatch.setattr("engines.core.deferring.LARGE_FILE_BYTES", 0)
    (tmp_path / "log.csv").write_text("at\n1\n4\n5\n9")
    arrivals = {"dist": "series", "file": "log.csv", "gaps": "at", "resample": "trace"}
    return network_data({"desk": {"arrivals": arrivals, "service": constant(1)}}), gate


def test_a_study_is_checked_again_when_its_large_file_has_been_read(slow_study, tmp_path, qtbot):
    (data, gate), document = slow_study, Document()
    document.open(StudyFile(data, ""), tmp_path / "study.toml", "study")
    document.set(("model", "stations", "desk", "arrivals", "gaps"), 1)
    assert not document.can_run and "being read" in document.mistakes[0].message
    gate.set()
    qtbot.waitUntil(lambda: document.study is not None)
    document.set(("title",), "No new reading")
    assert document.study and not reads().busy


def test_work_that_needs_the_file_waits_for_it(slow_study, tmp_path):
    data, gate = slow_study
    threading.Timer(0.1, gate.set).start()
    assert reads().settled(lambda: parse_study(data, tmp_path))
