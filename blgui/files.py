"""Where the shipped files are, and writing a file so that a failure leaves the old one whole."""

import errno
import os
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from blgui.errors import InputError

_PACKAGE = Path(__file__).parent
# A wheel or a bundle has them inside the package, and a checkout beside it.
RESOURCES = (_PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent) / "resources"

_SCRATCH = ".blgui-{}.part"
_SECONDS_TO_WRITE = 3600
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_ACCESS_LIST = "system.posix_acl_access"


@contextmanager
def explained_reading(path: Path) -> Iterator[None]:
    """Whatever stops the block from reading `path` becomes a message that names the file."""
    try:
        if path.is_dir():
            raise InputError("It is a folder. Choose a file inside it.")
        yield
    except InputError as error:
        raise InputError(f"Could not read {path.name or path}. {error}") from error
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except OSError as error:
        reason = f"{error.strerror or error}."
        if isinstance(error, PermissionError):
            reason = "Another program has locked it, or you are not allowed to read it."
        raise InputError(f"Could not read {path.name}. {reason}") from error


def is_same_file(one: Path, other: Path) -> bool:
    """Through links too, and whether or not they exist yet."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`; once the block has filled it, it replaces `path`."""
    target = Path(os.path.realpath(path))  # Write through a link, not over it.
    scratch = target.parent / _SCRATCH.format(secrets.token_hex(6))
    try:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        _remove_stale_scratch(target.parent)
        # Until it is complete and has the old file's permissions, nobody else may read it.
        scratch.touch(0o600 if target.exists() else 0o666, exist_ok=False)
        yield scratch
        _flush(scratch)
        with suppress(OSError):
            _copy_access(target, scratch)
        _replace(scratch, target)
        _flush_folder(target.parent)
    except OSError as error:
        kept = ""
        with suppress(OSError):
            kept = " The file that was there is unchanged." if target.is_file() else ""
        raise InputError(f"Could not write {path.name}: {_explain(error, target)}{kept}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _flush(path: Path) -> None:
    """Some network and virtual drives cannot be asked to, which says nothing against the data."""
    with path.open("rb+") as written:
        try:
            os.fsync(written.fileno())
        except OSError as error:
            if error.errno in (errno.EIO, *_NO_ROOM):
                raise


def _copy_access(old: Path, new: Path) -> None:
    """The owner, group, access list and mode, so that colleagues can open it as before."""
    before = old.stat()
    mode = stat.S_IMODE(before.st_mode)
    if sys.platform != "win32":
        for owner in (-1, before.st_uid):  # Only an administrator can give a file away.
            with suppress(OSError):
                os.chown(new, owner, before.st_gid)
        if new.stat().st_gid != before.st_gid:  # Another group gets no more than everyone had.
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    new.chmod(mode)


def _replace(scratch: Path, target: Path) -> None:
    """On Windows a virus scanner or a sync client often holds a new file for a moment."""
    for pause in (0.05, 0.1, 0.3, 0.6):
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(pause)
    scratch.replace(target)


def _remove_stale_scratch(folder: Path) -> None:
    """What a crash in the middle of an earlier write left behind."""
    with suppress(OSError):
        for scratch in folder.glob(_SCRATCH.format("[0-9a-f]" * 12)):
            if time.time() - scratch.stat().st_mtime > _SECONDS_TO_WRITE:
                scratch.unlink()


def _flush_folder(folder: Path) -> None:
    """Make the rename outlast a power cut. Windows cannot open a folder to do so."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _explain(error: OSError, target: Path) -> str:
    if error.errno in _NO_ROOM:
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
