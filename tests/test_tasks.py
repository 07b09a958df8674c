import subprocess
import sys

import pytest

import tasks

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Linux's package managers")
ABSENT = {"libnot-on-any-system.so.9": "libabsent9"}


@pytest.fixture
def commands(monkeypatch):
    """The commands that would have been run, on a system with no font."""
    ran = []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: ran.append(command) or 0)
    monkeypatch.setattr(tasks, "FONT_FOLDERS", ())
    return ran


def pretend(monkeypatch, manager, user_id):
    monkeypatch.setattr(tasks.shutil, "which", lambda name: name == manager)
    monkeypatch.setattr(tasks.os, "geteuid", lambda: user_id)
    monkeypatch.setattr(tasks, "_succeeds", lambda command: False)


@linux_only
@pytest.mark.parametrize(
    ("manager", "line"),
    [
        ("apt-get", "sudo apt-get update; sudo apt-get install -y libabsent9 fonts-dejavu-core"),
        ("dnf", "sudo dnf install -y 'libnot-on-any-system.so.9()(64bit)' dejavu-sans-fonts"),
    ],
)
def test_without_rights_it_gives_the_line_to_run(monkeypatch, commands, manager, line):
    pretend(monkeypatch, manager, user_id=1000)
    with pytest.raises(SystemExit) as stop:
        tasks.ensure_qt_libraries({**ABSENT, "libc.so.6": "libc6"})
    assert line in str(stop.value)
    assert commands == []


@linux_only
def test_root_gets_only_what_is_missing(monkeypatch, commands):
    pretend(monkeypatch, "apt-get", user_id=0)
    tasks.ensure_qt_libraries({**ABSENT, "libc.so.6": "libc6"})
    assert {"install", "libabsent9", "fonts-dejavu-core"} <= set(commands[-1])
    assert "libc6" not in commands[-1]


def test_libraries_are_installed_again_only_when_their_list_changes(
    monkeypatch, commands, tmp_path
):
    monkeypatch.setattr(tasks, "_succeeds", lambda command: True)
    listing = tmp_path / "requirements.txt"
    for text, installs in (("one", 1), ("one", 1), ("two", 2), ("one", 3)):
        listing.write_text(text)
        tasks.ensure_environment(tmp_path, ["--requirement", str(listing)], listing)
        assert len(commands) == installs


def test_a_failed_install_is_tried_again(monkeypatch, tmp_path):
    monkeypatch.setattr(tasks, "_succeeds", lambda command: True)
    monkeypatch.setattr(subprocess, "call", lambda command, **_: 1)
    for _ in range(2):
        with pytest.raises(SystemExit, match="could not be installed"):
            tasks.ensure_environment(tmp_path, ["."], tasks.ROOT / "pyproject.toml")


def test_an_unknown_task_lists_the_real_ones(capsys):
    assert tasks.main(["launch"]) == 2
    assert "python tasks.py run" in capsys.readouterr().err
