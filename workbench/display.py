"""Finding out whether a window can open, before Qt finds out by aborting the process."""

import os
import subprocess
import sys


def display_fault() -> str | None:
    """Why no window can be opened, if none can."""
    if sys.platform != "linux":
        return None
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return "there is no display to open the window on (DISPLAY and WAYLAND_DISPLAY are not set)."
    # An abort cannot be caught, so a child process takes the risk.
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-m", __name__], capture_output=True, text=True, timeout=20
        )
    except subprocess.TimeoutExpired:
        return "the display does not answer."
    if trial.returncode == 0:
        return None
    if "could not connect to display" in trial.stderr or "Failed to create wl_display" in trial.stderr:
        name = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or "(none is set)"
        return f"cannot connect to the display {name}."
    lines = trial.stderr.strip().splitlines() or ["no reason given"]
    said = next((line for line in lines if "Error" in line), lines[0])
    return f"Qt cannot start: {said}\npackaging/launch.py finds any library that is missing."


if __name__ == "__main__" and sys.platform == "linux":
    import resource

    from PySide6.QtGui import QGuiApplication

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    QGuiApplication([])
