import errno
import io
import os
import sys

import pytest

from blgui.cli.console import say
from blgui.errors import InputError


@pytest.fixture
def say_failing(tmp_path, monkeypatch):
    def say_failing(system, code):
        class Failing(io.FileIO):
            def write(self, _):
                raise OSError(code, os.strerror(code))

        with Failing(tmp_path / "output", "w") as stream, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "platform", system)
            say("a line")
            return os.path.samestat(os.fstat(stream.fileno()), (tmp_path / "output").stat())

    return say_failing


@pytest.mark.parametrize(("system", "code"), [("linux", errno.EPIPE), ("win32", errno.EINVAL)])
def test_a_closed_pipe_is_no_error_and_is_not_written_to_again(say_failing, system, code):
    is_still_attached = say_failing(system, code)
    assert not is_still_attached


@pytest.mark.parametrize(("system", "code"), [("linux", errno.EINVAL), ("win32", errno.ENOSPC)])
def test_any_other_failure_to_write_is_reported(say_failing, system, code):
    with pytest.raises(InputError, match="Could not write the output"):
        say_failing(system, code)
