import threading

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from blgui.errors import InputError
from blgui.ui.kit.tasks import TaskDialog, run_task
from blgui.ui.runtime.worker import Worker
from blgui.ui.selftest.driver import pause, wait_until


@pytest.fixture
def worker(gui):
    made = Worker()
    yield made
    made.close()


def until_cancelled(started=None):
    def job(progress):
        if started:
            started.set()
        while True:
            progress.report(0.5)

    return job


def test_a_job_runs_off_the_gui_thread_and_reports_on_it(worker):
    seen = []
    worker.submit(
        lambda _: threading.current_thread(),
        lambda thread: seen.extend([thread, threading.current_thread()]),
    )
    wait_until(lambda: seen, "the job")
    assert seen[0] is not threading.main_thread()
    assert seen[1] is threading.main_thread()


def test_a_new_job_cancels_the_last(worker):
    started, results = threading.Event(), []
    worker.submit(until_cancelled(started), results.append)
    started.wait()
    worker.submit(lambda _: "second", results.append)
    wait_until(lambda: not worker.is_busy, "the job")
    assert results == ["second"]


def test_a_result_that_is_already_on_its_way_is_dropped(worker):
    finished, results = threading.Event(), []
    worker.submit(lambda _: finished.set(), results.append)
    finished.wait()
    worker.cancel()
    pause(30)
    assert results == []


@pytest.mark.parametrize(
    ("error", "words"), [(InputError("No rows."), "No rows."), (MemoryError(), "not enough memory")]
)
def test_expected_errors_become_messages(worker, error, words):
    def job(progress):
        raise error

    errors = []
    worker.submit(job, errors.append, errors.append)
    wait_until(lambda: errors, "the error")
    assert words in str(errors[0])


def test_an_unexpected_error_is_raised_on_the_gui_thread(worker, qtbot):
    with qtbot.captureExceptions() as raised:
        worker.submit(lambda _: 1 / 0, print)
        wait_until(lambda: not worker.is_busy, "the job")
    assert raised[0][0] is ZeroDivisionError


def test_a_task_that_is_cancelled_gives_nothing(gui):
    def cancel():
        if isinstance(dialog := QApplication.activeModalWidget(), TaskDialog):
            dialog.reject()

    timer = QTimer(interval=10)
    timer.timeout.connect(cancel)
    timer.start()
    assert run_task(None, "Waiting", until_cancelled()) is None
    timer.stop()


def test_a_task_that_fails_says_why(dialogs):
    def job(progress):
        raise InputError("The file <b>x</b> is empty.")

    dialogs.click("OK")
    assert run_task(None, "Opening", job) is None
    assert dialogs.texts == ["The file <b>x</b> is empty."]
