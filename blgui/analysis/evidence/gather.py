"""All the evidence behind the findings. It depends on the request alone, and on no study."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from blgui.analysis.evidence.better_scale import better_scale
from blgui.analysis.evidence.checks import import_checks, linear_checks
from blgui.analysis.evidence.dependence import dependence_checks, named_durbin_watson
from blgui.analysis.evidence.drivers import Candidate
from blgui.analysis.evidence.focus import focus_columns
from blgui.analysis.evidence.gathering import find_gathering
from blgui.analysis.evidence.generalized_checks import generalized_checks
from blgui.analysis.evidence.other_fits import (
    exclusion_effect,
    gravest_effect,
    mallows_gaps,
    robust_gap,
)
from blgui.analysis.evidence.outlying import doubtful_cases, without_all
from blgui.analysis.evidence.suspect_cells import CellFinder
from blgui.analysis.evidence.term_verdicts import term_verdicts
from blgui.analysis.evidence.verdicts import judge
from blgui.analysis.results.evidence import Evidence, RemoteCases, SuspectCell
from blgui.analysis.results.flags import SECOND_POPULATION
from blgui.analysis.results.results import Results
from blgui.arrays import Mask
from blgui.core.checks.glm_checks import check_generalized
from blgui.core.checks.model_checks import check_model
from blgui.core.deletion.masking import masked_rows
from blgui.core.deletion.refitter import Refitter
from blgui.core.outliers.remote_values import Remote, remote_values
from blgui.progress import SILENT, Progress


def gather_evidence(results: Results, progress: Progress = SILENT) -> Evidence:
    """`results` has its fits and its 'look first' cases."""
    problem, request = results.problem, results.request
    refitter = Refitter(results.baseline, request.level, progress)
    remote = remote_values(problem, results.flags.look_first)
    looks_wrong = np.zeros(problem.n, dtype=bool)
    looks_wrong[results.flags.look_first] = True
    if remote is not None:
        looks_wrong[remote.rows] = True

    evidence = _verdicts(results, refitter, remote, looks_wrong, progress.part(0, 0.6))
    watched = evidence.watched
    columns = [each.column for each in watched] or list(range(problem.p))
    look_first, without_them = results.flags.look_first, None
    if len(look_first):
        without_them = refitter.without(look_first)
        effect = gravest_effect(results, refitter.full, without_them, columns)
        evidence = replace(evidence, look_first_effect=effect)
    drivers = np.unique(np.array([c for each in watched for c in each.driver_cases], np.int64))
    if len(drivers):
        rows = np.searchsorted(problem.cases, drivers)
        evidence = replace(evidence, driver_cases=drivers, without_drivers=refitter.without(rows))

    doubtful = doubtful_cases(results)
    rest = without_all(results, refitter, watched, doubtful)
    evidence = replace(evidence, doubtful=doubtful, without_all=rest)

    progress.report(0.6)
    checks = [
        *import_checks(results),
        *dependence_checks(results, columns, progress.part(0.6, 0.7)),
    ]
    if refitter.is_linear:
        model_checks = check_model(problem, looks_wrong, progress.part(0.7, 0.9))
        scale = better_scale(results, model_checks, looks_wrong, progress.part(0.9, 0.9))
        evidence = replace(evidence, model_checks=model_checks, better_scale=scale)
        # An outlier widens a sandwich too, and that is no fault of the spread.
        sound = [e.column for e in watched if not (e.telling and e.telling.looks_wrong)]
        checks += linear_checks(results, model_checks, scale, sound)
    else:
        found = check_generalized(results.baseline, looks_wrong, progress.part(0.7, 0.9))
        evidence = replace(evidence, generalized_checks=found)
        checks += generalized_checks(results, found)
    return replace(
        evidence,
        term_verdicts=term_verdicts(results, evidence.verdicts, refitter, progress),
        checks=tuple(checks),
        suspect_cells=_by_case(CellFinder(results, progress.part(0.9, 0.95)).everywhere()),
        remote=_remote_cases(results, remote) if remote else None,
        durbin_watson=named_durbin_watson(results),
        mallows=mallows_gaps(results, progress.part(0.95, 1)),
        gathering=find_gathering(results, checks),
        robust_gap=robust_gap(results, watched, without_them, checks),
        exclusion=exclusion_effect(results, columns),
    )


def gather_verdicts(results: Results, progress: Progress = SILENT) -> Evidence:
    """The verdicts alone, with no checks: what a comparison needs of another model."""
    looks_wrong = np.zeros(results.problem.n, dtype=bool)
    looks_wrong[results.flags.look_first] = True
    refitter = Refitter(results.baseline, results.request.level, progress)
    remote = remote_values(results.problem, results.flags.look_first)
    return _verdicts(results, refitter, remote, looks_wrong, progress)


def _verdicts(
    results: Results,
    refitter: Refitter,
    remote: Remote | None,
    looks_wrong: Mask,
    progress: Progress,
) -> Evidence:
    focus = focus_columns(results.design, results.request.focus)
    is_tested = not np.isnan(refitter.full.p_values[results.problem.has_constant :]).all()
    sets = list(_sets(results, refitter, remote, progress.part(0, 0.2))) if is_tested else []
    judged = judge(refitter, focus, sets, results.clusters, looks_wrong, progress.part(0.2, 1))
    search = replace(judged.search, masking=is_tested)
    return Evidence(judged.verdicts, judged.importance, search=search)


def _sets(
    results: Results, refitter: Refitter, remote: Remote | None, progress: Progress
) -> Iterator[Candidate]:
    """The sets of cases that are candidates for removal, other than clusters."""
    look_first = results.flags.look_first
    if 0 < len(look_first) <= SECOND_POPULATION * results.problem.n:
        yield Candidate(look_first, "look-first" if len(look_first) > 1 else "case")
    elif len(look_first):
        yield Candidate(look_first, "population")
    if remote is not None:
        yield Candidate(remote.rows, "remote" if len(remote.rows) > 1 else "case")
    if (rows := masked_rows(refitter.linearised, progress)) is not None:
        yield Candidate(rows, "masking")


def _remote_cases(results: Results, remote: Remote) -> RemoteCases:
    problem = results.problem
    values = problem.predictors[remote.rows, remote.predictor]
    furthest = float(values[np.argmax(np.abs(values - remote.usual[0]))])
    cases = tuple(problem.cases[remote.rows].tolist())
    return RemoteCases(problem.predictor_names[remote.predictor], cases, furthest, remote.usual)


def _by_case(cells: Sequence[SuspectCell]) -> dict[int, tuple[SuspectCell, ...]]:
    found: dict[int, tuple[SuspectCell, ...]] = {}
    for cell in cells:
        found[cell.case] = (*found.get(cell.case, ()), cell)
    return found
