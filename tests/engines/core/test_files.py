import sys

import pytest

from engines.core.files import write_atomically


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to replace an open file")
def test_a_file_that_is_open_elsewhere_is_kept_and_the_cause_is_named(tmp_path):
    (path := tmp_path / "results.xlsx").write_bytes(b"old")
    with path.open("rb"), pytest.raises(PermissionError, match="open in another program"):
        write_atomically(path, b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_file_that_is_held_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusal, replace = PermissionError(), type(tmp_path).replace
    refusal.winerror = 32

    def refuse_once(*_):
        monkeypatch.setattr(type(tmp_path), "replace", replace)
        raise refusal

    monkeypatch.setattr(type(tmp_path), "replace", refuse_once)
    write_atomically(tmp_path / "study.toml", b"new")
    assert (tmp_path / "study.toml").read_bytes() == b"new"


def test_a_folder_is_not_taken_for_an_open_file(tmp_path):
    with pytest.raises(OSError, match="is a folder"):
        write_atomically(tmp_path, b"new")
