"""Whether the test of a factor, or of all a variable's powers, changes without the drivers."""

import math
from collections.abc import Sequence

from blgui.analysis.evidence.focus import whole_terms
from blgui.analysis.results.evidence import TermVerdict, Verdict
from blgui.analysis.results.results import Results
from blgui.core.deletion.refit import Refit
from blgui.core.inference.wald import columns_test, term_contrasts, wald_test
from blgui.core.model.fit import Fit
from blgui.core.model.problem import ModelTerm
from blgui.progress import Progress

_WORK = 300_000_000
_FEWEST_TRIED = 3


def term_verdicts(
    results: Results, verdicts: Sequence[Verdict], progress: Progress
) -> tuple[TermVerdict, ...]:
    baseline, alpha, found = results.baseline, results.request.alpha, []
    if baseline.covariance is None:
        return ()

    def p_value(fit: Fit, term: ModelTerm) -> float:
        progress.check()
        if term not in results.problem.model_terms:
            return columns_test(fit, term.columns).p_value
        return wald_test(fit, term_contrasts(fit, term, results.request.test_type)).p_value

    def without(refit: Refit, term: ModelTerm) -> float:
        return p_value(refit.in_place_of(baseline), term)

    for term in whole_terms(results.problem):
        if math.isnan(before := p_value(baseline, term)):
            continue
        # The test of a main effect draws on the coefficients of its interactions too.
        within = (t for t in results.problem.model_terms if set(term.variables) < set(t.variables))
        columns = {*term.columns, *(j for each in within for j in each.columns)}
        drivers = [d for each in verdicts if each.column in columns for d in each.drivers]
        drivers.sort(key=lambda each: -abs(each.shift) if each.refit else 0)
        distinct = {each.cases: each for each in drivers if each.refit}
        most = max(_FEWEST_TRIED, _WORK // (30 * len(term.columns) ** 3 + 1_000_000))
        tried = [(d, without(d.refit, term)) for d in list(distinct.values())[:most] if d.refit]
        tried = [(driver, after) for driver, after in tried if not math.isnan(after)]
        changed = next((each for each in tried if (each[1] < alpha) != (before < alpha)), None)
        found.append(TermVerdict(term.name, term.columns, before, tuple(tried), changed))
    return tuple(found)
