"""The `command` model: any program that reads JSON and prints JSON."""

import contextlib
import errno
import json
import os
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from engines.core import limits
from engines.core.errors import Notice, RunError, shorten
from engines.models.base import Notation, Request
from engines.models.command.starting import start
from engines.models.own.code import Name
from engines.models.own.responses import OwnModel, Replicate
from engines.workers import inside
from engines.workers.endings import ending, last_words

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
        mark = inside.watch.mark()
        try:
            child = start(self.argv)
        except OSError as error:
            raise RunError(self._why_not_started(error), True) from None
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
        encoding = json.detect_encoding(output)
        text = inside.as_text(bytes(output)) if encoding == "utf-8" else output.decode(encoding, "replace")
        if child.returncode:
            said = last_words(inside.watch.printed_last(mark)) or last_words(text)
            raise RunError(f"The program {ending(child.returncode)} {doing}.\n{said}".strip())
        return _responses(text, doing, mark)

    def _why_not_started(self, error: OSError) -> str:
        name, hint = self.argv[0], ""
        if error.errno == errno.ENOEXEC:
            hint = " For a script, put the program that runs it first, such as python."
        elif Path(name).name == name and (self.folder / name).is_file():
            hint = f" Write ./{name} for the file beside the study."
        cause = str(error.strerror).replace("%1", "it").rstrip(".")  # Windows leaves a gap for the name
        return f"The program '{shorten(name, 200)}' cannot be started: {cause}.{hint}"


def _responses(text: str, doing: str, mark: int) -> Any:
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
        said = last_words(text) or last_words(inside.watch.printed_last(mark)) or "It printed nothing."
        raise RunError(f"The program printed no JSON object of responses {doing}.\n{said}", True)
    if rest := "".join([*others, text[end:]]).strip():
        print(rest[:1000])
    return found
