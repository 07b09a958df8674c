import errno
import os
import stat
import sys

import pytest

from blgui.errors import InputError
from blgui.files import atomic_write

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes and groups")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def rewrite(path):
    with atomic_write(path) as scratch:
        scratch.write_text("new")
        return mode(scratch)


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a").write_text("old")
    return tmp_path / "a"


@posix
def test_the_scratch_copy_is_private_and_the_file_keeps_its_mode(path):
    path.chmod(0o640)
    assert (rewrite(path), mode(path)) == (0o600, 0o640)


@posix
def test_a_new_file_gets_the_usual_mode(path):
    rewrite(path.with_name("b"))
    assert mode(path.with_name("b")) == mode(path)


@posix
def test_a_file_keeps_its_group_or_gives_another_no_rights(path, monkeypatch):
    groups = set(os.getgroups() if os.geteuid() else [54321]) - {path.stat().st_gid}
    if not groups:
        pytest.skip("The user belongs to only one group.")
    os.chown(path, -1, min(groups))
    path.chmod(0o660)
    rewrite(path)
    assert (path.stat().st_gid, mode(path)) == (min(groups), 0o660)
    monkeypatch.setattr(os, "chown", failing(errno.EPERM))
    rewrite(path)
    assert mode(path) == 0o600


def test_a_drive_that_cannot_flush_is_written_but_a_failing_one_is_not(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(InputError, match="unchanged"):
        rewrite(path)
    assert path.read_text() == "old"
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    rewrite(path)
    assert path.read_text() == "new"
