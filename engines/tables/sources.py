"""A file or a paste, opened as text or as a workbook."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from engines.core.errors import InputError
from engines.core.files import decode, read_bytes
from engines.tables import limits
from engines.tables.workbooks import COMPOUND, ZIP, Workbook

_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_MARKUP = re.compile(r"\s*(?:<(?:\?xml|!doctype|html|table|meta)|%PDF|\{\\rtf|\[?\s*\{\s*\")", re.IGNORECASE)


@dataclass(frozen=True)
class Pasted:
    text: str


Source = Path | Pasted


@dataclass(frozen=True)
class Text:
    text: str
    guessed_encoding: str | None = None


def source_name(source: Source) -> str:
    return "the pasted text" if isinstance(source, Pasted) else source.name


def open_source(
    source: Source, encoding: str | None = None, checkpoint: Callable[[], object] = lambda: None
) -> Text | Workbook:
    """The contents decide what a file is, since exports are often misnamed."""
    if isinstance(source, Pasted):
        content, encoding = source.text.encode("utf-8", "replace"), "utf-8"
        if len(content) > limits.FILE_BYTES:
            limit = f"{limits.FILE_BYTES / 1e6:g} MB"
            raise InputError.at((), f"the pasted text is larger than the limit of {limit}")
    else:
        content = read_bytes(source, limits.FILE_BYTES)
    if content.startswith((ZIP, COMPOUND)):
        return Workbook(content, checkpoint)
    text, guessed = decode(content, encoding, padded=True)
    if not text or text.isspace():
        raise InputError.at((), f"{source_name(source)} is empty")
    if len(_CONTROLS.findall(text[:4000])) * 50 > len(text[:4000]):
        raise InputError.at((), "this is a binary file, not text")
    if _MARKUP.match(text[:1000]):
        message = f"{source_name(source)} is a document (HTML, XML, JSON or PDF), not a table; save it as CSV"
        raise InputError.at((), message)
    return Text(text, guessed)
