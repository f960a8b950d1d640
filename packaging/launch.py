"""Set Simwright up if need be, and start it.

    python3 packaging/launch.py [ARGS]    runs `simwright ARGS`
    python3 packaging/launch.py test      runs the tests; further arguments go to pytest

Only the standard library is used, and only syntax that an old Python can read far enough to say so.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "simwright-installed"
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"

# What Qt loads that its wheel does not carry, and the package that has it on Debian or Ubuntu, and on Arch.
# Fedora and openSUSE install by the library's own name.
QT_LIBRARIES = {
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
}


def main(arguments: list[str]) -> int:
    if tuple(sys.version_info) < (3, 11):
        raise SystemExit(f"Simwright needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    if sys.platform == "linux" and (testing or needs_qt(arguments)):
        provide_qt_libraries()
    install(testing)
    if testing:
        os.chdir(ROOT)
    # -P: a folder of the user's called "engines" or "workbench" must not hide ours.
    command = [
        str(PYTHON),
        "-P",
        "-m",
        *(["pytest", *arguments[1:]] if testing else ["workbench", *arguments]),
    ]
    if os.name != "nt":
        os.execv(command[0], command)
    child = subprocess.Popen(command)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:  # the child hears it too, and ends in its own way
            continue


def needs_qt(arguments: list[str]) -> bool:
    if any(argument.startswith("--report") for argument in arguments):
        return True
    has_display = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    return has_display and (not arguments or (len(arguments) == 1 and Path(arguments[0]).is_file()))


def missing_libraries() -> list[str]:
    missing = []
    for library in QT_LIBRARIES:
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(library)
    return missing


def install_commands(libraries: list[str]) -> list[list[str]]:
    """What installs the libraries on this system; nothing if its package manager is unknown."""
    debian, arch = (sorted({QT_LIBRARIES[library][i] for library in libraries}) for i in (0, 1))
    if shutil.which("apt-get"):
        # A bare system has no font either, and Qt would draw every letter as a box.
        fonts = ["fonts-dejavu-core"] * ("libfontconfig1" in debian)
        return [
            ["apt-get", "update"],
            ["apt-get", "install", "-y", "--no-install-recommends", *debian, *fonts],
        ]
    if shutil.which("pacman"):
        return [["pacman", "-S", "--needed", *arch]]
    provided = [f"'{library}()(64bit)'" for library in libraries]
    return [[tool, "install", *provided] for tool in ("dnf", "zypper") if shutil.which(tool)][:1]


def provide_qt_libraries() -> None:
    missing = missing_libraries()
    if not missing:
        return
    commands, root = install_commands(missing), os.geteuid() == 0
    if root and commands and commands[0][0] == "apt-get":
        say("Installing the system libraries that Qt needs...")
        for command in commands:
            subprocess.run(
                command, stdout=sys.stderr, env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
            )
        missing = missing_libraries()
        if not missing:
            return
    line = " && ".join(" ".join(command if root else ["sudo", *command]) for command in commands)
    cure = f"Install them with:\n\n    {line}\n" if line else "Install them with your package manager."
    raise SystemExit(f"Qt needs these libraries: {', '.join(missing)}.\n{cure}")


def install(testing: bool) -> None:
    """Make .venv and fill it, unless it already matches this checkout."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(recipe).hexdigest()
    installed = STAMP.read_text().split() if STAMP.exists() and PYTHON.exists() else []
    if digest in installed and ("test" in installed or not testing):
        return
    say("Setting up Simwright in .venv. This happens once, and needs the network.")
    if not has_pip() and subprocess.run([sys.executable, "-m", "venv", "--clear", VENV]).returncode:
        raise SystemExit(f"Could not make {VENV}. On Debian or Ubuntu: sudo apt-get install python3-venv")
    extras = "[test]" if testing else ""
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--editable", f".{extras}"]
    # A Python newer than 3.13 may have no wheels for the pinned versions.
    pins = ["--constraint", "packaging/constraints.txt"] if tuple(sys.version_info) < (3, 14) else []
    if subprocess.run(pip + pins, cwd=ROOT, stdout=sys.stderr).returncode:
        raise SystemExit("The installation failed; pip's messages above say why. Run this again to retry.")
    STAMP.write_text(f"{digest} {'test' * testing}")


def has_pip() -> bool:
    """False for a .venv that is missing, or that an interrupted set-up left half made."""
    return PYTHON.exists() and not subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True).returncode


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
