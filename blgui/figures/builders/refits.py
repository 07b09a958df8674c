"""The usual fit's coefficients along a sequence of refits, with a panel for each."""

from dataclasses import replace

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.figures.builders.choices import strokes_of
from blgui.figures.builders.scatter import axis_round
from blgui.figures.figure import MUTED, Axis, Band, Guide, Key, Line, Panel


def refit_panels(
    results: Results, x: Axis, steps: Floats, paths: Floats, columns: list[int]
) -> tuple[list[Panel], list[Key]]:
    """`paths` has a row for each of `steps`.

    The interval of the fit to all the cases sets the scale, or mere noise would fill the panel.
    """
    (stroke,), panels = strokes_of([results.request.baseline]), []
    level, ends = results.request.level, np.array([x.low, x.high])
    intervals = results.baseline.intervals(level)
    for column in columns:
        limits = np.empty(0) if intervals is None else intervals[column]
        is_known = len(limits) > 0 and np.isfinite(limits).all()
        panels.append(
            Panel(
                x,
                axis_round("Coefficient", paths[:, column], limits),
                lines=(Line(steps, paths[:, column], replace(stroke, width=1.4)),),
                bands=(Band(ends, *np.tile(limits, (2, 1)).T),) if is_known else (),
                guides=(Guide(0),),
                title=results.problem.terms[column],
            )
        )
    key = Key(f"{100 * level:g}% interval from all the cases used", band=MUTED)
    return panels, [key] if any(panel.bands for panel in panels) else []
