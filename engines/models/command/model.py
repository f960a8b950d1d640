"""The `command` model: any program that reads JSON and prints JSON."""

import contextlib
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from engines.core import limits
from engines.core.errors import Notice, RunError, shorten
from engines.models.base import Notation, Request
from engines.models.own.code import Name
from engines.models.own.responses import OwnModel, Replicate
from engines.workers import inside
from engines.workers.slot import last_words

_OPENING = re.compile(r"^[ \t]*\{", re.MULTILINE)


class Command(OwnModel):
    label = "Program"
    notation = Notation(word_lists=("argv", "files"), name_tables=("controls", "sizes"))
    seed_bits = 31  # the most that every language takes

    kind: str = "command"
    argv: tuple[Name, ...] = Field(
        min_length=1,
        max_length=1000,
        title="Command",
        description="The program and its arguments. It is started in the study's folder, without a shell.",
    )

    def code(self) -> str:
        return f"{shlex.join(self.argv)} in {self._folder.resolve()}"

    def shipped(self) -> list[Path]:
        named = [self._folder / word for word in self.argv if not Path(word).is_absolute()]
        return super().shipped() + [path for path in named if os.path.isfile(path)]  # noqa: PTH113 - never raises

    def replicator(self, request: Request, remarks: list[Notice]) -> Replicate:
        assert inside.watch.folder, "a study's code runs in a worker process only"
        return self._replicate

    def _replicate(self, x: Mapping[str, Any], seed: int, doing: str) -> Any:
        """The worker's own timer ends a program that hangs."""
        try:
            child = subprocess.Popen(
                self.argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, env=_environment()
            )
        except OSError as error:
            is_beside = (self.folder / self.argv[0]).is_file() and os.sep not in self.argv[0]
            hint = f" Write ./{self.argv[0]} for the file beside the study." * is_beside
            message = f"The program '{shorten(self.argv[0], 200)}' cannot be started: {error.strerror}.{hint}"
            raise RunError(message, True) from None
        with child:
            assert child.stdin and child.stdout
            with contextlib.suppress(OSError), child.stdin:  # it need not read
                child.stdin.write(json.dumps({"x": x, "seed": seed}).encode() + b"\n")
            output = bytearray()
            while chunk := child.stdout.read(65536):
                output += chunk
                if len(output) > limits.PROGRAM_OUTPUT:
                    child.kill()
                    limit = f"{limits.PROGRAM_OUTPUT / 1e6:g} MB"
                    raise RunError(f"The program printed more than the limit of {limit} {doing}.")
        text = output.decode(json.detect_encoding(output), "replace")
        if child.returncode:
            said = last_words(inside.watch.printed() or text)
            raise RunError(f"The program {_ending(child.returncode)} {doing}.\n{said}".strip())
        return _responses(text, doing)


def _environment() -> dict[str, str] | None:
    """The desktop bundle's own libraries must not be forced on the user's program."""
    if not getattr(sys, "frozen", False):
        return None
    own = str(getattr(sys, "_MEIPASS", ""))
    paths = [path for path in os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep) if path != own]
    return {**os.environ, "LD_LIBRARY_PATH": os.pathsep.join(paths)}


def _ending(status: int) -> str:
    return f"ended with status {status}" if status > 0 else f"crashed ({signal.strsignal(-status)})"


def _responses(text: str, doing: str) -> Any:
    """The last JSON object that starts a line. Any other lines are passed on as prints."""
    found, end, others = None, 0, []
    for opening in _OPENING.finditer(text):
        if opening.start() >= end:
            with contextlib.suppress(ValueError, RecursionError):
                found, length = json.JSONDecoder().raw_decode(
                    text[opening.end() - 1 : opening.end() + 100_000]
                )
                others.append(text[end : opening.start()])
                end = opening.end() - 1 + length
    if found is None:
        said = last_words(text) or last_words(inside.watch.printed()) or "It printed nothing."
        raise RunError(f"The program printed no JSON object of responses {doing}.\n{said}", True)
    print("".join([*others, text[end:]]).strip()[:1000], end="")
    return found
