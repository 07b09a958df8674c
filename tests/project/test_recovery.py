import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from blgui.errors import InputError
from blgui.progress import Progress
from blgui.project.recovery import Autosave, abandoned
from tests.datasets import ROOT
from tests.project.rich_request import LAYOUT, assert_same_request, rich_request


def test_a_hundred_kills_during_saves_lose_nothing(tmp_path):
    command = [sys.executable, "-m", "tests.project.kill_while_saving", tmp_path, "100"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 20, "too few of the kills came in the middle of a write"


def test_two_windows_on_one_project_keep_apart(tmp_path):
    first, second = Autosave(tmp_path), Autosave(tmp_path)
    original = Path("Études") / "work.blproj"
    first.save(rich_request(), LAYOUT, original)
    second.save(replace(rich_request(), seed=2), {}, original)
    assert abandoned(tmp_path) == []

    first.close()
    (recovered,) = abandoned(tmp_path)
    second.discard()
    second.close()
    assert abandoned(tmp_path) == [recovered]
    assert (recovered.name, recovered.original_path) == ("work.blproj", original)
    assert_same_request(recovered.load().request, rich_request())
    assert recovered.load().layout == LAYOUT
    recovered.discard()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("when", [0.3, 1.0])
def test_a_discard_during_a_save_wins(tmp_path, when):
    autosave = Autosave(tmp_path)
    progress = Progress(lambda fraction, _: autosave.discard() if fraction >= when else None)
    autosave.save(rich_request(), {}, None, progress)
    autosave.close()
    assert list(tmp_path.iterdir()) == []


def test_a_damaged_autosave_is_listed_and_then_explained(tmp_path):
    autosave = Autosave(tmp_path)
    autosave.save(rich_request())
    autosave.close()
    next(tmp_path.rglob("*.blproj")).write_bytes(b"PK")
    with pytest.raises(InputError, match="damaged"):
        abandoned(tmp_path)[0].load()


@pytest.mark.skipif(os.name == "nt", reason="Windows does not let an open file be deleted")
def test_a_folder_that_was_cleaned_away_is_made_again(tmp_path):
    autosave = Autosave(tmp_path / "recovery")
    autosave.save(rich_request())
    shutil.rmtree(tmp_path / "recovery")
    autosave.save(rich_request())
    assert abandoned(tmp_path / "recovery") == []
    autosave.close()
    assert [each.name for each in abandoned(tmp_path / "recovery")] == ["survey.xlsx"]


def test_a_folder_that_cannot_be_used_is_no_obstacle_to_starting(tmp_path):
    (tmp_path / "file").touch()
    assert abandoned(tmp_path / "file") == abandoned(tmp_path / "absent") == []
    autosave = Autosave(tmp_path / "file")
    with pytest.raises(InputError, match="Could not autosave"):
        autosave.save(rich_request())
    autosave.discard()
    autosave.close()
