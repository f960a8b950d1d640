"""The examples' data, and copies of them."""

from pathlib import Path

from engines.core.drafts import Data
from engines.core.errors import InputError, shorten, suggestion
from engines.core.files import write_atomically
from engines.study.storage import named_files, parse_text, with_file
from workbench.catalogue import EXAMPLES, FOLDER, Example

EXAMPLE_LOG = FOLDER / "support-calls.csv"
EXAMPLE_SERIES = FOLDER / "bursty-arrivals.csv"


def copy_example(example: Example, folder: Path) -> Path:
    """Write the study and its data into `folder`. A file that the user has changed is never replaced."""
    data = parse_text(example.text, example.name)
    names = [f"{example.name}.toml", *named_files(data, FOLDER).values()]
    names += [EXAMPLE_LOG.name] * (example.name == EXAMPLE_LOG.stem)
    try:
        for path in (folder / name for name in names if _differs(folder / name)):
            raise InputError.at((), f"{path} is already there and differs; move it, or use another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for name in names:
            write_atomically(folder / name, (FOLDER / name).read_bytes())
    except OSError as error:
        raise InputError.at((), f"cannot write in {folder}: {error.strerror}") from None
    return folder / names[0]


def _differs(copy: Path) -> bool:
    return copy.exists() and copy.read_bytes() != (FOLDER / copy.name).read_bytes()


def with_own_data(data: Data, folder: Path) -> Data:
    """A study saved from an example gets a copy of the example's data, so that it outlives this install."""
    for key, name in named_files(data, folder).items():
        source = (folder / name).resolve()
        if source.parent == FOLDER.resolve() and source.is_file() and not _differs(folder / source.name):
            write_atomically(folder / source.name, source.read_bytes())
            data = with_file(data, key, source.name)
    return data


def find_example(name: str) -> Example:
    if found := EXAMPLES.get(name.removesuffix(".toml")):
        return found
    raise InputError.at((), f"there is no example '{shorten(name)}'" + suggestion(name, EXAMPLES))
