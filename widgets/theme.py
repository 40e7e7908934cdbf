"""The light and the dark look. Views read `colors()` when they paint."""

from dataclasses import asdict, dataclass
from string import Template

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QFont, QIcon, QPainter, QPalette, QPixmap
from PyQt6.QtSvg import QSvgRenderer
from PyQt6.QtWidgets import QApplication

from ..resources import RESOURCES


@dataclass(frozen=True)
class Colors:
    window: str
    surface: str
    border: str
    outline: str
    text: str
    muted: str
    disabled: str
    accent: str
    on_accent: str
    tint: str
    good: str
    good_tint: str
    warning: str
    warning_tint: str
    danger: str
    danger_tint: str
    second: str


THEMES = {
    "light": Colors(
        window="#f2f5f7",
        surface="#ffffff",
        border="#dbe2e8",
        outline="#b5c1cb",
        text="#1b2733",
        muted="#566573",
        disabled="#98a5b1",
        accent="#0b6e8a",
        on_accent="#ffffff",
        tint="#e0f0f5",
        good="#1d7a46",
        good_tint="#e4f4ea",
        warning="#a35a00",
        warning_tint="#fdf2df",
        danger="#b92525",
        danger_tint="#fce9e7",
        second="#7a4bb0",
    ),
    "dark": Colors(
        window="#12181e",
        surface="#1b242c",
        border="#2e3a45",
        outline="#4a5a68",
        text="#e6edf2",
        muted="#9cabb8",
        disabled="#5f6e7b",
        accent="#55bfdc",
        on_accent="#08222b",
        tint="#1d3a46",
        good="#5cc98a",
        good_tint="#183426",
        warning="#f0b04f",
        warning_tint="#3a2d16",
        danger="#ff8a80",
        danger_tint="#402122",
        second="#c3a1f0",
    ),
}
_current = THEMES["light"]


def series_colors() -> tuple[str, ...]:
    theme = colors()
    return theme.accent, theme.warning, theme.second, theme.good


def colors() -> Colors:
    return _current


def apply_theme(name: str) -> None:
    """ "light", "dark", or anything else to follow the system."""
    global _current
    application: object = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = THEMES.get(name, THEMES["dark" if system_is_dark else "light"])
    if chosen == _current and application.styleSheet():
        return
    _current = chosen
    if not application.styleSheet():
        application.setStyle("Fusion")
        application.setFont(QFont(application.font().family(), 10))
    application.setPalette(_palette(chosen))
    sheet = Template((RESOURCES / "style.qss").read_text(encoding="utf-8"))
    icons = (RESOURCES / "icons").as_posix()
    application.setStyleSheet(sheet.substitute(asdict(chosen), icons=icons))


def icon(name: str) -> QIcon:
    """An icon from the resources, in the present theme's accent."""
    drawing = (RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    pixmap = QPixmap(128, 128)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(drawing.replace("currentColor", _current.accent).encode()).render(painter)
    return QIcon(pixmap)


def _palette(chosen: Colors) -> QPalette:
    palette = QPalette(QColor(chosen.surface), QColor(chosen.window))
    role = QPalette.ColorRole
    roles = {
        chosen.surface: (role.Base, role.AlternateBase),
        chosen.text: (role.Text, role.WindowText, role.ButtonText),
        chosen.muted: (role.PlaceholderText,),
        chosen.accent: (role.Highlight, role.Link),
        chosen.on_accent: (role.HighlightedText,),
    }
    for color, used_for in roles.items():
        for each in used_for:
            palette.setColor(each, QColor(color))
    return palette
