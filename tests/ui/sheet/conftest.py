import pytest
from PySide6.QtCore import QLocale
from PySide6.QtGui import QGuiApplication

from tests.ui.sheet.driver import Driver


@pytest.fixture
def sheet(gui, session, dialogs):
    QLocale.setDefault(QLocale("en_GB"))
    driver = Driver(gui, session)
    yield driver
    QLocale.setDefault(QLocale.system())
    QGuiApplication.clipboard().clear()
    session.close()
    driver.pane.close()
    driver.pane.deleteLater()


@pytest.fixture
def german(sheet):
    QLocale.setDefault(QLocale("de_DE"))
