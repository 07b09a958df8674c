"""Text columns: their levels, which of them mean missing, and which look like slips."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import count

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.data.doubts import Doubt, DoubtAction, DoubtKind, DoubtRemedy
from blgui.data.readers.chunks import CHUNK_ROWS, Chunk, joined, pack
from blgui.data.readers.missing import MARKERS, WORDS, is_error
from blgui.data.readers.options import Notice, doubted, quote, quote_all
from blgui.data.table import Column, Kind
from blgui.progress import SILENT, Progress

_CODE = re.compile(r"(?!NO$|OK$)[A-Z]{2}|APAC|EMEA|LATAM")
# Not the marks that tell levels apart: those inside a number, and the signs of A+, A*, A- and -1.
_MARKS = r"""[.,;:!?'"`´‘’“”()\[\]_/]"""
_PUNCTUATION = re.compile(
    rf"{_MARKS}(?:(?<!\d.)|(?!\d))|-(?:(?<=[^\W\d].)(?=\w)|(?<=\d.)(?=[^\W\d]))"
    r"|\*(?<!^[a-z].)(?<!\x00[a-z].)(?:(?<!\d.)|(?!\d))"
)
_DASH = re.compile("[‐‒–—−]")
_DOUBTFUL_WORDS = sorted({form for word in WORDS for form in (word, word.title(), word.upper())})


def read_levels(
    name: str, chunks: Sequence[Chunk], also_missing: Collection[str], progress: Progress
) -> tuple[Column, list[Notice]]:
    positions: dict[str, int] = {}
    errors: dict[str, None] = {}
    parts = []
    for done, chunk in enumerate(chunks):
        progress.report(done / len(chunks))
        chunk = chunk.as_texts()
        texts = chunk.texts()
        if "#" in chunk.packed or "Err:" in chunk.packed:
            errors.update(dict.fromkeys(filter(is_error, texts)))
        blank = {"", *also_missing, *errors}
        parts.append(chunk.spread(_codes(texts, blank, positions)))

    levels = tuple(positions)
    markers = sorted(marker for marker in MARKERS if marker in positions)
    kept = [marker for marker in markers if _is_real_level(marker, levels[:1000])]
    # As codes they stay in their cells, so that the user can make them levels again.
    missing = tuple(marker for marker in markers if marker not in kept)
    kept += [word for word in _DOUBTFUL_WORDS if word in positions]
    column = Column(name, Kind.TEXT, joined(parts), levels, missing_codes=missing)

    notices = [missing_notice(name, [*missing, *errors])] if missing or errors else []
    if kept:
        text = (
            f"In {quote(name)}, {quote_all(kept)} {'was' if len(kept) == 1 else 'were'} kept as a "
            "category. If it means that the value is missing, have it counted as missing."
        )
        notices.append(Notice(text, name, "missing"))
    return column, notices


def _codes(texts: list[str], blank: set[str], positions: dict[str, int]) -> Floats:
    """The position of each text among the levels, which grow by those that are new."""
    known = len(positions)
    fresh = dict(zip(texts, count(known)))
    all_differ = len(fresh) == len(texts) and not any(map(fresh.__contains__, blank))
    if all_differ and positions.keys().isdisjoint(fresh):  # As in a column of identifiers.
        positions.update(fresh)
        return np.arange(known, len(positions), dtype=np.float64)
    codes = [math.nan if t in blank else positions.setdefault(t, len(positions)) for t in texts]
    return np.array(codes, dtype=np.float64)


def similar_notices(column: Column, cases: Ints, progress: Progress) -> list[Notice]:
    groups = similar_levels(column, progress)
    if not groups:
        return []
    shown = "; ".join(quote_all(group) for group in groups[:3])
    more = f"; and {len(groups) - 3:,} more such groups" if len(groups) > 3 else ""
    text = (
        f"In {quote(column.name)}, some categories differ only in punctuation, capitals or "
        f"spaces: {shown}{more}. They were kept apart."
    )
    targets = {level: group[0] for group in groups for level in group[1:]}
    remedy = DoubtRemedy("Merge them", DoubtAction.RECODE, tuple(targets), tuple(targets.values()))
    doubt = Doubt(DoubtKind.SIMILAR_LEVELS, text, tuple(groups[0]), remedies=(remedy,))
    rarer = [code for code, level in enumerate(column.levels) if level in targets]
    return [doubted(doubt, column.name, cases=cases[np.isin(column.values, rarer)])]


def heading_notices(column: Column, cases: Ints) -> list[Notice]:
    """Labels that stand once, each above empty cells, as merged cells do in a CSV file."""
    if len(cases) < 2 or column.unreadable or not np.isnan(column.values[1]):
        return []
    filled = np.flatnonzero(~np.isnan(column.values))
    gaps = np.diff(filled, append=len(cases))
    if (
        len(filled) < 2
        or filled[0] > 0
        or gaps.min() < 2
        or not np.diff(column.values[filled]).all()
    ):
        return []
    example = column.text_of(column.values[0])
    text = (
        f"{quote(column.name)} has a label such as {quote(example)} only in the "
        "first of each run of rows, as merged cells leave it. The rows below count as missing."
    )
    remedy = DoubtRemedy("Fill the labels down", DoubtAction.FILL_DOWN)
    doubt = Doubt(DoubtKind.MERGED_CELLS, text, (example,), remedies=(remedy,))
    return [doubted(doubt, column.name, cases=cases[np.isnan(column.values)])]


def missing_notice(name: str, spellings: Sequence[str]) -> Notice:
    verb = "counts" if len(spellings) == 1 else "count"
    return Notice(f"In {quote(name)}, {quote_all(spellings)} {verb} as missing.", name)


def _is_real_level(marker: str, levels: Sequence[str]) -> bool:
    """NA among EU and AS is a region; a dash beside a plus is a test result."""
    if marker == "NA":
        others = [level for level in levels if level not in MARKERS]
        return 3 * sum(bool(_CODE.fullmatch(level)) for level in others) >= max(1, len(others))
    return marker in ("-", "--", "–", "−") and "+" in levels


def similar_levels(column: Column, progress: Progress = SILENT) -> list[list[str]]:
    """Groups of used levels that differ only in case, spaces or punctuation, commonest first."""
    if column.kind is not Kind.TEXT:
        return []
    levels = column.levels
    # Hashes find the few candidates among a million labels without a second copy of them all.
    hashes = np.empty(len(levels), dtype=np.int64)
    for start in range(0, len(levels), CHUNK_ROWS):
        progress.check()
        part = levels[start : start + CHUNK_ROWS]
        hashes[start : start + len(part)] = list(map(hash, _plain(pack(part)).split("\0")))
    ordered = np.sort(hashes)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return []
    counts = np.bincount(column.values[~column.missing].astype(np.int64), minlength=len(levels))
    candidates = np.flatnonzero(np.isin(hashes, repeated) & (counts > 0))
    groups: dict[str, list[str]] = {}
    for position in candidates[np.argsort(-counts[candidates], kind="stable")].tolist():
        groups.setdefault(_plain(levels[position]), []).append(levels[position])
    return [group for group in groups.values() if len(group) > 1]


def _plain(level: str) -> str:
    text = "".join(unicodedata.normalize("NFKC", level).casefold().split())
    return _PUNCTUATION.sub("", text if text.isascii() else _DASH.sub("-", text))
