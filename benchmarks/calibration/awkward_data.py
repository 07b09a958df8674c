"""Spoil the examples at random, and list whatever then raises, warns or prints a NaN.

    python -m benchmarks.calibration.awkward_data FIRST_SEED LAST_SEED

Each seed's request goes through the analysis, a study, the JSON, every table and every plot. A
clear refusal is a right answer. With one seed, its request and whole traceback are printed.
"""

import json
import random
import re
import sys
import traceback
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.formats.to_json import results_to_json
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, NamedModel, Request
from blgui.analysis.results.results import Results
from blgui.analysis.run.run import run_analysis
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.reasons import describe_case
from blgui.api.summary import summarise
from blgui.core.estimators import offered_estimators
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.core.model.families import FAMILIES, why_not_offered
from blgui.data.edits import delete_rows, insert_column, with_column
from blgui.data.formula import parse_formula
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Table, text_column
from blgui.drawing.render import ensure_application, to_image
from blgui.errors import InputError
from blgui.figures.plots import PLOTS
from blgui.figures.tables import RESULT_TABLES, case_grid, flagged_grid, selection_grid

_ODD_VALUES = (0, 1, -1, 50, -99, 999, 1e6, -1e6, 1e9, 1e15, 1e-9, 1e100, 1e308, np.nan)
_FORMS = ("{}",) * 12 + ("log({})", "sqrt({})", "{0} + {0}^2", "{} * group", "factor({})")


def spoiled_column(column: Column, draw: random.Random) -> Column:
    values, kind = column.values.copy(), draw.random()
    rows = draw.sample(range(len(values)), max(1, round(draw.uniform(0, 0.8) * len(values))))
    with np.errstate(all="ignore"):
        if kind < 0.6:
            values[rows[: draw.choice((1, 1, 2, 3))]] = draw.choice(_ODD_VALUES)
        elif kind < 0.75:
            values[rows] = values[0]
        elif kind < 0.85:
            values = np.round(values / (np.abs(values[1]) or 1))
        else:
            values = values * draw.choice((1e-12, 1, 1e12)) + draw.choice((0, 1e9))
    return replace(column, values=np.where(np.isinf(values), np.nan, values))


def spoiled_table(table: Table, numeric: list[str], draw: random.Random) -> Table:
    n = table.n_rows
    levels = draw.choices("abc", (10, draw.choice((1, 10)), draw.choice((0, 1))), k=n)
    weights = np.array([draw.lognormvariate(0, 1.5) for _ in range(n)])
    table = insert_column(table, text_column("group", levels))
    table = insert_column(table, Column("precision", Kind.NUMBER, weights))
    units = np.array([draw.randrange(draw.choice((2, 6, n // 2))) for _ in range(n)], dtype=float)
    periods = np.arange(n) // draw.choice((1, 1, 3)) + 0.0
    for name, values in (("unit", units), ("period", periods), ("size", np.full(n, 5.0))):
        table = insert_column(table, Column(name, Kind.NUMBER, values))
    for name in draw.choices([*numeric, "precision"], k=draw.randrange(5)):
        table = with_column(table, name, spoiled_column(table.column(name), draw))
    if draw.random() < 0.15:
        table = delete_rows(table, np.arange(n) >= draw.randrange(2, 12))
    return table


def chosen_structure(draw: random.Random) -> Structure:
    family = draw.choice(("linear",) * 4 + tuple(FAMILIES))
    cluster, time = (draw.choice((None, None, None, name)) for name in ("unit", "period"))
    absorb = draw.choice((None, None, "unit", "group")) if family == "linear" else None
    structure = Structure(family, cluster=cluster, absorb=absorb, time=time)
    kinds = [
        k for k, kind in ERROR_KINDS.items() if not why_not_offered(kind.needs, structure.meets)
    ]
    if draw.random() < 0.3 and family != "linear":
        structure = replace(structure, **{"trials" if family == "logistic" else "exposure": "size"})
    return replace(structure, errors=draw.choice([None, *kinds[-5:], "classical"]))


def with_outcome(table: Table, source: str, structure: Structure, draw: random.Random) -> Table:
    """A response for a logistic or count model, which follows one column, perhaps perfectly."""
    ranks = np.argsort(np.argsort(table.column(source).values)) / table.n_rows
    noise = draw.choice((0, 0.2, 1)) * np.array([draw.gauss(0, 1) for _ in ranks])
    most = 1 if structure.family == "logistic" and not structure.trials else 5
    values = np.clip(np.round(most * (ranks + noise - draw.choice((0, 0.4)))), 0, most) + 0.0
    if structure.family != "logistic" and draw.random() < 0.4:
        values[draw.randrange(len(values))] = draw.choice((50, 999, 1e9))
    return insert_column(table, Column("outcome", Kind.NUMBER, values))


def chosen_estimator(structure: Structure, draw: random.Random) -> EstimatorChoice:
    estimator = draw.choice(list(offered_estimators(structure.meets).values()))
    options = {o.key: draw.choice(o.choices)[0] for o in estimator.own_options if o.choices}
    options.pop("search", None)  # An exact search may take minutes.
    if draw.random() < 0.05:
        options["bootstrap"] = 50
    return EstimatorChoice.of(estimator.key, options)


def spoiled_request(draw: random.Random) -> Request:
    request, structure = draw.choice(list(EXAMPLES.values())).request(), chosen_structure(draw)
    request = replace(request, table=delete_rows(request.table, request.table.cases > 200))
    numeric = [column.name for column in request.table.columns if column.kind is Kind.NUMBER]
    table = spoiled_table(request.table, numeric, draw)
    response, *others = draw.sample(numeric, draw.randint(1, len(numeric)))
    if structure.family != "linear":
        table, response = with_outcome(table, (others or [response])[0], structure, draw), "outcome"
    terms = [draw.choice(_FORMS).format(f"`{name}`") for name in others]
    terms += ["group"] * (draw.random() < 0.2)
    formula = f"`{response}` ~ {' + '.join(terms) or '1'}" + " - 1" * (draw.random() < 0.1)
    extra = {each.key: each for each in (chosen_estimator(structure, draw) for _ in range(3))}
    usual = (EstimatorChoice(k) for k in structure.kind.default_estimators if k not in extra)
    smaller = NamedModel("Smaller", parse_formula(f"`{response}` ~ {(terms or [1])[0]}"))
    return replace(
        request,
        table=table,
        model=parse_formula(formula, table.names),
        weights="precision" if draw.random() < 0.2 and structure.family == "linear" else None,
        structure=structure,
        versus=(smaller,) * (draw.random() < 0.15),
        test_type=draw.choice((2, 3)),
        estimators=(*usual, *extra.values()),
        exclusions=dict.fromkeys(draw.sample(table.cases.tolist(), draw.choice((0, 0, 1, 2))), ""),
        studies=frozenset([draw.choice(list(STUDIES))]),
    )


def texts_of(results: Results, draw: random.Random) -> Iterator[str]:
    json.dumps(results_to_json(results), allow_nan=False)
    yield summarise(results)
    yield from (each.text for each in (*results.findings, *caveats(results)))
    cases = [*results.cases[results.flags.order[:2]].tolist(), *results.request.exclusions]
    grids = [flagged_grid(results), *(table.build(results) for table in RESULT_TABLES.values())]
    for case in cases:
        yield from describe_case(results, case)[1]
        grids += [case_grid(results, case), selection_grid(results, np.unique([case, cases[0]]))]
    for grid in filter(None, grids):
        yield from (cell.text for row in grid.rows for cell in row.cells)
        yield from grid.notes
    for plot in PLOTS.values():
        with suppress(InputError):
            chosen = {each.key: draw.choice(each.choices)[0] for each in plot.settings(results)}
            figure = plot.build(results, chosen)
            yield figure.note
            if draw.random() < 0.1:
                to_image(figure, dpi=40)


def try_seed(seed: int, verbose: bool) -> bool:
    """Whether the request could be analysed."""
    draw = random.Random(seed)
    try:
        request = spoiled_request(draw)
        if verbose:
            print(request.source.name, request.model.formula, request.weights, request.exclusions)
            print([choice.text for choice in request.estimators], set(request.studies))
            print(request.structure)
        results = run_analysis(request)
    except InputError:
        return False
    for text in texts_of(results, draw):
        if found := re.search(r".{0,40}\b(nan|inf)\b.{0,20}", text, re.IGNORECASE):
            raise AssertionError(found[0])
    return True


def main() -> None:
    first, last = map(int, sys.argv[1:])
    warnings.simplefilter("error", RuntimeWarning)
    ensure_application()
    analysed, faults = 0, defaultdict(list)
    for seed in range(first, last + 1):
        try:
            analysed += try_seed(seed, verbose=first == last)
        except Exception as error:
            if first == last:
                raise
            frames = traceback.extract_tb(error.__traceback__)
            places = [f"{f.name}:{f.lineno}" for f in frames if "site-packages" not in f.filename]
            faults[f"{' < '.join(places[:-4:-1])}: {error!r:.120}"].append(seed)
    print(f"{analysed} analysed, {sum(map(len, faults.values()))} faults; the rest were refused.")
    for fault, seeds in faults.items():
        print(fault, seeds[:6])


if __name__ == "__main__":
    main()
