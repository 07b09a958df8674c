"""Writing to a terminal that may be absent, closed early, or unable to show every letter."""

import codecs
import errno
import io
import os
import sys
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any, NoReturn

from blgui.errors import InputError

_PLAIN_FORMS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’′", "'"),
    **{"×": "x", "±": "+/-", "√": "sqrt", "²": "^2", "≥": ">=", "≤": "<=", "…": "..."},
    **{"∞": "inf", "τ": "tau", "σ": "sigma", "λ": "lambda", "ω": "omega"},
}


class Parser(ArgumentParser):
    """A mistake in the arguments gets one message, like any other bad input."""

    def __init__(self, prog: str, **settings: Any):
        # An abbreviation that works today would break when an option is added.
        super().__init__(prog, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}. See “{self.prog} --help”.")


def prepare_streams() -> None:
    codecs.register_error("blgui-plain", _plain_form)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="blgui-plain")


def _plain_form(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_PLAIN_FORMS.get(c) or ascii(c)[1:-1] for c in letters), error.end


def say(text: str) -> None:
    """To standard output. A windowed build on Windows has none."""
    if sys.stdout is None:
        return
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would fail again, and noisily, when it flushes the stream at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not _is_closed_pipe(error):
            raise InputError(f"Could not write the output: {error.strerror}.") from error


def _is_closed_pipe(error: OSError) -> bool:
    """The reader has had enough, as `head` or `more` does. Windows reports that as EINVAL."""
    is_windows_form = sys.platform == "win32" and error.errno == errno.EINVAL
    return is_windows_form or isinstance(error, BrokenPipeError)


def say_aside(text: str) -> None:
    """One line to standard error."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(printable(text.replace("\n", " ")), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """A data file's own control characters must not drive the terminal."""
    return "".join(c if c == "\n" or c.isprintable() else " " for c in text)
