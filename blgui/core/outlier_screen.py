"""The "Look first" rule: cases too far from the majority's fit to be put down to chance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from blgui.arrays import Floats, Mask
from blgui.core.fit import Fit, Note
from blgui.core.problem import Problem
from blgui.progress import Progress


@dataclass(frozen=True, eq=False)
class Screen:
    scores: Floats
    limit: float
    outliers: Mask
    notes: tuple[Note, ...] = ()


def screen_outliers(problem: Problem, mm: Fit, progress: Progress) -> Screen:
    progress.check()
    n, p = problem.n, problem.p
    limit = -float(special.stdtrit(n - p, 0.025 / n)) * (1 + 1.5 * p / n)
    scores = problem.weighted(mm.residuals) / (mm.scale or np.inf)
    return Screen(scores, limit, np.abs(scores) > limit)
