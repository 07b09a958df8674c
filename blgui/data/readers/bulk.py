"""The fast way through a large text file: pandas, for blocks where it cannot differ from ours."""

import io
from collections.abc import Sequence, Set
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from blgui.data.readers.chunks import Chunk, Row, chunk_of, pack
from blgui.data.readers.columns import EXACT_DIGITS
from blgui.data.readers.layout import Layout
from blgui.data.readers.missing import PLAIN
from blgui.data.readers.numbers import read_number
from blgui.data.readers.options import ImportOptions
from blgui.data.readers.survey import survey
from blgui.progress import Progress

# Before 3.1, pandas rounded correctly only on request.
_ROUNDING: dict[str, Any] = (
    {}
    if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    else {"float_precision": "round_trip"}
)


class BulkParser:
    def __init__(
        self,
        layout: Layout,
        sample: Sequence[Row],
        delimiter: str,
        options: ImportOptions,
        as_text: Set[int],
        progress: Progress,
    ):
        self._delimiter, self._width, self._length = delimiter, layout.width, layout.row_length
        self._missing: dict[int, list[str]] = {}
        """For each column to be parsed as numbers, the spellings that need no further notice."""
        clues: set[bool] = set()
        for at, cells in enumerate(zip_longest(*sample, fillvalue="")):
            found = survey([chunk_of(cells)], read_number, (), progress)
            if found and found.fits and at < self._length:
                clues |= found.conventions
                if at not in as_text and not (found.stripped or found.padded.count):
                    self._missing[at] = sorted({*PLAIN, *found.missing})
        self._decimal = options.decimal or ("," if clues == {True} else ".")
        self._marks_are_clear = (
            options.decimal is not None or len(clues) == 1 or (not clues and delimiter in ", ")
        )
        if self._decimal == delimiter:
            self._decimal, self._marks_are_clear = ".", False

    def parse(self, block: str) -> list[Chunk] | None:
        """None if the block has an empty or ragged row, or a cell that spans lines."""
        data = block.encode(errors="replace")
        codes = np.frombuffer(data, dtype=np.uint8)
        rows = int(np.count_nonzero(codes == ord("\n")))
        if self._length < self._width or data.startswith(b"\xef\xbb\xbf"):
            return None
        texts = [at for at in range(self._length) if at not in self._missing]
        frame = self._read(data, dtype=dict.fromkeys(texts, object), na_values=self._missing)
        if frame is None or frame.shape != (rows, self._length):
            return None
        columns = [series.to_numpy() for _, series in frame.items()]
        if doubtful := self._doubtful(columns, codes):
            again = self._read(data, dtype=object, usecols=doubtful, na_filter=False)
            if again is None:
                return None
            for at in doubtful:
                columns[at] = again[at].to_numpy()

        chunks = [self._chunk(values) for values in columns]
        empty = _empty_cells(chunks[-1])
        if empty.any():
            if not self._has_every_separator(data, rows):
                return None
            for chunk in chunks[:-1]:
                empty &= _empty_cells(chunk)
        if empty.any() or not all(_empty_cells(extra).all() for extra in chunks[self._width :]):
            return None
        return chunks[: self._width]

    def _read(self, data: bytes, **options: Any) -> pd.DataFrame | None:
        try:
            frame: pd.DataFrame = pd.read_csv(
                io.BytesIO(data),
                sep=r"\s+" if self._delimiter == " " else self._delimiter,
                decimal=self._decimal,
                header=None,
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                **_ROUNDING,
                **options,
            )
        except (ValueError, OverflowError):
            return None
        return frame

    def _doubtful(self, columns: list[NDArray[Any]], codes: NDArray[np.uint8]) -> list[int]:
        """The columns, meant to be numbers, whose texts have to be looked at after all."""
        kinds = "if" if self._marks_are_clear else "i"
        doubtful = [at for at in self._missing if columns[at].dtype.kind not in kinds]
        whole = [at for at in self._missing if at not in doubtful and _is_whole(columns[at])]
        if whole and self._has_leading_zero(codes):
            return doubtful + whole
        long = [at for at in whole if (np.abs(columns[at]) >= 10**EXACT_DIGITS).any()]
        return doubtful + long

    def _has_leading_zero(self, codes: NDArray[np.uint8]) -> bool:
        zeros = np.flatnonzero((codes[:-1] == ord("0")) & (codes[1:] - ord("0") < 10))
        starts = np.zeros(256, dtype=bool)
        starts[list(f'{self._delimiter}\n\t "'.encode())] = True
        return bool(starts[codes[zeros - 1]].any())

    def _has_every_separator(self, data: bytes, rows: int) -> bool:
        """pandas fills a short row without a word."""
        if self._delimiter == " ":
            return b'"' not in data and len(data.split()) == rows * self._length
        outside_quotes = b"".join(data.split(b'"')[::2]) if b'"' in data else data
        return outside_quotes.count(self._delimiter.encode()) == rows * (self._length - 1)

    def _chunk(self, values: NDArray[Any]) -> Chunk:
        if values.dtype.kind in "if":
            numbers = values.astype(np.float64, copy=False)
            return Chunk(len(values), numbers=numbers, parsed_with=self._decimal)
        codes, texts = pd.factorize(values)
        # A cell that a short row lacks has the code -1.
        distinct = [*texts.tolist(), ""] if codes.min() < 0 else texts.tolist()
        return Chunk(len(values), pack(distinct), (codes % len(distinct)).astype(np.int32))


def _is_whole(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "i" or not (np.floor(values) < values).any()


def _empty_cells(chunk: Chunk) -> NDArray[np.bool_]:
    if chunk.codes is None:
        return np.isnan(chunk.spread(np.empty(0)))
    return ~np.array(list(map(bool, chunk.texts())))[chunk.codes]
