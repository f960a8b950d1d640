"""What the window remembers from one start to the next."""

from PySide6.QtCore import QSettings


def saved_list(settings: QSettings, key: str) -> list[str]:
    """Qt gives a list of one back as its item, and an empty list as None."""
    saved = settings.value(key) or []
    return saved if isinstance(saved, list) else [saved]
