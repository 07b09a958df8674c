"""Line icons in the palette's text colour. Buttons and actions follow a change of theme."""

from functools import cache

from PySide6.QtCore import QByteArray, QRectF, Qt
from PySide6.QtGui import QAction, QGuiApplication, QIcon, QImage, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton, QApplication

from blgui.files import RESOURCES

FOLDER = RESOURCES / "icons"
# Menus, buttons and toolbars at 100% and 200%. Qt scales down from the next size for the rest.
_LINE_SIZES = (16, 20, 24, 32, 40, 48, 96)
_APPLICATION_SIZES = (16, 24, 32, 48, 64, 128, 256)
_DISABLED_OPACITY = 0.35

_name_by_cache_key: dict[int, str] = {}


def icon(name: str) -> QIcon:
    """The icon in `resources/icons/NAME.svg`."""
    _follow_palette(QGuiApplication.instance())
    palette = QGuiApplication.palette()
    text, selected = (
        palette.color(QPalette.ColorGroup.Active, role).name()
        for role in (QPalette.ColorRole.WindowText, QPalette.ColorRole.HighlightedText)
    )
    return QIcon(_tinted(name, text, selected))


def application_icon() -> QIcon:
    result = QIcon()
    for size in _APPLICATION_SIZES:
        result.addPixmap(QPixmap.fromImage(application_image(size)))
    return result


def application_image(size: int) -> QImage:
    return _render(_renderer("application"), size)


@cache
def _tinted(name: str, text: str, selected: str) -> QIcon:
    # Ready-made pixmaps, because a QIconEngine written in Python crashes when Qt copies it.
    result = QIcon()
    plain, highlighted = _renderer(name, text), _renderer(name, selected)
    for size in _LINE_SIZES:
        for mode, image in (
            (QIcon.Mode.Normal, _render(plain, size)),
            (QIcon.Mode.Disabled, _render(plain, size, _DISABLED_OPACITY)),
            (QIcon.Mode.Selected, _render(highlighted, size)),
        ):
            result.addPixmap(QPixmap.fromImage(image), mode)
    _name_by_cache_key[result.cacheKey()] = name
    return result


def _renderer(name: str, colour: str = "black") -> QSvgRenderer:
    svg = (FOLDER / f"{name}.svg").read_text(encoding="utf-8")
    return QSvgRenderer(QByteArray(svg.replace("currentColor", colour).encode()))


def _render(renderer: QSvgRenderer, size: int, opacity: float = 1.0) -> QImage:
    image = QImage(size, size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.setOpacity(opacity)
        renderer.render(painter, QRectF(image.rect()))
    return image


@cache
def _follow_palette(application: QGuiApplication) -> None:
    application.paletteChanged.connect(_tint_again)


def _tint_again() -> None:
    for widget in QApplication.allWidgets():
        holders: list[QAction | QAbstractButton] = [*widget.actions()]
        if isinstance(widget, QAbstractButton):
            holders.append(widget)
        for holder in holders:
            if name := _name_by_cache_key.get(holder.icon().cacheKey()):
                holder.setIcon(icon(name))
