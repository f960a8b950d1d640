"""A Dask cluster. Each of its threads keeps a process of ours, so a model fails there as it does here."""

import contextlib
import multiprocessing
import os
import pickle
import tempfile
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from engines.core import limits
from engines.core.errors import InputError, RunError, shorten
from engines.core.version import VERSION
from engines.workers import portable
from engines.workers.pool import Processes, Workload
from engines.workers.slot import Slots, Work

T = TypeVar("T")
_SECONDS_TO_CONNECT = 5
_SECONDS_IDLE = 300
"""After this, a process on the cluster ends, in case its client has gone without a word."""
_SECONDS_WITHOUT_WORKERS = 30
"""Long enough for Dask to restart a worker that has died. After this the run ends, and can be resumed."""
_SECONDS_BETWEEN_COUNTS = 1
"""Of the workers. Each count is a question to the scheduler."""


@dataclass(frozen=True)
class _Shipment:
    token: str
    version: str
    cargo: bytes
    files: dict[str, bytes]
    """By their paths from one folder."""
    home: str
    """The study's folder among them."""


class Cluster(Processes):
    def __init__(self, workload: Workload, count: int | None, address: str) -> None:
        super().__init__(workload, count)
        self._address, self._token = address, uuid.uuid4().hex
        self._client: Any = None
        self._shipment: Any = None
        self._counted_at = 0.0
        self._empty_since: float | None = None
        self._counting = threading.Lock()

    @cached_property
    def size(self) -> int:
        """Connects, and ships the model's files."""
        try:
            from distributed import Client
        except ImportError:
            message = 'a cluster needs Dask; in Simwright\'s folder, run: pip install ".[cluster]"'
            raise InputError.at(("scheduler",), message) from None
        shipment = _Shipment(self._token, VERSION, self._cargo, *_packed(self._workload))
        try:
            self._client = Client(self._address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
            self._client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
        except (OSError, ValueError, RuntimeError) as error:
            fault = "has no workers" if self._client else f"cannot be reached: {shorten(str(error), 200)}"
            raise InputError.at(("scheduler",), f"{shorten(self._address)} {fault}") from None
        # As a task and not as scattered data, so that Dask can make it again if its worker dies.
        self._shipment = self._client.submit(_unchanged, shipment, key=f"simwright-study-{self._token}")
        return self._count or sum(self._client.nthreads().values())

    def call(self, work: Work[T], item: object, tick: Callable[[float], None]) -> T:
        from distributed import KilledWorker

        order = portable.dumps((work, item))
        try:
            future = self._client.submit(
                lambda shipment: _perform(shipment, *pickle.loads(order)),
                self._shipment,
                key=f"simwright-{uuid.uuid4().hex}",
            )
            # Not result(timeout=…): in distributed 2026.11, a time-out now and then raises another error.
            rest = 0.001
            while not future.done():
                time.sleep(rest := min(1.3 * rest, 0.05))
                tick(0)
                self._require_workers()
            self._empty_since = None
            outcome: T | Exception = future.result()
        except (KilledWorker, CancelledError, OSError, ImportError, RuntimeError) as error:
            raise RunError(f"The cluster at {self._address} failed: {shorten(repr(error), 300)}") from None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _require_workers(self) -> None:
        """Dask itself would keep the work waiting for ever."""
        with self._counting:
            now = time.monotonic()
            if now - self._counted_at >= _SECONDS_BETWEEN_COUNTS:
                self._counted_at = now
                self._empty_since = None if self._client.nthreads() else self._empty_since or now
            since = self._empty_since
        if since and self._counted_at - since >= _SECONDS_WITHOUT_WORKERS:
            raise RunError(
                f"The cluster at {self._address} has had no workers for {_SECONDS_WITHOUT_WORKERS} seconds. "
                "Start one, and then continue the run."
            )

    def close(self) -> None:
        super().close()
        if self._client:
            if self._client.status == "running":
                with contextlib.suppress(OSError, CancelledError):
                    self._client.run(_release, self._token, on_error="ignore")
            self._client.close()


def _packed(workload: Workload) -> tuple[dict[str, bytes], str]:
    """The model's files, laid out as they are here, and the study's folder among them."""
    paths, files, size = [Path(os.path.normpath(p)) for p in workload.shipped()], {}, 0
    folder = Path(os.path.normpath(workload.folder))
    if far := [path for path in paths if path.drive.lower() != folder.drive.lower()]:
        raise InputError.at(("model",), f"cannot ship {far[0]}, as it is on another drive than the study")
    root = Path(os.path.commonpath([folder, *(path.parent for path in paths)]))
    for path in paths:
        try:
            if (size := size + path.stat().st_size) > limits.SHIPPED_BYTES:
                limit = f"{limits.SHIPPED_BYTES / 1e6:g} MB"
                raise InputError.at(("model",), f"its files are larger than the limit of {limit} to ship")
            files[path.relative_to(root).as_posix()] = path.read_bytes()
        except OSError as error:
            raise InputError.at(("model",), f"cannot read {path} to ship it: {error.strerror}") from None
    return files, folder.relative_to(root).as_posix()


# The rest runs on the cluster.
_guests: dict[str, tuple[Slots, tempfile.TemporaryDirectory[str]]] = {}
_lock = threading.Lock()


def _unchanged(shipment: _Shipment) -> _Shipment:
    return shipment


def _perform(shipment: _Shipment, work: Work[T], item: object) -> T | Exception:
    """An error is returned, since Dask would log it as a fault of the cluster."""
    if shipment.version != VERSION:
        return RunError(f"The cluster has Simwright {VERSION}, and this is {shipment.version}.")
    slots = _slots_for(shipment)
    try:
        return slots.call(work, item, bool)
    except Exception as error:
        return error


def _slots_for(shipment: _Shipment) -> Slots:
    with _lock:
        if shipment.token not in _guests:
            multiprocessing.current_process().daemon = False  # or it could start no process
            scratch = tempfile.TemporaryDirectory(prefix="simwright-", ignore_cleanup_errors=True)
            home = Path(scratch.name, shipment.home)
            home.mkdir(parents=True, exist_ok=True)
            for name, content in shipment.files.items():
                path = Path(scratch.name, name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.chmod(0o700)  # it may be the program
            _guests[shipment.token] = Slots(shipment.cargo, home, _SECONDS_IDLE), scratch
        return _guests[shipment.token][0]


def _release(token: str) -> None:
    with _lock:
        guest = _guests.pop(token, None)
    if guest:
        guest[0].close()
        guest[1].cleanup()
