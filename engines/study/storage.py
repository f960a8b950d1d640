"""Reading and writing study files."""

import contextlib
import os
import re
import tomllib
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from engines.core import limits
from engines.core.drafts import Data, value_at, with_value
from engines.core.errors import InputError, Key, Notice, shorten
from engines.core.files import decode, read_bytes, write_atomically
from engines.core.lists import gathered
from engines.models.base import Notation
from engines.models.capabilities import HasPolicy
from engines.study.schema import Study
from engines.study.validation import check_outline, model_class, parse_study, study_data

# The TOML parser takes quadratic time over a key of very many parts.
_DEEP_KEY = re.compile(r"""^[ \t\[]*+(?:[\w"' -]++\.){100}""", re.MULTILINE)

_HARD_SPACES = re.compile(r"(?<==)\xa0|\xa0(?==)|^\xa0+", re.MULTILINE)

_LIST_WIDTH = 80  # characters; a longer list is written over several lines
_ENTRIES_IN_A_LINE = (24, 12, 8, 6, 4)  # each divides the hours of a day


@dataclass(frozen=True)
class StudyFile:
    """A file that is sound TOML, though perhaps not yet a valid study."""

    data: Data
    text: str
    notices: tuple[Notice, ...] = ()


def load_study(path: str | PathLike[str], changes: Mapping[str, object] | None = None) -> Study:
    """Read a study file. `changes` overrides keys, as in ``{"method.budget": 500}``."""
    return parse_study(with_changes(read_file(Path(path)).data, changes or {}), Path(path).parent)


def save_study(study: Study, path: str | PathLike[str]) -> None:
    """Write a study atomically. The comments of a study file that is already there are kept."""
    try:
        template = read_file(Path(path)).text
    except InputError:
        template = ""
    write_file(Path(path), moved(study_data(study), study.folder, Path(path).parent), template)


def read_file(path: Path) -> StudyFile:
    text, guessed = decode(read_bytes(path, limits.STUDY_BYTES))
    text = _HARD_SPACES.sub(" ", text)  # as pasted from a web page; TOML allows none between its words
    notice = Notice("encoding", f"{path.name} is not Unicode and was read as {guessed}; check its accents.")
    return StudyFile(parse_text(text, path.name), text, (notice,) if guessed else ())


def parse_text(text: str, name: str) -> Data:
    too_deep = InputError.at((), f"{name} is nested deeper than the limit of {limits.STUDY_NESTING} levels")
    if _DEEP_KEY.search(text):
        raise too_deep
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = "; use straight quotes" if re.search("[“”‘’]", line) else ""
        raise InputError.at(
            (), f"{name} is not valid TOML: {error}{hint}" + (f": {shorten(line, 100)}" if line else "")
        ) from None
    if not data:
        raise InputError.at((), f"{name} is empty")
    check_outline(data)
    return data


def typed_value(text: str) -> object:
    """A TOML value, or else plain text, so that a shell needs no second pair of quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def with_changes(data: Data, changes: Mapping[str, object]) -> Data:
    for dotted, value in changes.items():
        key: Key = tuple(part.strip().strip('"') for part in re.findall(r'"[^"]*"|[^."]+', dotted))
        if not 0 < len(key) <= limits.STUDY_NESTING:
            raise InputError.at((), f"'{shorten(dotted)}' is not a key of a study, such as method.budget")
        if any(isinstance(value_at(data, key[:end]), list) for end in range(1, len(key))):
            raise InputError.at(key, "is inside a list; give the whole list, in square brackets")
        data = with_value(data, key, value)
    return data


def with_start(data: Data, design: Mapping[str, Any]) -> Data:
    """A study that starts from an answer: its variables' values, or its policy."""
    if issubclass(model_class(data), HasPolicy):
        policy = value_at(data, ("model", "policy"))
        return with_value(
            data, ("model", "policy"), {**(policy if isinstance(policy, dict) else {}), **design}
        )
    for name, value in gathered(design).items():
        if not isinstance(value_at(data, ("variables", name)), dict):
            raise InputError.at(("variables",), f"'{shorten(name)}' is no longer a variable of the study")
        data = with_value(data, ("variables", name, "start"), value)
    return data


def named_files(data: Data, folder: Path) -> dict[Key, str]:
    """The other files that a study in `folder` names, by the places where it does."""
    notation = model_class(data).notation

    def within(value: Any, key: Key) -> list[Key]:
        is_of_names = key[-1] in notation.name_tables and not _is_section(key, notation)
        if not isinstance(value, dict) or is_of_names:
            return []
        inner = [found for name, item in value.items() for found in within(item, (*key, name))]
        return [*inner, (*key, "file")]

    keys = [*(("model", name) for name in notation.files), *within(data.get("model"), ("model",))]
    found = {key: name for key in keys if isinstance(name := value_at(data, key), str)}
    for key in [("model", name) for name in notation.word_lists]:
        for i, word in enumerate(words if isinstance(words := value_at(data, key), list) else ()):
            if isinstance(word, str) and not Path(word).is_absolute() and os.path.isfile(folder / word):  # noqa: PTH113
                found[(*key, i)] = word
    return found


def with_file(data: Data, key: Key, name: str) -> Data:
    """A program that is named without a folder would be looked for on the PATH."""
    return with_value(data, key, f"./{name}" if key[1:] == ("argv", 0) and "/" not in name else name)


def path_from(folder: Path, path: Path) -> str:
    """How a study in `folder` names a file: relatively if it is near, so that they can move together."""
    with contextlib.suppress(ValueError):  # another drive
        relative = Path(os.path.relpath(path.resolve(), folder.resolve()))
        if relative.parts.count("..") <= 1:
            return relative.as_posix()
    return path.resolve().as_posix()


def moved(data: Data, old: Path, new: Path) -> Data:
    """A study whose paths lead to the same files from another folder."""
    for key, name in named_files(data, old).items() if old.resolve() != new.resolve() else ():
        data = with_file(data, key, path_from(new, old / name))
    return data


def write_file(path: Path, data: Data, template: str = "") -> str:
    """Save `data`, keeping the comments and layout of the text `template`. Returns the new text."""
    text = to_text(data, template)
    write_atomically(path, text.encode())
    return text


def to_text(data: Data, template: str = "") -> str:
    import tomlkit

    try:
        document = tomlkit.parse(template)
        _merge(document, data, (), model_class(data).notation)
        text = tomlkit.dumps(document)
        # repr, because NaN is not equal to itself.
        if repr(_sorted(tomllib.loads(text))) == repr(_sorted(data)):
            return text
    except (ValueError, KeyError, tomlkit.exceptions.TOMLKitError):
        pass
    # An unusual layout defeated the merge: the contents matter more than the comments.
    return to_text(data) if template else tomlkit.dumps(data)


def _sorted(value: Any) -> Any:
    return sorted((k, _sorted(v)) for k, v in value.items()) if isinstance(value, dict) else value


def _merge(table: MutableMapping[str, Any], data: Mapping[str, Any], key: Key, notation: Notation) -> None:
    old, new = list(table), list(data)
    renamed = [(a, b) for a, b in zip(old, new, strict=False) if a != b]
    if len(old) == len(new) and len(renamed) == 1:
        # Carry the entry and its comments over to the new name, and keep the order.
        for name in old[old.index(renamed[0][0]) :]:
            entry = table.pop(name)
            table[renamed[0][1] if name == renamed[0][0] else name] = entry
    for name in [name for name in table if name not in data]:
        del table[name]
    for name, value in data.items():
        if name not in table or not _update(table[name], value, (*key, name), notation):
            table[name] = _item(value, (*key, name), notation, _is_inline(table))


def _update(present: Any, value: Any, key: Key, notation: Notation) -> bool:
    """Change an item in place, so that the comments inside it stay. False if it must be written anew."""
    if repr(_plain(present)) == repr(value):
        return True
    if isinstance(value, dict) and isinstance(present, MutableMapping):
        is_row = isinstance(key[-1], int) and not _is_inline(present)
        if _is_section(key, notation) or is_row or list(present) == list(value):
            _merge(present, value, key, notation)
            return True
    elif isinstance(value, list) and isinstance(present, list) and value and key[0] == "model":
        return _update_list(present, value, key, notation)
    return False


def _update_list(present: list[Any], values: list[Any], key: Key, notation: Notation) -> bool:
    """Its entries may change, or one may go, or a list of tables may grow."""
    old, new = [repr(_plain(each)) for each in present], list(map(repr, values))
    are_tables = bool(old) and all(isinstance(each, Mapping) for each in (*present, *values))
    if len(old) == len(new) + 1:
        gone = next((i for i, each in enumerate(new) if each != old[i]), len(new))
        if is_one_less := old[gone + 1 :] == new[gone:]:
            del present[gone]
        return is_one_less
    if len(old) != len(new) and not (are_tables and len(old) < len(new)):
        return False
    is_inline = not are_tables or _is_inline(present[0])
    for i, value in enumerate(values):
        if i >= len(old):
            present.append(_item(value, (*key, i), notation) if is_inline else value)
        elif old[i] != new[i] and not _update(present[i], value, (*key, i), notation):
            present[i] = _item(value, (*key, i), notation)
    return True


def _plain(item: Any) -> Any:
    return item.unwrap() if hasattr(item, "unwrap") else item


def _is_inline(table: object) -> bool:
    from tomlkit.items import InlineTable

    return isinstance(table, InlineTable)


def _is_section(key: Key, notation: Notation) -> bool:
    """Whether a table gets a [header] of its own, or stands on one line.

    An entry of a section may have sections too, as in [model.stations.desk.classes.urgent].
    """
    return len(key) == 1 or (key[0] == "model" and all(part in notation.sections for part in key[1::2]))


def _wrapped(values: list[Any]) -> Any:
    """A long list over several lines, which TOML allows inside an inline table too."""
    import tomlkit

    if any(isinstance(each, dict | list) for each in values):
        return values
    widest = max(len(repr(each)) for each in values) + len(", ")
    count = next((each for each in _ENTRIES_IN_A_LINE if each * widest <= _LIST_WIDTH), 1)
    array = tomlkit.array()
    for first in range(0, len(values), count):
        array.add_line(*values[first : first + count], indent="    ")
    array.add_line(indent="")
    return array


def _item(value: Any, key: Key, notation: Notation, is_inline: bool = False) -> Any:
    import tomlkit

    if (
        key == ("log", "profiles")
        and isinstance(value, list)
        and value
        and all(isinstance(each, dict) for each in value)
    ):
        sections = tomlkit.aot()  # their lists are too long for a line each
        for each in value:
            sections.append(_item(each, key[:1], notation))
        return sections
    if isinstance(value, list) and key[0] in ("model", "log"):
        are_tables = bool(value) and all(isinstance(each, dict) for each in value)
        if are_tables or key in [("model", name) for name in notation.row_lists]:
            rows = tomlkit.array()
            rows.extend(_item(each, (*key, i), notation, True) for i, each in enumerate(value))
            return rows.multiline(not is_inline)
    if isinstance(value, list) and len(str(value)) > _LIST_WIDTH:
        return _wrapped(value)
    if not isinstance(value, dict):
        return value
    is_inline = is_inline or not _is_section(key, notation)
    table = tomlkit.inline_table() if is_inline else tomlkit.table()
    for name, inner in value.items():
        table[name] = _item(inner, (*key, name), notation, is_inline)
    return table
