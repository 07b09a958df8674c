"""Another solution of a search that is nearly as good as the best, but sees other outliers."""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.fit import Note
from blgui.words import name_cases, number

RIVAL_SOLUTION = "rival-solution"


@dataclass(frozen=True, eq=False)
class Dispute:
    """The cases that one of two solutions fits and the other sets aside."""

    restored: Mask
    """By the rival."""
    dropped: Mask

    @staticmethod
    def between(best: Floats, rival: Floats, fitted: float, aside: float) -> "Dispute":
        """From two sets of residuals. A case is fitted within one limit, and aside past another."""
        best, rival = np.abs(best), np.abs(rival)
        return Dispute((best > aside) & (rival < fitted), (rival > aside) & (best < fitted))

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.restored | self.dropped))

    def note(self, cases: Ints, ratio: float, details: str = "") -> Note:
        """`ratio` is the rival's scale over the best's, and `details` are further sentences."""
        differences = [
            sentence.format(name_cases(cases[mask]))
            for sentence, mask in (
                ("fits {}, which this one sets aside", self.restored),
                ("sets aside {}, which this one fits", self.dropped),
            )
            if mask.any()
        ]
        spread = "the same" if ratio < 1.0005 else f"only {number(100 * (ratio - 1), 2)}% larger"
        text = (
            f"Another fit is nearly as good (its robust spread is {spread}) but tells a different "
            f"story. It {', and '.join(differences)}. {details}The data do not clearly favour one "
            "fit, so do not rest a conclusion on this one alone."
        )
        disputed = tuple(cases[self.restored | self.dropped].tolist())
        return Note(RIVAL_SOLUTION, text, warning=True, cases=disputed)
