"""The light and dark themes."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from blgui.ui.runtime.preferences import preferences

THEMES = {"system": "Follow the system", "light": "Light", "dark": "Dark"}

_SCHEMES = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
_Role = QPalette.ColorRole
_LIGHT_AND_DARK = {
    _Role.Window: ("#f3f4f6", "#26282c"),
    _Role.WindowText: ("#1d2126", "#e6e8eb"),
    _Role.Base: ("#ffffff", "#1b1d20"),
    _Role.AlternateBase: ("#f6f7f9", "#222428"),
    _Role.Text: ("#1d2126", "#e6e8eb"),
    _Role.PlaceholderText: ("#626a75", "#9ba3ae"),
    _Role.Button: ("#f7f8fa", "#34373c"),
    _Role.ButtonText: ("#1d2126", "#e6e8eb"),
    _Role.BrightText: ("#b3261e", "#ff8a80"),
    _Role.Highlight: ("#1f6fc4", "#3277c7"),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
    _Role.Accent: ("#1f6fc4", "#5aa2f0"),
    _Role.Link: ("#1560b0", "#7ab7f7"),
    _Role.LinkVisited: ("#1560b0", "#7ab7f7"),
    _Role.ToolTipBase: ("#ffffff", "#34373c"),
    _Role.ToolTipText: ("#1d2126", "#e6e8eb"),
    _Role.Light: ("#ffffff", "#464a50"),
    _Role.Midlight: ("#e6e8ec", "#383b40"),
    _Role.Mid: ("#c9cdd4", "#4c5057"),
    _Role.Dark: ("#a2a8b1", "#17181a"),
    _Role.Shadow: ("#6f757e", "#000000"),
}
_DISABLED_TEXT = ("#9aa0a9", "#6f757e")
# Fusion outlines these in a darkened window colour, which in the dark hides an empty tick box.
_OUTLINED = ("QCheckBox", "QRadioButton", "QLineEdit", "QListWidget", "TickList", "QMenu")
_DARK_OUTLINE = "#8d939c"


def is_dark() -> bool:
    return QGuiApplication.palette().window().color().lightness() < 128


def chosen_theme() -> str:
    stored = str(preferences().value("theme", "system"))
    return stored if stored in THEMES else "system"


def choose_theme(theme: str) -> None:
    preferences().setValue("theme", theme)
    apply_theme()


def apply_theme() -> None:
    theme = chosen_theme()
    hints = QGuiApplication.styleHints()
    hints.setColorScheme(_SCHEMES.get(theme, Qt.ColorScheme.Unknown))  # For title bars.
    dark = theme == "dark" or (theme == "system" and hints.colorScheme() == Qt.ColorScheme.Dark)
    palette = QPalette()
    for role, colours in _LIGHT_AND_DARK.items():
        palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(_DISABLED_TEXT[dark]))
    # Fusion is the one style that obeys a palette on every system.
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    if dark:
        palette.setColor(_Role.Window, QColor(_DARK_OUTLINE))
    for kind in _OUTLINED:
        QApplication.setPalette(palette, kind)  # type: ignore[arg-type]  # The stub is wrong.
