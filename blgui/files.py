"""Where the shipped files are, and writing a file so that a failure leaves the old one whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from blgui.errors import InputError

RESOURCES = Path(__file__).parent / "resources"


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`; once the block has filled it, it replaces `path`."""
    target = Path(os.path.realpath(path))  # Write through a link, not over it.
    scratch = target.with_name(f".blgui-{secrets.token_hex(6)}.part")
    try:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        kept = " The file that was there is unchanged." if target.is_file() else ""
        raise InputError(f"Could not write {path.name}: {_explain(error, target)}{kept}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _explain(error: OSError, target: Path) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "the disk is full. Free some space or choose another folder."
    if error.errno == errno.EROFS:
        return "the folder is read-only. Choose another folder."
    if isinstance(error, PermissionError):
        return (
            "it is open in another program, such as Word or Excel, or the file or its folder is "
            "read-only. Close it there, or choose another name or folder."
        )
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return f"the folder {target.parent} does not exist."
    return f"{error.strerror or error}."
