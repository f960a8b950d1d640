"""The calls to Windows that a worker process needs and Python lacks. Only for use on Windows."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import wintypes
from functools import cache
from typing import Any

_EXTENDED_LIMIT_INFORMATION = 9
_KILL_ON_JOB_CLOSE = 0x2000
_STANDARD_HANDLES = {0: -10, 1: -11, 2: -12}
"""Windows' number for each file descriptor."""


class _BasicLimits(ctypes.Structure):
    """JOBOBJECT_BASIC_LIMIT_INFORMATION."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("working_set_sizes", ctypes.c_size_t * 2),
        ("process_limit", wintypes.DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", wintypes.DWORD * 2),
    )


class _ExtendedLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("basic", _BasicLimits),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory_sizes", ctypes.c_size_t * 4),
    )


@cache
def _kernel() -> Any:
    """Our own copy, so that the result types set here do not change a model's `ctypes.windll`."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = wintypes.HANDLE
        return kernel
    raise OSError("this is not Windows")


def end_children_with_this_process() -> None:
    """Join a new job object, as all that this process starts will.

    Its only handle is never closed. Windows closes it when this process ends, in whatever way, and then kills
    the others.
    """
    kernel, limits = _kernel(), _ExtendedLimits(_BasicLimits(flags=_KILL_ON_JOB_CLOSE))
    job = wintypes.HANDLE(kernel.CreateJobObjectW(None, None))
    kernel.SetInformationJobObject(
        job, _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
    )
    kernel.AssignProcessToJobObject(job, wintypes.HANDLE(kernel.GetCurrentProcess()))


def ignore_ctrl_c() -> None:
    """It goes to every process of the console. Those that this one starts will ignore it too."""
    _kernel().SetConsoleCtrlHandler(None, True)


def pass_on_standard_streams() -> None:
    """Give descriptors 0 to 2 to the programs that this one starts. `dup2` does so only in a console."""
    if sys.platform == "win32":
        import msvcrt

        for descriptor, number in _STANDARD_HANDLES.items():
            _kernel().SetStdHandle(number, wintypes.HANDLE(msvcrt.get_osfhandle(descriptor)))


def has_console() -> bool:
    return bool(_kernel().GetConsoleCP())


@contextmanager
def dll_folder_set_aside(folder: str) -> Iterator[None]:
    """For starting a program, which would inherit the `folder` that this process loads its DLLs from."""
    _kernel().SetDllDirectoryW(None)
    try:
        yield
    finally:
        _kernel().SetDllDirectoryW(folder)
