"""Which encoding a text file has."""

import codecs
import re
from typing import BinaryIO

from blgui.data.readers.options import Notice, quote
from blgui.errors import InputError
from blgui.progress import Progress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "mac_roman": "Western European, Mac",
    "cp850": "Western European, DOS",
}
# What other code pages look like when they are read as Western European.
_GARBLED = re.compile(
    r"[^\0-\x7f]{4}|[À-ÿ]{3}|[a-zß-ÿ][À-ÖØ-ÞŠŒŽŸ]|[£¥¯ˆ˜ƒ¤¦¨¬¸‚][^\W\d]|[^\W\d][£¥¯ˆ˜ƒ¤¦¨¬¸]"
    r"|[^\W\d][¹³¼½¾¿¡¢§¶†‡•‰„…“”‹›][^\W\d]|\ufffd"
)
_SAMPLE_BYTES = 2**16
STRAY_BYTES = "blgui-western"
"""The handler for bytes that do not fit the encoding, as when two files were joined."""


def unicode_encoding(start: bytes) -> str:
    """The encoding that the first bytes show; UTF-8 if they show none."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 10 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def checked_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"There is no text encoding called {quote(name)}. Common ones are utf-8, utf-16 "
            "and cp1252."
        ) from None
    return name


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")


def guess_code_page(file: BinaryIO, progress: Progress) -> tuple[str, Notice]:
    """For a file that is not clean Unicode. Only its words with special letters say anything."""
    file.seek(0)
    words: dict[bytes, None] = {}
    while len(words) < 500 and (block := file.read(_SAMPLE_BYTES) + file.readline(_SAMPLE_BYTES)):
        progress.check()
        if not block.isascii():
            pieces = re.split(rb"[\0-?]+", block)
            words.update(dict.fromkeys(piece[:200] for piece in pieces if not piece.isascii()))
    if 2 * sum(map(_is_utf8, words)) >= len(words):
        stray = [word.decode("utf-8", STRAY_BYTES) for word in words if not _is_utf8(word)]
        text = "The file is in UTF-8 but for a few letters, which were read as Western European"
        return "utf-8", Notice(
            f"{text}, as in {quote(stray[0])}." if stray else f"{text}.", option="encoding"
        )
    sample = b" ".join(words)
    name = "cp1252"
    if _GARBLED.search(sample.decode(name, "replace")):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=0.5).best()
        name = best.encoding if best else "latin-1"
    example = next(iter(words), b"").decode(name, "replace")
    text = (
        "The file does not say how its letters are encoded. It was read as "
        f"{CODE_PAGES.get(name, 'Western European')} ({name}), which gives {quote(example)}. "
        "If that looks wrong, choose another encoding."
    )
    return name, Notice(text, option="encoding")
