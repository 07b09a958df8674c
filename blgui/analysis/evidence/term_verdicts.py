"""Whether the test of a factor, or of all a variable's powers, changes without a few cases."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blgui.analysis.evidence.focus import whole_terms
from blgui.analysis.results.evidence import TermVerdict, Verdict
from blgui.analysis.results.results import Results
from blgui.core.deletion.refit import Refit
from blgui.core.deletion.refitter import Refitter
from blgui.core.deletion.remaining_test import remaining_p_value
from blgui.core.deletion.single_cases import squares_without_each
from blgui.core.inference.term_hypotheses import containing_columns
from blgui.core.inference.wald import columns_test, term_contrasts, wald_test
from blgui.core.model.fit import Fit
from blgui.core.model.problem import ModelTerm
from blgui.progress import Progress

_WORK = 300_000_000
_FEWEST_TRIED = 3
_SINGLES_WORK = 5_000_000


def term_verdicts(
    results: Results, verdicts: Sequence[Verdict], refitter: Refitter, progress: Progress
) -> tuple[TermVerdict, ...]:
    baseline, alpha, found = results.baseline, results.request.alpha, []
    if baseline.covariance is None:
        return ()
    is_exact = refitter.is_linear and baseline.errors == "classical"

    def p_value(fit: Fit, term: ModelTerm) -> float:
        progress.check()
        if term not in results.problem.model_terms:
            return columns_test(fit, term.columns).p_value
        return wald_test(fit, term_contrasts(fit, term, results.request.test_type)).p_value

    def without(cases: Sequence[int], refit: Refit | None, term: ModelTerm) -> float:
        after = math.nan if refit is None else p_value(refit.in_place_of(baseline), term)
        if math.isnan(after) and is_exact:
            return _without_a_category(results, cases, term)
        return after

    for term in whole_terms(results.problem):
        if math.isnan(before := p_value(baseline, term)):
            continue
        # The test of a main effect draws on the coefficients of its interactions too.
        within = (t for t in results.problem.model_terms if set(term.variables) < set(t.variables))
        columns = {*term.columns, *(j for each in within for j in each.columns)}
        drivers = [d for each in verdicts if each.column in columns for d in each.drivers]
        drivers.sort(key=lambda each: -abs(each.shift) if each.refit else 0)
        distinct = {each.cases: each for each in drivers if each.refit or is_exact}
        most = max(_FEWEST_TRIED, _WORK // (30 * len(term.columns) ** 3 + 1_000_000))
        tried = [(d, without(d.cases, d.refit, term)) for d in list(distinct.values())[:most]]
        tried = [(driver, after) for driver, after in tried if not math.isnan(after)]
        changed = next((each for each in tried if (each[1] < alpha) != (before < alpha)), None)
        verdict = TermVerdict(term.name, term.columns, before, tuple(tried), changed)
        if changed is None and (
            rows := _likeliest_to_tip(results, refitter, term, before, is_exact)
        ):
            refits = {int(results.cases[row]): refitter.without(np.array([row])) for row in rows}
            tests = [(case, without([case], refit, term)) for case, refit in refits.items()]
            tipped = (each for each in tests if (each[1] - alpha) * (before - alpha) < 0)
            is_known = is_exact and not any(math.isnan(after) for _, after in tests)
            verdict = replace(verdict, tipped_by=next(tipped, None), every_case=is_known)
        found.append(verdict)
    return tuple(found)


def _without_a_category(results: Results, cases: Sequence[int], term: ModelTerm) -> float:
    """The cases may be all of a level or a cell. The rest of the term still has its test."""
    problem = results.problem
    above = containing_columns(problem, term) if term in problem.model_terms else []
    if problem.n * problem.p**2 > _SINGLES_WORK or (above and results.request.test_type == 3):
        return math.nan
    return remaining_p_value(problem.take(~np.isin(problem.cases, cases)), term.columns, above)


def _likeliest_to_tip(
    results: Results, refitter: Refitter, term: ModelTerm, p_value: float, is_exact: bool
) -> list[int]:
    """The rows without which the classical F goes furthest towards the level, or past it."""
    problem = results.problem
    is_whole = len(refitter.columns) == problem.p
    if problem.n * problem.p**2 > _SINGLES_WORK or problem.df_residual < 2 or not is_whole:
        return []
    identity, full = np.eye(problem.p), refitter.linearised
    own, above = identity[list(term.columns)], identity[:0]
    if term in problem.model_terms and results.request.test_type == 2:
        above = identity[list(containing_columns(problem, term))]
    elif term in problem.model_terms:
        own = term_contrasts(results.baseline, term, 3)
    models = np.vstack([own, above]), above, identity[:0]
    (null, other, error), alone = zip(*(squares_without_each(full, e) for e in models), strict=True)
    ratios = (null - other) / np.maximum(error, 1e-12 * full.rss)
    order = np.argsort(ratios if p_value < results.request.alpha else -ratios, kind="stable")
    # Ratios compare only among cases that leave the same degrees of freedom.
    firsts = np.unique(np.sum(alone, axis=0)[order], return_index=True)[1]
    rows: list[int] = order[np.sort(firsts) if is_exact else slice(_FEWEST_TRIED)].tolist()
    return rows
