"""The example studies that come with Simwright."""

from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from engines.errors import InputError, shorten, suggestion
from engines.files import write_atomically
from engines.study.storage import parse_text

# In the order in which a newcomer should meet them.
_SUMMARIES = {
    "one-server": "One queue and one variable: trade the cost of speed against the customers' time.",
    "repair-shop": "A closed network of twelve machines, with three repair times that must add up to 3.",
    "twenty-counters": "Twenty variables under one constraint; auto measures which method suits it.",
    "clinic": "Triage, lab and doctors, with feedback. Nothing to choose: simulate it, then change it.",
}


@dataclass(frozen=True)
class Example:
    name: str
    summary: str

    @property
    def text(self) -> str:
        return (files("resources") / "examples" / f"{self.name}.toml").read_text(encoding="utf-8")

    @property
    def title(self) -> str:
        return str(parse_text(self.text, self.name)["title"])

    def copy_to(self, folder: Path) -> Path:
        """Write the study into `folder`. A file that the user has changed is never replaced."""
        path, content = folder / f"{self.name}.toml", self.text.encode()
        try:
            if path.exists() and path.read_bytes() != content:
                raise InputError.at(
                    (), f"{path} is already there and differs; move it, or choose another folder"
                )
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(path, content)
        except OSError as error:
            raise InputError.at((), f"cannot write {path}: {error.strerror}") from None
        return path


EXAMPLES = {name: Example(name, summary) for name, summary in _SUMMARIES.items()}


def find_example(name: str) -> Example:
    if found := EXAMPLES.get(name.removesuffix(".toml")):
        return found
    raise InputError.at((), f"there is no example '{shorten(name)}'" + suggestion(name, EXAMPLES))
