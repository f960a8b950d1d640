"""Where the examples, icons, lessons and templates are."""

from pathlib import Path

# Installed, they are inside this package, so that they never hide a user's own `resources`.
_INSTALLED = Path(__file__).with_name("_resources")
RESOURCES = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[1] / "resources"
