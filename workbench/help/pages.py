"""Where the manual's pages are."""

import re
from functools import cache
from importlib import metadata
from pathlib import Path


def folder() -> Path:
    """Beside the packages in a checkout or a bundle, and among the data files of an installed wheel."""
    beside = Path(__file__).parents[2] / "docs"
    if (beside / "study-file.md").exists():
        return beside
    installed = (file for file in metadata.files("simwright") or () if file.name == "study-file.md")
    return next((Path(str(file.locate())).resolve().parent for file in installed), beside)


@cache
def pages() -> dict[str, Path]:
    """By name, in the order of the index."""
    home = folder()
    names = ["index", *re.findall(r"\]\(([\w-]+)\.md\)", (home / "index.md").read_text(encoding="utf-8"))]
    return {name: home / f"{name}.md" for name in names}


def title_of(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ")
