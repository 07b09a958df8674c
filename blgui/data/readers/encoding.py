"""Which encoding a text file has."""

import codecs
import io
import re
from collections.abc import Sequence
from typing import BinaryIO

from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.readers.alphabets import ALPHABETS, cost_of_words
from blgui.data.readers.options import Notice, doubted, quote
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
    "iso8859_2": "Central European, ISO",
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
_MOST_WORDS = 150
_MARGIN = 2.0
"""A rival whose cost is within this of the best one's is a doubt."""
_POOR_FIT = 2.2
"""Past this cost a letter, the text is in none of the alphabets that have been tried."""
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
    has_line_feed = False
    while len(words) < 500 and (block := file.read(_SAMPLE_BYTES) + file.readline(_SAMPLE_BYTES)):
        progress.check()
        has_line_feed |= b"\n" in block or b"\r" not in block
        if not block.isascii():
            pieces = re.split(rb"[\0-?]+", block)
            words.update(dict.fromkeys(piece[:200] for piece in pieces if not piece.isascii()))
    if 2 * sum(map(_is_utf8, words)) >= len(words):
        stray = [word.decode("utf-8", STRAY_BYTES) for word in words if not _is_utf8(word)]
        text = "The file is in UTF-8 but for a few letters, which were read as Western European"
        return "utf-8", Notice(
            f"{text}, as in {quote(stray[0])}." if stray else f"{text}.", option="encoding"
        )
    return _choose_code_page(list(words), is_from_mac=not has_line_feed)


def encoding_of_text(content: bytes, progress: Progress) -> tuple[str, list[Notice]]:
    if _is_utf8(content):
        return "utf-8", []
    name, notice = guess_code_page(io.BytesIO(content), progress)
    # Only a text file can be read with a few stray bytes.
    return (name, [notice]) if name != "utf-8" else ("cp1252", [])


def _choose_code_page(words: Sequence[bytes], is_from_mac: bool) -> tuple[str, Notice]:
    """From words that have special letters. Only old Macs end a line without a line feed."""
    sample = words[:_MOST_WORDS]
    readings = {name: [word.decode(name, "replace") for word in sample] for name in ALPHABETS}
    costs = {name: cost_of_words(texts, name) for name, texts in readings.items()}
    costs["mac_roman"] -= 3.5 * is_from_mac
    name, *rivals = sorted(costs, key=costs.__getitem__)
    letters = sum(byte > 127 for word in sample for byte in word)
    if costs[name] > _POOR_FIT * letters and (other := _other_script(words)):
        return other, _guessed(other, "cp1252", sample, in_doubt=False)
    rival = next((each for each in rivals if readings[each] != readings[name]), name)
    in_doubt = rival != name and costs[rival] - costs[name] < _MARGIN
    # A reader who knows the language can best tell the reading from the usual misreading.
    return name, _guessed(
        name, rival if in_doubt or name == "cp1252" else "cp1252", sample, in_doubt
    )


def _other_script(words: Sequence[bytes]) -> str | None:
    """Those of East Asia, in which few bytes are ASCII."""
    sample = b" ".join(words)
    if sum(byte > 127 for byte in sample) < max(4, 0.6 * sum(map(len, words))):
        return None
    from charset_normalizer import from_bytes

    others = [name for name in CODE_PAGES if name not in ALPHABETS]
    best = from_bytes(sample, cp_isolation=others, threshold=0.5).best()
    return best.encoding if best else None


def _guessed(name: str, rival: str, words: Sequence[bytes], in_doubt: bool) -> Notice:
    """The word shown is the one that the two code pages read most differently."""
    pairs = [(word.decode(name, "replace"), word.decode(rival, "replace")) for word in words]
    shown, other = max(pairs, key=lambda pair: len(set(pair[0]) - set(pair[1])))
    text = (
        "The file does not say how its letters are encoded. It was read as "
        f"{CODE_PAGES.get(name, name)} ({name}), which gives {quote(shown)}."
    )
    if not in_doubt:
        return Notice(f"{text} If that looks wrong, choose another encoding.", option="encoding")
    text += f" As {CODE_PAGES[rival]} ({rival}), it would be {quote(other)}."
    remedy = DoubtRemedy(f"Read as {CODE_PAGES[rival]}", DoubtAction.REENCODE, (name,), (rival,))
    doubt = Doubt(DoubtKind.ENCODING, text, (shown, other), remedies=(remedy,))
    return doubted(doubt, option="encoding")
