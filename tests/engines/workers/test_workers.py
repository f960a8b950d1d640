import os
import pickle
import sys
from pathlib import Path

import pytest

from engines import parse_study
from engines.models.command.starting import start
from engines.workers import inside, portable
from engines.workers.endings import Dump, ending

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (3, "ended with status 3"),
        (2**32 - 1, "ended with status -1"),
        (0xC0000005, "crashed (access violation)"),
        (0xC0000135, "DLL that it needs was not found"),
        (0xC0000096, "crashed (Windows error 0xC0000096)"),
    ],
)
def test_an_exit_status_is_put_in_words(status, words):
    assert words in ending(status)


def test_a_dump_is_read_from_its_last_report_without_escapes():
    handled = 'Windows fatal exception: code 0x8001010d\n\n  File "old.py", line 1 in com\n'
    dump = Dump(handled + 'Timeout (0:00:01)!\r\n  File "C:\\x64\\\\ubaa8\\xe9.py", line 4 in \\ud615\r\n')
    assert dump.is_time_out and dump.frames == [(Path("C:\\x64\\모é.py"), 4, "형")]


def test_a_study_is_pickled_for_any_system_and_finds_its_shipped_file(tmp_path, monkeypatch):
    (here := tmp_path / "here").mkdir()
    (here / "model.py").touch()
    model = {"kind": "python", "file": str(here / "model.py")}
    cargo = portable.dumps(parse_study({"model": model}, here))
    assert type(here).__name__.encode() not in cargo
    monkeypatch.setattr(inside.watch, "folder", here.rename(tmp_path / "there"))
    assert pickle.loads(cargo).model.source_name(model["file"]) == "model.py"


def test_prints_may_be_in_the_systems_code_page(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp949")
    assert inside.as_text("모형\n".encode() + "오류".encode("cp949")) == "모형\n오류"


def printed_by(code):
    return start([sys.executable, "-S", "-I", "-c", code]).communicate(timeout=60)[0].decode().strip()


def test_a_program_gets_none_of_the_bundles_folders(tmp_path, monkeypatch):
    monkeypatch.setattr("sys._MEIPASS", str(tmp_path), raising=False)
    monkeypatch.setenv("QT_PLUGIN_PATH", str(tmp_path / "plugins"))
    monkeypatch.setenv("LIBRARIES", f"{tmp_path}{os.pathsep}mine")
    assert printed_by("import os; print(os.getenv('QT_PLUGIN_PATH'), os.getenv('LIBRARIES'))") == "None mine"
    if sys.platform == "win32":
        from ctypes import windll

        try:
            assert windll.kernel32.GetDllDirectoryW(0, None) > 1  # it is put back
            assert int(printed_by("import ctypes; print(ctypes.windll.kernel32.GetDllDirectoryW(0, 0))")) <= 1
        finally:
            windll.kernel32.SetDllDirectoryW(None)


@windows_only
def test_a_program_opens_no_console_window(monkeypatch):
    monkeypatch.setattr("engines.workers.windows.has_console", lambda: False)
    assert printed_by("import ctypes; print(ctypes.windll.kernel32.GetConsoleWindow())") == "0"


@windows_only
def test_a_batch_file_is_started_by_the_name_that_the_window_writes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run.bat").write_text("@echo done")
    assert start(["./run.bat"]).communicate(timeout=60)[0].strip() == b"done"
