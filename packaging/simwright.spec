# PyInstaller's recipe for the desktop bundle. packaging/bundle.py runs it.
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

root = Path(SPECPATH).parent
icon = str(Path(workpath, "simwright.png"))
image = QImage(512, 512, QImage.Format.Format_ARGB32)
image.fill(Qt.GlobalColor.transparent)
with QPainter(image) as painter:
    QSvgRenderer(str(root / "resources/icons/simwright.svg")).render(painter)
image.save(icon)

# A user's model may import any of the standard library, numpy, SciPy and SimPy.
unwanted = ["tkinter", "turtle", "turtledemo", "idlelib", "lib2to3", "ensurepip", "antigravity", "this", "PIL"]
unwanted += ["readline", "dbm"]  # they would bring libraries under the GPL
standard = [name for name in sys.stdlib_module_names if name not in unwanted and name[0] != "_" and find_spec(name)]
whole = ["engines", "workbench", "loky", "numpy", "scipy", "simpy", "rich", "concurrent", "multiprocessing"]
hidden = [
    module for name in whole for module in collect_submodules(name, lambda module: ".tests" not in module)
]
analysis = Analysis(
    [str(root / "packaging/entry.py")],
    pathex=[str(root)],
    datas=[
        (str(root / "resources"), "workbench/_resources"),
        (str(root / "docs"), "docs"),
        *collect_data_files("distributed"),
        *(entry for name in ("numpy", "scipy", "numba") for entry in copy_metadata(name)),
    ],
    hiddenimports=[*standard, *hidden],
    excludes=unwanted,
    # numba keeps compiled code only for functions whose source is a file.
    module_collection_mode={"engines": "py"},
)
archive = PYZ(analysis.pure)
programs = [EXE(archive, analysis.scripts, exclude_binaries=True, name="simwright", icon=icon)]
if sys.platform != "linux":  # where a program is either for a terminal or for a double click
    windowed = EXE(archive, analysis.scripts, exclude_binaries=True, name="Simwright Workbench", icon=icon, console=False)
    programs.append(windowed)
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="Simwright")
if sys.platform == "darwin":
    plist = {"CFBundleExecutable": "Simwright Workbench"}
    BUNDLE(folder, name="Simwright.app", icon=icon, info_plist=plist)
