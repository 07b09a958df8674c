"""Influential groups, and deleting cases one after another."""

from dataclasses import replace

import numpy as np

from blgui.analysis.results.flags import EXCLUDED, ORDINARY
from blgui.analysis.results.results import GroupStudy, Results
from blgui.figures.builders.choices import chosen_terms, infinite_note, term_pages, with_baseline
from blgui.figures.builders.coefficients import category_axis
from blgui.figures.builders.refits import refit_panels
from blgui.figures.builders.scatter import axis_round, case_figure, case_points, short_name
from blgui.figures.figure import MUTED, Figure, Interval, Key, Panel, Points
from blgui.figures.plot import Chosen, Plot
from blgui.progress import Progress
from blgui.words import join_words, name_cases, number, sentence_case

_OF_EACH_SIZE = 2


def _study(results: Results) -> GroupStudy:
    assert results.studies.groups is not None
    return results.studies.groups


def _no_groups(results: Results) -> str:
    search = _study(results).search
    reasons = " ".join(note.text for note in search.notes)
    return "" if search.groups else reasons or "There are too few cases to leave out a group."


def _joint_influence(results: Results, _chosen: Chosen, _progress: Progress) -> Figure:
    search = _study(results).search
    groups = [
        group
        for size in search.exhaustive
        for group in [each for each in search.groups if len(each.rows) == size][:_OF_EACH_SIZE]
    ]
    members = np.zeros((len(groups), max(len(group.rows) for group in groups)), dtype=np.int64)
    rows, names, texts, sums = np.arange(len(groups) - 1.0, -1, -1), [], [], []
    for index, group in enumerate(groups):
        cases, alone = results.cases[group.rows], float(np.nansum(group.single_cooks_d))
        members[index, : len(cases)] = cases
        names.append(", ".join(map(str, cases)))
        texts.append(
            f"{sentence_case(name_cases(cases))}\nJoint Cook's D: {number(group.cooks_d)}\n"
            f"Sum of their own: {number(alone)}"
        )
        low, high = sorted((alone, group.cooks_d))
        sums.append(Interval(rows[index], alone, low, high, MUTED, texts[-1], hollow=True))
    joint = np.array([group.cooks_d for group in groups])
    points = Points(joint, rows, members, np.zeros(len(rows), np.uint8), describe=texts.__getitem__)
    x = axis_round("Cook's D", joint, [0, *(each.value for each in sums)])
    panel = Panel(x, replace(category_axis(names), title="Cases"), (points,), intervals=tuple(sums))
    guided = [str(size) for size, is_whole in search.exhaustive.items() if not is_whole]
    note = f"The search was guided for groups of {join_words(guided)}." if guided else ""
    keys = (Key("Left out together", ORDINARY), Key("Sum of the members' own", EXCLUDED))
    return Figure(JOINT.title, (panel,), keys, note or "Every group of these sizes was tried.")


def _sequential(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    steps = _study(results).sequence
    columns, note = chosen_terms(results, chosen["terms"])
    rows, removed = [step.row for step in steps], np.arange(len(steps) + 1.0)
    paths = np.array([results.baseline.coefficients, *(step.coefficients for step in steps)])
    x, cases = replace(axis_round("Cases left out", removed), whole=True), results.cases[rows]
    named = cases if len(columns) == 1 else cases[:4]
    names = tuple(enumerate(short_name(results, int(case), len(columns) > 1) for case in named))
    taken = np.array(rows)
    bare, keys = refit_panels(results, x, removed, paths, columns)
    panels = [
        panel
        if np.isnan(paths[:, column]).any()
        else replace(
            panel,
            points=(
                replace(case_points(results, removed[1:], paths[1:, column], taken), names=names),
            ),
        )
        for panel, column in zip(bare, columns, strict=True)
    ]
    return case_figure(
        results,
        SEQUENTIAL.title,
        panels,
        progress,
        keys,
        [note, infinite_note(with_baseline(results)[:1])],
    )


JOINT = Plot(
    "groups",
    "Most influential groups",
    "groups",
    "The groups of each size that move the coefficients most when they are left out together. "
    "Where the joint Cook's D is far above the sum of the members' own, the members mask each "
    "other. Every data set has a most influential group, so being listed is no fault in itself.",
    _joint_influence,
    obstacle=_no_groups,
    study="groups",
)
SEQUENTIAL = Plot(
    "sequential",
    "Leaving cases out in turn",
    "groups",
    "At each step the case with the largest Cook's D is left out, and the model is fitted "
    "again. A jump shows a case that matters; a jump after the first step shows one that was "
    "masked. A slow drift is to be expected even in clean data.",
    _sequential,
    term_pages(4),
    lambda results: (
        ""
        if _study(results).sequence
        else "No case can be left out: the fit is exact, or there are too few cases."
    ),
    study="groups",
)
