"""Whether the outlying cases gather in a few groups, in one stretch of time, or at one end."""

from collections.abc import Iterator

import numpy as np

from blgui.analysis.results.evidence import Check, Gathering, GatheringKind
from blgui.analysis.results.results import Results
from blgui.arrays import Ints
from blgui.core.model.grouping import Grouping
from blgui.data.structure import grouping_of
from blgui.words import MINUS

# These describe the flags, and test nothing.
_FEWEST = 3
_FEWEST_IN_ALL = 5
_MOST_GROUPS = 3
_FEWEST_LEVELS = 10
_MOST_OF_THEM = 0.6
_CONCENTRATION = 3
"""The groups, or the period, must hold this many times their share of the flags."""
_LONGEST_BREAK = 2
_RARE = 0.1
"""A value that more of the cases have is no mark of a few."""
_MOST_SORTED = 100_000
_ENDS: dict[tuple[int, bool], GatheringKind] = {
    (1, True): "maximum",
    (-1, True): "minimum",
    (1, False): "highest",
    (-1, False): "lowest",
}


def find_gathering(results: Results, checks: list[Check]) -> Gathering | None:
    """Among the 'look first' cases; or, failing that, among those and the rest of the tail."""
    if results.resistant is None:
        return None
    screen = results.resistant.screen
    groups = {each.name: each for each in _groupings(results, checks)}.values()
    tail = [] if screen.tail is None else [screen.outliers | screen.tail.cases]
    for rows in map(np.flatnonzero, [screen.outliers, *tail]):
        if len(rows) < _FEWEST:
            continue
        found = [_in_groups(results, rows, each) for each in groups]
        run = _in_a_run(results, rows, checks)
        found += [run if run and run.kind == "period" else None]
        # Data are often sorted by size, so a run of rows is the last thing to tell.
        ends = _at_an_end(results, rows) if len(rows) == len(results.flags.look_first) else ()
        for some in (found, ends, [run]):
            if best := max(filter(None, some), key=lambda each: len(each.cases), default=None):
                return best
    return None


def _groupings(results: Results, checks: list[Check]) -> list[Grouping]:
    problem, table, used = results.problem, results.request.table, results.design.used
    found = [*filter(None, (problem.clusters, problem.absorbed))]
    found += [each for each in problem.factors if each.count >= _FEWEST_LEVELS]
    names = [each.names[0] for each in checks if each.kind == "grouped"]
    for column in map(table.column, filter(None, [*names, results.request.label])):
        if not column.missing[used].any() and 2 * len(np.unique(column.values[used])) <= problem.n:
            found.append(grouping_of(column, np.flatnonzero(used)))
    return found


def _in_groups(results: Results, rows: Ints, groups: Grouping) -> Gathering | None:
    counts = np.bincount(groups.codes[rows], minlength=groups.count)
    top = np.argsort(-counts, kind="stable")[:_MOST_GROUPS]
    top = top[counts[top] >= max(_FEWEST, counts[top[0]] / 3)]
    share = counts[top].sum() / len(rows) if counts[top].sum() >= _FEWEST_IN_ALL else 0
    if share < max(_MOST_OF_THEM, _CONCENTRATION * groups.sizes[top].sum() / results.problem.n):
        return None
    cases = results.cases[rows[np.isin(groups.codes[rows], top)]]
    labels = tuple(groups.labels[each] for each in top.tolist())
    return Gathering("groups", groups.name, labels, tuple(cases.tolist()), len(rows))


def _in_a_run(results: Results, rows: Ints, checks: list[Check]) -> Gathering | None:
    """In time order if there is one, and otherwise in the order of the rows."""
    request, used = results.request, results.design.used
    name = request.structure.time or next((c.names[0] for c in checks if c.kind == "serial"), "")
    times = request.table.column(name).values[used] if name else results.cases.astype(np.float64)
    moments, steps = np.unique(times, return_inverse=True) if name else (times, None)
    places = np.sort(rows if steps is None else steps[rows])
    runs = np.cumsum(np.diff(places, prepend=places[0]) > _LONGEST_BREAK + 1)
    run = places[runs == np.argmax(np.bincount(runs))]
    share, length = len(run) / len(rows), (run[-1] - run[0] + 1) / len(moments)
    if len(run) < (_FEWEST if name else _FEWEST_IN_ALL) or share < max(
        _MOST_OF_THEM, _CONCENTRATION * length
    ):
        return None
    first, last = moments[run[[0, -1]]].tolist()
    text = request.table.column(name).text_of if name else "{:.0f}".format
    cases = results.cases[rows[(times[rows] >= first) & (times[rows] <= last)]]
    kind: GatheringKind = "period" if name else "rows"
    return Gathering(kind, name, (text(first), text(last)), tuple(cases.tolist()), len(rows))


def _at_an_end(results: Results, rows: Ints) -> Iterator[Gathering]:
    """At the last value of a variable, as at a ceiling; or making up most of its last cases."""
    problem, count = results.problem, len(rows)
    if problem.n > _MOST_SORTED or _CONCENTRATION * count > problem.n:
        return
    variables = dict(zip(problem.predictor_names, problem.predictors.T, strict=True))
    for name, values in {results.response_title: problem.y, **variables}.items():
        for sign in (1, -1):
            signed = sign * values
            edge = np.partition(signed, -count)[-count]
            is_pile = np.mean(signed[rows] == signed.max()) >= _MOST_OF_THEM
            there = signed >= (signed.max() if is_pile else edge)
            inside = rows[there[rows]]
            least = max(_FEWEST, _MOST_OF_THEM * count)
            if not is_pile and name not in variables:
                # Large residuals are mostly large responses, so only a band apart is news.
                least = max(count, there.sum(), _FEWEST_IN_ALL)
            if len(inside) >= least and there.sum() <= max(
                _RARE * problem.n, count / _MOST_OF_THEM
            ):
                start = f"{sign * float(signed[inside].min()):.6g}".replace("-", MINUS)
                cases = tuple(results.cases[inside].tolist())
                yield Gathering(_ENDS[sign, bool(is_pile)], name, (start,), cases, count)
