from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QLabel, QPlainTextEdit, QToolButton

from blgui.ui.kit import about, icons
from blgui.version import __version__


def centre_colour(icon):
    return icon.pixmap(48).toImage().pixelColor(24, 24)


def test_every_icon_draws_something_and_is_sharp_at_double_scale(qapp):
    for path in icons.FOLDER.glob("*.svg"):
        image = icons.icon(path.stem).pixmap(QSize(24, 24), 2.0).toImage()
        assert image.width() == 48
        assert any(bytes(image.constBits())), path.name


def test_icons_on_buttons_and_actions_follow_the_theme(qtbot, qapp):
    button = QToolButton(icon=icons.icon("add"))
    action = QAction(icons.icon("remove"), "Remove", button)
    button.addAction(action)
    qtbot.addWidget(button)
    before = qapp.palette()
    try:
        for ground, ink in (("#202020", "#ffffff"), ("#f0f0f0", "#000000")):
            qapp.setPalette(QPalette(QColor(ground)))
            assert centre_colour(button.icon()) == centre_colour(action.icon()) == QColor(ink)
    finally:
        qapp.setPalette(before)


def test_about_gives_the_version_and_the_bundled_licences(qtbot, monkeypatch, tmp_path):
    monkeypatch.setattr(about, "BUNDLED_LICENCES", tmp_path / "licences.txt")
    about.BUNDLED_LICENCES.write_text("© Someone <b>", encoding="utf-8")
    dialog = about.AboutDialog()
    qtbot.addWidget(dialog)
    words = " ".join(label.text() for label in dialog.findChildren(QLabel))
    assert __version__ in words
    assert "Lesser General Public License" in words
    assert dialog.findChild(QPlainTextEdit).toPlainText() == "© Someone <b>"
