"""Build the desktop bundle: a folder that runs with no Python and no network.

    python3 packaging/bundle.py    leaves dist/Simwright, and an archive of it, for this system

Only the standard library is used here. The build has an environment of its own, in build/.
"""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD, DIST = HERE.parent / "build" / "bundle", HERE.parent / "dist"
PYTHON = BUILD / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*command: object) -> None:
    subprocess.run([str(word) for word in command], cwd=HERE.parent, check=True)


def main() -> None:
    if not PYTHON.exists():
        run(sys.executable, "-m", "venv", BUILD / "venv")
    # Pillow turns the icon into the forms that Windows and macOS want.
    pins = ["--constraint", "packaging/constraints.txt"] if tuple(sys.version_info) < (3, 14) else []
    run(PYTHON, "-m", "pip", "install", "--quiet", *pins, "--editable", ".[cluster]", "pyinstaller", "pillow")
    places = ["--workpath", BUILD / "work", "--distpath", DIST]
    run(PYTHON, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", *places, HERE / "simwright.spec")
    folder = DIST / ("Simwright.app" if sys.platform == "darwin" else "Simwright")
    papers = folder / "Contents" / "Resources" if sys.platform == "darwin" else folder
    shutil.copy(HERE.parent / "NOTICE.md", papers)
    run(PYTHON, HERE / "licences.py", BUILD / "work", papers / "licences")
    if sys.platform == "linux":
        for path in (
            HERE / "simwright.desktop",
            HERE / "add-to-menu",
            HERE.parent / "resources/icons/simwright.svg",
        ):
            shutil.copy(path, folder)
    name = f"Simwright-{platform.system().lower()}-{platform.machine().lower()}"
    print(shutil.make_archive(str(DIST / name), "zip" if os.name == "nt" else "gztar", DIST, folder.name))


if __name__ == "__main__":
    main()
