"""Statistics of the fit as columns of the sheet."""

from collections.abc import Mapping

import numpy as np

from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import available_statistics
from blgui.data.table import Column, Kind
from blgui.progress import Progress
from blgui.ui.sheet.contents import Diagnostic

WAITING = "Working…"
NO_FIT = "No fit"


def blank_diagnostic(key: str, title: str, rows: int, why_empty: str) -> Diagnostic:
    return Diagnostic(key, Column(title, Kind.NUMBER, np.broadcast_to(np.nan, rows)), why_empty)


def compute_diagnostics(
    results: Results, titles: Mapping[str, str], progress: Progress
) -> dict[str, Diagnostic]:
    """A case that is not in the fit has an empty cell."""
    available, used = available_statistics(results), results.design.used
    found = {}
    for key, title in titles.items():
        progress.check()
        if key not in available or (per_case := available[key].values(results)) is None:
            why = "Not in this fit" if results.complete else WAITING
            found[key] = blank_diagnostic(key, title, len(used), why)
            continue
        values = np.full(len(used), np.nan)
        values[used] = per_case
        statistic = available[key]
        column = Column(statistic.title, Kind.NUMBER, values, label=statistic.meaning)
        found[key] = Diagnostic(key, column)
    return found
