"""What the library passes over in the head of an SPSS, Stata or SAS transport file."""

import re
import struct
from pathlib import Path
from typing import BinaryIO

_SAV_HEAD = 176
_CARD = 80
"""A transport file is made of records of this length, the last one filled up with blanks."""
_OBSERVATIONS = re.compile(
    rb"HEADER RECORD\*{7}OBS(V8| {2}) {3}HEADER RECORD!{7}(.{15})", re.DOTALL
)
_LONGEST_XPT_HEAD = 2**22


def states_its_encoding(path: Path, kind: str) -> bool:
    """Stata has used Unicode since its format 118. A transport file never says."""
    if kind != "dta":
        return kind != "xpt"
    with path.open("rb") as file:
        release = re.match(rb"<stata_dta><header><release>(\d+)", file.read(40))
    return release is not None and int(release[1]) >= 118


def spss_weight(path: Path) -> int | None:
    """The position of the WEIGHT BY variable among the numeric ones.

    The layout is that of the "System File Format" chapter of the PSPP developers' guide.
    """
    with path.open("rb") as file:
        head = file.read(_SAV_HEAD)
        order = "<" if head[64] in (2, 3) else ">"
        try:
            (index,) = struct.unpack_from(f"{order}i", head, 76)
            widths = [_skip_variable(file, order) for _ in range(index)]
        except (struct.error, ValueError, OSError):
            return None
    return widths.count(0) - 1 if widths and widths[-1] == 0 else None


def _skip_variable(file: BinaryIO, order: str) -> int:
    """Its width, which is 0 for a number and −1 for the continuation of a string."""
    kind, width, has_label, missing = struct.unpack(f"{order}4i16x", file.read(32))
    if kind != 2:
        raise ValueError("The variables have ended.")
    if has_label:
        (length,) = struct.unpack(f"{order}I", file.read(4))
        file.seek(length + -length % 4, 1)
    file.seek(8 * abs(missing), 1)
    return int(width)


def xpt_is_cut_off(path: Path, row_bytes: int, rows: int) -> bool:
    """Version 5 has no count of rows, so a cut where both a row and a record end is missed."""
    size = path.stat().st_size
    with path.open("rb") as file:
        found = _OBSERVATIONS.search(file.read(_LONGEST_XPT_HEAD))
        if size % _CARD or not found or not row_bytes:
            return bool(size % _CARD)
        stated = found[2].strip()
        if found[1] == b"V8" and stated.isdigit() and int(stated) > rows:
            return True
        left = (size - found.start() - _CARD) % row_bytes
        file.seek(size - left)
        return bool(file.read().strip(b" \0"))
