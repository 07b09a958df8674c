import os

# Both must be set before Qt and NumPy load.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import sys
import threading

import pytest


def pytest_sessionfinish():
    """With no display, Qt frees the clipboard's data after Python has ended, and crashes."""
    qt = sys.modules.get("PySide6.QtGui")
    if qt is not None and qt.QGuiApplication.instance() is not None:
        qt.QGuiApplication.clipboard().clear()


@pytest.fixture(autouse=True)
def own_folder(tmp_path_factory, monkeypatch, request):
    """Preferences, autosaves and logs of the person who runs the tests are left alone."""
    if {"qtbot", "qapp"} & set(request.fixturenames):
        monkeypatch.setenv("BLGUI_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def gui(qtbot):
    """Qt set up as the application does it, and a check that no worker outlives the test."""
    from blgui.ui.kit.theme import apply_theme
    from blgui.ui.runtime.housekeeping import Housekeeper
    from blgui.ui.runtime.worker import THREAD_NAME

    apply_theme()
    housekeeper = Housekeeper()
    yield qtbot
    assert not [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]
    gc.collect(1)
    housekeeper.stop()


@pytest.fixture
def dialogs(gui):
    """Answers modal dialogs: see `blgui.ui.selftest.robot.DialogRobot`."""
    from blgui.ui.selftest.robot import DialogRobot

    robot = DialogRobot()
    yield robot
    robot.stop()
    robot.check()


@pytest.fixture
def session(gui):
    """Open with `session.open(Document(request))`; wait for `not session.is_busy`."""
    from blgui.ui.state.session import Session

    made = Session()
    yield made
    made.close()


@pytest.fixture
def window(gui, dialogs):
    from PySide6.QtCore import QCoreApplication, QEvent

    from blgui.ui.shell.main_window import MainWindow

    made = MainWindow()
    made.resize(1366, 740)
    made.show()
    yield made
    made.shut_down()
    made.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def user(window):
    """Clicks and types in the window: see `blgui.ui.selftest.driver.Driver`."""
    from blgui.ui.selftest.driver import WindowDriver

    return WindowDriver(window)
