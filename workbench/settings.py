"""What the window remembers from one start to the next."""

from pathlib import Path

from PySide6.QtCore import QSettings

_MOST_RECENT = 8


def saved_list(settings: QSettings, key: str) -> list[str]:
    """Qt gives a list of one back as its item, and an empty list as None."""
    saved = settings.value(key) or []
    return saved if isinstance(saved, list) else [saved]


def recent_studies() -> list[Path]:
    return [Path(path) for path in saved_list(QSettings(), "recent")]


def remember_study(path: Path) -> None:
    paths = dict.fromkeys([path.resolve(), *recent_studies()])
    QSettings().setValue("recent", [str(each) for each in paths][:_MOST_RECENT])
