import importlib.util
import sys

import pytest

from engines.sampling import compiling

SOURCE = "from engines.sampling.compiling import kernel\n\n\n@kernel\ndef twice(x):\n    return 2 * x\n"
DAMAGES = {
    "emptied": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "a hole": lambda content: content[:300] + bytes(200) + content[500:],
}


@pytest.fixture
def was_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path / "cache")
    (tmp_path / "small.py").write_text(SOURCE)

    def call_afresh():
        spec = importlib.util.spec_from_file_location("small", tmp_path / "small.py")
        monkeypatch.setitem(sys.modules, "small", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.twice(21) == 42
        return bool(module.twice.built.stats.cache_hits)

    return call_afresh


def test_the_bundles_two_executables_share_their_kernels(was_on_disk, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.frozen", True, raising=False)
    for name, is_second in (("simwright.exe", False), ("Simwright Workbench.exe", True)):
        (tmp_path / name).write_text(name)
        monkeypatch.setattr("sys.executable", str(tmp_path / name))
        assert was_on_disk() == is_second


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_damaged_file_is_compiled_and_written_again(was_on_disk, tmp_path, suffix):
    assert [was_on_disk(), was_on_disk()] == [False, True]
    for name, damage in DAMAGES.items():
        (path,) = tmp_path.rglob(f"*{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert [was_on_disk(), was_on_disk()] == [False, True], name
