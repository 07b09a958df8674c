"""The oldest macOS that a binary declares in its load commands. The layout is that of Apple's
`mach-o/fat.h` and `mach-o/loader.h`. It reads streams, so that a wheel need not be unpacked."""

import struct
from typing import IO

Version = tuple[int, int]

_UNIVERSAL = b"\xca\xfe\xba\xbe"
_MACH_O_64 = b"\xcf\xfa\xed\xfe"
_PROCESSORS = {"x86_64": 0x01000007, "arm64": 0x0100000C}
# Where the version lies in LC_VERSION_MIN_MACOSX and in LC_BUILD_VERSION.
_VERSION_OFFSETS = {0x24: 8, 0x32: 12}


def declared_macos(file: IO[bytes], processor: str) -> Version | None:
    """None for another kind of file, or one with no code for that processor."""
    for start in _slice_starts(file):
        file.seek(start)
        header = file.read(32)
        if not header.startswith(_MACH_O_64):
            continue
        kind, count, size = struct.unpack_from("<4xI8xII", header)
        if kind == _PROCESSORS[processor]:
            return _version(file.read(size), count)
    return None


def _slice_starts(file: IO[bytes]) -> list[int]:
    if file.read(4) != _UNIVERSAL:
        return [0]
    (count,) = struct.unpack(">I", file.read(4))
    return [start for (start,) in struct.iter_unpack(">8xI8x", file.read(20 * count))]


def _version(commands: bytes, count: int) -> Version | None:
    place = 0
    for _ in range(count):
        command, size = struct.unpack_from("<II", commands, place)
        if command in _VERSION_OFFSETS:
            minor, major = struct.unpack_from("<xBH", commands, place + _VERSION_OFFSETS[command])
            return major, minor
        place += size
    return None
