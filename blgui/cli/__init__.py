"""The `blgui` command. Each branch imports only what it needs, so that all start quickly."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from blgui.cli.console import Parser, prepare_streams, say_aside
from blgui.errors import InputError
from blgui.version import PRODUCT_NAME, __version__

BAD_INPUT = 2

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_USAGE = """blgui [FILE]                            open the window
       blgui analyze FILE --model "y ~ a + b"  analyse a file, with no window
       blgui self-test                         check this installation"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    # Read when NumPy loads. One thread is faster here, and gives the same digits on every run.
    for name in _BLAS_THREADS:
        os.environ.setdefault(name, "1")
    prepare_streams()
    try:
        return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except InputError as error:
        say_aside(f"blgui: {error}")
        return BAD_INPUT
    except MemoryError:
        say_aside("blgui: There is not enough memory. Use fewer rows, terms or further studies.")
        return 1
    except KeyboardInterrupt:
        return 130
    except SystemExit as stop:  # After --help or --version.
        return int(stop.code or 0)


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] in (["analyze"], ["analyse"]):
        from blgui.cli.analyze import run_command

        return run_command(arguments[1:])
    if arguments[:1] == ["self-test"]:
        about = "Drive the window through an example and every export. Exit 0 if all is right."
        Parser("blgui self-test", description=about).parse_args(arguments[1:])
        from blgui.ui.selftest import steps as self_test

        return self_test.run()
    path = _file_to_open(arguments)
    from blgui.ui import app

    return app.run(path)


def _file_to_open(arguments: list[str]) -> Path | None:
    parser = Parser(
        "blgui",
        usage=_USAGE,
        description=f"{PRODUCT_NAME}: find the cases that drive a regression.",
        epilog="For the options of an analysis: blgui analyze --help",
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="data or a project")
    parser.add_argument("--version", action="version", version=f"blgui {__version__}")
    path: Path | None = parser.parse_args(arguments).file
    # With no terminal to read a message in, the window gives it.
    if path is not None and sys.stderr is not None and not path.exists():
        raise InputError(f"There is no file {path}. The commands are analyze and self-test.")
    return path
