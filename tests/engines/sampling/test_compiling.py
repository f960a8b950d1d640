import re
import subprocess
import sys
from pathlib import Path

import pytest

import engines
from engines.sampling.cache import kernel_sources


def test_every_file_with_compiled_code_is_in_the_caches_hash():
    """Otherwise an edit to it would leave stale machine code in use."""
    files = sorted(Path(engines.__file__).parent.rglob("*.py"))
    decorated = re.compile(r"^@(kernel|compiled|inlined)$", re.MULTILINE)
    compiled = {path for path in files if decorated.search(path.read_text(encoding="utf-8"))}
    assert compiled and compiled <= set(kernel_sources())


@pytest.mark.slow
def test_importing_the_engines_loads_neither_qt_nor_the_slow_libraries():
    code = "import sys, engines; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numpy" in loaded and not loaded & {"numba", "scipy", "PySide6", "pyqtgraph", "workbench"}
