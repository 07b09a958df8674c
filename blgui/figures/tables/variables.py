"""The model's variables one by one, and their correlations."""

from dataclasses import astuple
from itertools import combinations

from blgui.analysis.evidence.variables import correlations, summarise_variables
from blgui.analysis.results.results import Results
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, RowKind, headings, row

_MOST_LEVELS = 12
_MOST_PAIRS = 200
_NOTABLE_GAP = 0.1
"""Between two correlations: the width of one of Cohen's (1988) small effects."""


def variables_grid(results: Results) -> Grid:
    rows = []
    for each in summarise_variables(results):
        counts, numbers = (cells.whole(each.n), cells.whole(each.missing)), [Cell()] * 6
        if (found := each.description) is not None:
            numbers = [cells.measured(v, cells.decimals_for([found.sd])) for v in astuple(found)]
        rows.append(row(each.title, *counts, *numbers))
        if each.levels is not None:
            sizes = each.levels.sizes.tolist()
            listed = list(zip(each.levels.labels[:_MOST_LEVELS], sizes, strict=False))
            if rest := sizes[_MOST_LEVELS:]:
                listed.append((f"{len(rest):,} more", sum(rest)))
            rows += [row(n, cells.whole(s), *[""] * 7, kind=RowKind.DETAIL) for n, s in listed]
    header = (headings("Variable", "n", "Missing", "Mean", "SD", "Median", "MAD", "Min", "Max"),)
    note = (
        "Of the cases in the fit, unweighted. A case with a missing value is not among them. MAD "
        "= median absolute deviation, scaled to match the SD of normal data."
    )
    return Grid("The variables of the model", header, tuple(rows), (note,))


def correlations_grid(results: Results) -> Grid | None:
    found = correlations(results)
    pairs = list(combinations(range(len(found.titles)), 2))
    if not pairs:
        return None
    rows = []
    for i, j in pairs[:_MOST_PAIRS]:
        pearson, robust = found.pearson[i, j], found.robust[i, j]
        numbers = [cells.proportion(each, 2) for each in (pearson, robust, found.spearman[i, j])]
        numbers[:2] = (cells.marked(n, abs(pearson - robust) >= _NOTABLE_GAP) for n in numbers[:2])
        rows.append(row(found.titles[i], found.titles[j], *numbers))
    notes = [
        *cells.limit_note(_MOST_PAIRS, len(pairs), "pairs"),
        f"n = {results.problem.n:,}, unweighted. The robust correlation is Spearman's, rescaled "
        "to equal Pearson's in normal data. Bold marks a gap of "
        f"{cells.proportion(_NOTABLE_GAP, 2).text} or more, as from outliers, skew or a curve.",
    ]
    if found.ranked < results.problem.n:
        notes.append(f"The ranks are those of a random {found.ranked:,} cases.")
    header = (headings("Variable", "With", "Pearson", "Robust", "Spearman"),)
    return Grid("Classical and robust correlations", header, tuple(rows), tuple(notes), stub=2)
