"""`python ctrl_c.py PATTERN COMMAND...` runs a command, and presses Ctrl-C once a matching file is not empty.

As from a keyboard, that reaches every process of the console, or of the process group.
"""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: None)
    if os.name == "nt":  # whatever started the tests may have turned it off, which is inherited
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    child = subprocess.Popen(sys.argv[2:], stdout=sys.stdout, stderr=sys.stderr)
    while child.poll() is None and not any(path.stat().st_size for path in Path().glob(sys.argv[1])):
        time.sleep(0.05)
    os.kill(0, signal.CTRL_C_EVENT if os.name == "nt" else signal.SIGINT)
    sys.exit(child.wait())
