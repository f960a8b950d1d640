"""Copy the licences of what a bundle ships into a folder. It runs in the environment that built the bundle.

python packaging/licences.py WORK FOLDER    WORK is where PyInstaller listed what it took
"""

import ast
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

_LICENCE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_GNU_TEXTS = [Path("/usr/share/common-licenses", name) for name in ("LGPL-3", "GPL-3", "LGPL-2.1")]


def _paths_in(listed: object) -> Iterator[Path]:
    if isinstance(listed, list | tuple):
        for each in listed:
            yield from _paths_in(each)
    elif isinstance(listed, str) and Path(listed).is_absolute():
        yield Path(listed)


def _packages(taken: set[Path], folder: Path) -> Iterator[str]:
    for package in sorted(metadata.distributions(), key=lambda each: each.name.lower()):
        files = {Path(str(file.locate())): file for file in package.files or ()}
        if package.name.lower() == "simwright" or taken.isdisjoint(files):
            continue
        for path, file in files.items():
            if _LICENCE.search(str(file)) and path.is_file() and path.suffix not in (".py", ".pyc", ".pyi"):
                (copy := folder / package.name / "-".join(file.parts[1:] or file.parts)).parent.mkdir(
                    exist_ok=True
                )
                shutil.copy(path, copy)
        yield f"{package.name} {package.version}"


def _debian_packages(taken: set[Path], folder: Path) -> Iterator[str]:
    libraries = [f"*/{path.name}" for path in taken if path.parts[1] in ("lib", "usr") and ".so" in path.name]
    if not (libraries and shutil.which("dpkg")):
        return
    owners = subprocess.run(["dpkg", "--search", *libraries], capture_output=True, text=True).stdout
    for name in sorted({line.split(":")[0] for line in owners.splitlines()}):
        if (notice := Path("/usr/share/doc", name, "copyright")).is_file():
            shutil.copy(notice, folder / f"{name}.txt")
        yield f"{name}, of the system"


def main(work: Path, folder: Path) -> None:
    lists = (ast.literal_eval(path.read_text(encoding="utf-8")) for path in work.rglob("Analysis-*.toc"))
    taken = set(_paths_in(list(lists)))
    folder.mkdir(exist_ok=True)
    for place in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (text := Path(place, "LICENSE.txt")).is_file():
            shutil.copy(text, folder / "Python.txt")
    for text in _GNU_TEXTS:
        if text.is_file():
            shutil.copy(text, folder / f"{text.name}.txt")
        else:
            print(
                f"Add the text of the {text.name} to {folder} before you hand the bundle on.", file=sys.stderr
            )
    names = [f"Python {sys.version.split()[0]}", *_packages(taken, folder), *_debian_packages(taken, folder)]
    (folder / "contents.txt").write_text("\n".join(names) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
