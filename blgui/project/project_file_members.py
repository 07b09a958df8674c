"""The members of a project's archive, moved in pieces so that other threads keep running."""

import json
import zlib
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import IO, Any, TypeVar
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
from numpy.typing import NDArray

from blgui.data.limits import MAX_ROWS, check_unpacked_size
from blgui.errors import InputError
from blgui.progress import Progress

Json = dict[str, Any]
T = TypeVar("T")

_PIECE = 2**20
_ITEMS_IN_LINE = 5_000
_MOST_ITEMS = 2 * MAX_ROWS
_LARGEST_JSON = 2**27
_ADVICE = f"No project within the limit of {MAX_ROWS:,} rows is like that, so it may be damaged."


def require(condition: object) -> None:
    if not condition:
        raise ValueError("The project does not follow its format.")


def checked(value: object, kind: type[T]) -> T:
    require(type(value) is kind)
    assert isinstance(value, kind)
    return value


def field(record: object, key: str, kind: type[T]) -> T:
    return checked(checked(record, dict)[key], kind)


def optional(record: object, key: str, kind: type[T]) -> T | None:
    value = checked(record, dict).get(key)
    return None if value is None else checked(value, kind)


def items(record: object, key: str, kind: type[T]) -> tuple[T, ...]:
    return tuple(checked(item, kind) for item in field(record, key, list))


def number(value: object) -> float:
    return float(value if type(value) is int else checked(value, float))


class MemberWriter:
    def __init__(self, archive: ZipFile, compress: bool):
        self._archive, self._compress = archive, compress
        archive.compresslevel = 1

    def write_json(self, name: str, record: Json) -> None:
        with self._open(name, self._compress) as member:
            member.write(json.dumps(record, indent=1).encode())

    def write_list(
        self, name: str, values: Iterable[object], progress: Progress, in_line: int = _ITEMS_IN_LINE
    ) -> None:
        """Each line is a JSON array that holds the next so many items."""
        remaining = iter(values)
        with self._open(name, self._compress) as member:
            while line := list(islice(remaining, in_line)):
                progress.check()
                member.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")

    def write_array(self, name: str, values: NDArray[Any], dtype: str, progress: Progress) -> None:
        data = np.ascontiguousarray(values, dtype=dtype).view(np.uint8).data
        # Measurements hardly shrink, and trying takes twenty times as long as writing them.
        sample = data[: 2**15]
        shrinks = self._compress and 4 * len(zlib.compress(sample, 1)) < len(sample)
        with self._open(name, shrinks) as member:
            for start in range(0, len(data), _PIECE):
                progress.report(start / len(data))
                member.write(data[start : start + _PIECE])

    def _open(self, name: str, compress: bool) -> IO[bytes]:
        self._archive.compression = ZIP_DEFLATED if compress else ZIP_STORED
        return self._archive.open(name, "w")


class MemberReader:
    def __init__(self, archive: ZipFile):
        self._archive = archive
        # The other methods unpack without regard to the size that a member declares.
        require(all(m.compress_type in (ZIP_STORED, ZIP_DEFLATED) for m in archive.infolist()))
        check_unpacked_size(archive, _ADVICE)

    def read_json(self, name: str) -> Json:
        size = self._archive.getinfo(name).file_size
        if size > _LARGEST_JSON:
            raise InputError(f"Its settings would unpack to {size / 2**20:,.0f} MB. {_ADVICE}")
        with self._archive.open(name) as member:
            return checked(json.loads(member.read(size + 1)), dict)

    def read_list(self, name: str, progress: Progress) -> Iterator[Any]:
        count = 0
        with self._archive.open(name) as member:
            while line := member.readline(_LARGEST_JSON):
                progress.check()
                values = checked(json.loads(line), list)
                count += len(values)
                require(count <= _MOST_ITEMS)
                yield from values

    def read_texts_by_case(self, name: str, progress: Progress) -> dict[int, str]:
        pairs = (checked(pair, list) for pair in self.read_list(name, progress))
        texts = {checked(case, int): checked(text, str) for case, text in pairs}
        require(all(0 < case < 2**63 for case in texts))
        return texts

    def read_array(self, name: str, length: int, dtype: str, progress: Progress) -> NDArray[Any]:
        require(self._archive.getinfo(name).file_size == length * np.dtype(dtype).itemsize)
        values = np.empty(length, dtype=dtype)
        data = values.view(np.uint8).data
        with self._archive.open(name) as member:
            for start in range(0, len(data), _PIECE):
                progress.report(start / len(data))
                data[start : start + _PIECE] = member.read(_PIECE)
        return values.astype(values.dtype.newbyteorder("="), copy=False)


def known(key: str, choices: Collection[str]) -> str:
    if key not in choices:
        raise InputError(f"The setting is “{key[:40]}”.")
    return key


def only_keys(record: object, keys: Collection[str] | type) -> None:
    """Refuse by name a key that is not among `keys`, or among the fields of that dataclass.

    To pass over one would open a later version's file as another model.
    """
    names = vars(keys)["__dataclass_fields__"] if isinstance(keys, type) else keys
    for key in checked(record, dict):
        known(key, names)
