"""A program in the window."""

import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engines.study.storage import path_from
from workbench.kinds.forms import MODEL
from workbench.kinds.own.kind import OwnKind
from workbench.kinds.own.words import add_words
from workbench.widgets.forms import Form

_ARGV = (*MODEL, "argv")
_TEMPLATE = """\
\"\"\"One replication of the model, as a program. Any language will do that reads and prints JSON.\"\"\"

import json
import random
import sys

given = json.load(sys.stdin)
x, rng = given["x"], random.Random(given["seed"])

# Put your own model here. Take every random number from rng, and print the responses by name.
noise = rng.gauss(0, 1)
print(json.dumps({{"cost": {cost}}}))
"""


def python_command() -> str:
    """What starts Python on this computer. A bare name if there is one, as it may suit a colleague's too."""
    if sys.platform != "win32":
        return "python3" if shutil.which("python3") else "python"
    for name in ("python", "py"):
        # In WindowsApps, python and python3 may be stubs that only point to the Microsoft Store.
        if (found := shutil.which(name)) and "windowsapps" not in found.lower():
            return name
    own = Path(sys.executable).with_name("python.exe")  # not pythonw.exe; the desktop bundle has neither
    return own.as_posix() if own.is_file() else "python"


class CommandKind(OwnKind):
    heading = "Your program"
    help_line = 'A program reads {"x": {…}, "seed": N} on its input, and prints a JSON object of responses.'
    file_filter = "All files (*)"
    template = _TEMPLATE

    def code_form(self) -> Form:
        form = Form(self.document)
        add_words(form, self.model, "argv", "./simulator --quiet")
        return form

    def code_names(self) -> Sequence[Any]:
        return self.document.entries(_ARGV)

    def use_file(self, path: Path) -> None:
        name = path_from(self.document.folder, path)
        if path.suffix == ".py":
            self.document.set(_ARGV, [python_command(), name])
        else:
            self.document.set(_ARGV, [name if "/" in name else f"./{name}"])
