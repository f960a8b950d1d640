"""Light and dark colours, and the icons that follow them."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache
from string import Template
from typing import Any

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from workbench.resources import RESOURCES

CHOICES = ("system", "light", "dark")
ICONS = RESOURCES / "icons"
_SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
    '<path d="{path}" {style} stroke-width="2" stroke-linecap="round" stroke-linejoin="round"/></svg>'
)


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    rail: str
    hover: str
    border: str
    text: str
    muted: str
    faint: str
    accent: str
    tint: str
    error: str
    error_tint: str
    warning: str
    warning_tint: str
    series: tuple[str, ...]
    """Okabe and Ito's colours, which colour-blind readers can tell apart."""
    primary: str = "#0b63b6"
    primary_hover: str = "#1474cf"


LIGHT = Colours(
    *(
        "#f5f6f8",
        "#ffffff",
        "#eaedf1",
        "#e4e8ee",
        "#d0d6de",
        "#1b2430",
        "#586474",
        "#939daa",
        "#0b63b6",
        "#dcebfa",
    ),
    *("#b8261c", "#fdecea", "#8a5200", "#fff3d6"),
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"),
)
DARK = Colours(
    *(
        "#1f242c",
        "#161a20",
        "#14171c",
        "#2d3540",
        "#3a4350",
        "#e6eaf0",
        "#a0abba",
        "#6b7686",
        "#62aef5",
        "#1d3854",
    ),
    *("#ff8e85", "#42211f", "#f2c063", "#3b3016"),
    series=("#56b4e9", "#f08a3c", "#2fc79b", "#e093be", "#f0e442", "#3d8fd1", "#dddddd"),
)


_is_printing = False
_magnification = 1.0


def colours() -> Colours:
    """Those in force. A widget that paints itself repaints when the palette changes."""
    return DARK if QApplication.palette().window().color().lightness() < 128 and not _is_printing else LIGHT


@contextlib.contextmanager
def printing() -> Iterator[None]:
    """What is drawn for a report is light, whatever the window is."""
    global _is_printing
    _is_printing = True
    try:
        yield
    finally:
        _is_printing = False


def magnification() -> float:
    return 1.0 if _is_printing else _magnification


def magnify(factor: float) -> None:
    """Make all type so many times its usual size."""
    global _magnification
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * factor / _magnification)
    _magnification = factor
    QApplication.setFont(font)
    apply_theme(chosen_theme())


def chosen_theme() -> str:
    choice = QSettings().value("theme")
    return str(choice) if choice in CHOICES else "system"


def apply_theme(choice: str) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    shades = DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT
    palette, role = QPalette(QColor(shades.window)), QPalette.ColorRole
    for colour, roles in (
        (shades.window, (role.Window, role.Button, role.AlternateBase)),
        (shades.surface, (role.Base, role.ToolTipBase)),
        (shades.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (shades.faint, (role.PlaceholderText,)),
        (shades.primary, (role.Highlight, role.Accent)),
        (shades.accent, (role.Link,)),
        ("#ffffff", (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(shades.faint))
    application.setPalette(palette)
    style = (RESOURCES / "style.qss").read_text(encoding="utf-8")
    style = re.sub(r"([\d.]+)pt", lambda size: f"{float(size[1]) * _magnification:g}pt", style)
    application.setStyleSheet(Template(style).substitute(asdict(shades), icons=ICONS.as_posix()))


@cache
def _strokes() -> dict[str, Any]:
    return tomllib.loads((ICONS / "strokes.toml").read_text(encoding="utf-8"))


@cache
def icon(name: str, colour: str = "#6f7c8d") -> QIcon:
    """One of resources/icons/strokes.toml. The default grey reads well in both themes."""
    made, strokes = QIcon(), _strokes()
    for mode, paint, opacity in ((QIcon.Mode.Normal, colour, 1), (QIcon.Mode.Disabled, "#808a96", 0.4)):
        style = (
            f'stroke="{paint}" fill="{paint if name in strokes["filled"] else "none"}" opacity="{opacity}"'
        )
        renderer = QSvgRenderer(_SVG.format(path=strokes["paths"][name], style=style).encode())
        for size in (16, 20, 24, 32, 40, 48):
            picture = QPixmap(size, size)
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                renderer.render(painter)
            made.addPixmap(picture, mode)
    return made


def configure(application: QApplication) -> None:
    """Give the application its name, under which its settings are kept, and its look."""
    application.setOrganizationName("Simwright")
    application.setApplicationName("Simwright")
    application.setDesktopFileName("simwright")
    application.setWindowIcon(QIcon(str(ICONS / "simwright.svg")))
    application.setStyle("Fusion")
    font = application.font()
    font.setPointSizeF(max(font.pointSizeF(), 9.5))
    application.setFont(font)
    apply_theme(chosen_theme())
    application.styleHints().colorSchemeChanged.connect(lambda: apply_theme(chosen_theme()))
