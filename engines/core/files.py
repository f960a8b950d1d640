"""Reading users' text in any usual encoding, and writing files without risk to the old contents."""

import codecs
import errno
import os
import re
import shutil
import stat
import sys
import time
import uuid
from pathlib import Path
from typing import IO, Any

from engines.core.code_pages import likely_code_pages
from engines.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_WINDOWS_REFUSALS = (5, 32)
"""Access denied, and sharing violation: what Windows says of replacing a file that is open."""
_PAUSES = (0.02, 0.05, 0.1)
"""Seconds before each new try. A virus scanner or an indexer keeps a file open only for a moment."""


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of an ordinary file of at most `limit` bytes."""
    try:
        if path.is_dir():
            raise InputError.at((), f"{path} is a folder, not a file")
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        may_be_open = sys.platform == "win32" and isinstance(error, PermissionError)
        hint = ". If it is open in another program, close it there" if may_be_open else ""
        raise InputError.at((), f"cannot read {path}: {error.strerror}{hint}") from None
    if len(content) > limit:
        raise InputError.at((), f"{path.name} is larger than the limit of {limit / 1e6:g} MB")
    return content


def stamp(path: Path) -> tuple[int, int] | None:
    """Changes when the file does."""
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except (OSError, ValueError):
        return None


def try_lock(file: IO[Any]) -> bool:
    """Claim an open file until it is closed, or its process dies. False if another has it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            place = os.lseek(file.fileno(), 0, os.SEEK_CUR)
            os.lseek(file.fileno(), 2**31 - 2, os.SEEK_SET)  # far out, as a locked byte cannot be read
            try:
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            finally:
                os.lseek(file.fileno(), place, os.SEEK_SET)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError | PermissionError)  # some network drives have no locks
    return True


def decode(content: bytes, given: str | None = None, padded: bool = False) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if one had to be guessed.

    With `padded`, a cell may end in NULs, as fixed-width exports leave them.
    """
    encoding = given or _unicode_encoding(content)
    guessed = None
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        fault = f"byte {getattr(error, 'start', 0)} is not {encoding}"
        if given:
            raise InputError.at(("encoding",), fault) from None
        if encoding:
            raise InputError.at((), f"the file is damaged: {fault}") from None
        if re.search(rb"\0[^\0\x1a,;|\"\s]", content):
            raise InputError.at((), "this is a binary file, not text") from None
        text, guessed = _without_unicode(content)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if padded and "\0" in text:
        text = re.sub(r'(?<!\0)\0++(?=[,;|"\s])', "", text)
    if "\0" in text:
        raise InputError.at((), "this is a binary file, not text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 8 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _without_unicode(content: bytes) -> tuple[str, str]:
    sample = content[:1_000_000].decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(sample))
    if len(sample) - len(sample.encode("ascii", "ignore")) > 3 * strays > 0:  # edited in an older program
        text = content.decode("utf-8", "surrogateescape")
        mended = _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text)
        return mended, "a mix of utf-8 and cp1252"
    guessed = _code_page(content)
    return content.decode(guessed), guessed


def _code_page(content: bytes) -> str:
    for encoding in likely_code_pages(content):
        try:
            content.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    raise InputError.at((), "this is not a text file in a known encoding; save it as UTF-8")


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file whole or not at all, keeping its permissions and any link to it."""
    path = path.resolve()
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "it is a folder, not a file", str(path))
    if path.exists() and not path.stat().st_mode & stat.S_IWUSR:
        raise PermissionError(errno.EACCES, "the file is read-only", str(path))
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        _replace(path, draft)
    finally:
        draft.unlink(missing_ok=True)


def _replace(path: Path, draft: Path) -> None:
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            draft.replace(path)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _WINDOWS_REFUSALS:
                raise
    cause = "it is open in another program, such as Excel, or is protected. Close it, or choose another name"
    raise PermissionError(errno.EACCES, cause, str(path))
