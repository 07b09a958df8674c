import os
import subprocess
import sys

from blgui.ui.kit.error_guard import log_native_crashes
from blgui.version import __version__
from tests.datasets import ROOT

CRASH = """
import faulthandler
from blgui.ui import app

def doomed_window(path):
    faulthandler._sigsegv()

app.start_window = doomed_window
app.run()
"""


def test_a_native_crash_leaves_its_traceback_in_a_log_that_stays_small(tmp_path):
    (tmp_path / "errors.log").write_text("x" * 2_000_000, encoding="utf-8")
    environment = {**os.environ, "BLGUI_HOME": str(tmp_path)}
    assert subprocess.call([sys.executable, "-c", CRASH], cwd=ROOT, env=environment) != 0
    header, _, trace = (tmp_path / "errors.log").read_text(encoding="utf-8").partition("\n")
    assert f"version {__version__}" in header
    assert "Segmentation fault" in trace
    assert "in doomed_window" in trace
    assert (tmp_path / "errors.old.log").stat().st_size == 2_000_000


def test_a_log_that_cannot_be_written_does_not_stop_the_start(tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("BLGUI_HOME", str(tmp_path / "a file"))
    enabled = []
    monkeypatch.setattr("faulthandler.enable", enabled.append)
    log_native_crashes()
    assert not enabled
