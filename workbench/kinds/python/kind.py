"""A Python function in the window."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engines.study.storage import path_from
from workbench.kinds.forms import MODEL, settings
from workbench.kinds.own.code import PYTHON_FILES
from workbench.kinds.own.kind import OwnKind
from workbench.widgets.forms import Form

_FILE = (*MODEL, "file")
_TEMPLATE = """\
\"\"\"One replication of the model. It may import SimPy, or the files beside this one.\"\"\"

import numpy as np


def simulate(x: dict[str, float], rng: np.random.Generator) -> dict[str, float]:
    # Put your own model here. Take every random number from rng, and return the responses by name.
    noise = rng.normal()
    return {{"cost": {cost}}}
"""


class PythonKind(OwnKind):
    heading = "Your function"
    help_line = "A function takes the variables as x, and a numpy rng. It returns a dict of responses."
    file_filter = PYTHON_FILES
    template = _TEMPLATE

    def code_form(self) -> Form:
        return settings(self.document, self.model, "file", "function")

    def code_names(self) -> Sequence[Any]:
        return [self.document.get(_FILE)]

    def use_file(self, path: Path) -> None:
        self.document.set(_FILE, path_from(self.document.folder, path))
