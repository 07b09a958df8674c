"""What the importer could not be sure of. A doubt is plain data, the same for every format.

It stays with its column, or with the table if it concerns the whole file, until it is settled.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from blgui.arrays import Ints

KEEP = "It is right as it is"
"""The title of the button that settles a doubt and changes nothing."""


class DoubtKind(StrEnum):
    MISSING_CODE = "missing-code"
    UNREADABLE = "unreadable"
    DETECTION_LIMIT = "detection-limit"
    CODES_AS_AMOUNTS = "codes-as-amounts"
    AMOUNTS_AS_CATEGORIES = "amounts-as-categories"
    SIMILAR_LEVELS = "similar-levels"
    DECIMAL_MARK = "decimal-mark"
    DATE_ORDER = "date-order"
    MIXED_UNITS = "mixed-units"
    CLOCK_TIME = "clock-time"
    UNCALCULATED = "uncalculated"
    MERGED_CELLS = "merged-cells"
    HIDDEN_ROWS = "hidden-rows"
    SUMMARY_ROW = "summary-row"
    RAGGED_ROWS = "ragged-rows"
    ENCODING = "encoding"
    WEIGHT_BY = "weight-by"
    CUT_OFF = "cut-off"


class DoubtAction(StrEnum):
    COUNT_AS_MISSING = "count-as-missing"
    """`values` become missing-value codes."""
    RECODE = "recode"
    """Each of `values` is replaced by the one of `targets` in its place."""
    AS_NUMBERS = "as-numbers"
    """`values` holds the decimal mark, if the column is text."""
    AS_DATES = "as-dates"
    AS_CATEGORIES = "as-categories"
    CLEAR_CELLS = "clear-cells"
    FILL_DOWN = "fill-down"
    MULTIPLY = "multiply"
    """The doubt's cells, by the number in `values`."""
    ADD = "add"
    SWAP_DAY_AND_MONTH = "swap-day-and-month"
    EXCLUDE_CASES = "exclude-cases"
    USE_AS_WEIGHTS = "use-as-weights"
    """The column named in `values`."""
    REENCODE = "reencode"
    """All the table's text, from the encoding in `values` to that in `targets`."""


@dataclass(frozen=True)
class DoubtRemedy:
    title: str
    """For its button."""
    action: DoubtAction
    values: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()


@dataclass(frozen=True)
class Doubt:
    kind: DoubtKind
    text: str
    """Whole sentences, which name the column."""
    evidence: tuple[str, ...] = ()
    """A few of the entries that raised it, as the file has them."""
    cases: tuple[int, ...] = ()
    """Those whose cells are in doubt, ascending; none if it concerns them all."""
    remedies: tuple[DoubtRemedy, ...] = ()
    """The likeliest first. There are none if only the source file can be mended."""


def without_cases(doubts: Iterable[Doubt], cases: Ints) -> tuple[Doubt, ...]:
    """Once these cells are corrected or gone. A doubt that has no cell left is over."""
    kept = []
    for doubt in doubts:
        own = np.array(doubt.cases, dtype=np.int64)
        left = own[np.isin(own, cases, invert=True)]
        if len(left) == len(own):
            kept.append(doubt)
        elif len(left):
            kept.append(replace(doubt, cases=tuple(left.tolist())))
    return tuple(kept)
