"""The faults of a logistic or count model that were found, with their remedies."""

from collections.abc import Iterator

from blgui.analysis.evidence.checks import curvature_check, robust_errors, statistic_numbers
from blgui.analysis.results.advice import AddEstimator, Remedy, SetStructure
from blgui.analysis.results.evidence import Check
from blgui.analysis.results.results import Results
from blgui.core.checks.glm_records import GeneralizedChecks
from blgui.core.model.families import Need


def generalized_checks(results: Results, found: GeneralizedChecks) -> Iterator[Check]:
    meets = results.problem.meets
    firth: tuple[Remedy, ...] = ()
    if Need.BINOMIAL in meets and all(each.key != "firth" for each in results.request.estimators):
        firth = (Remedy("Add Firth's fit", AddEstimator("firth")),)
    if separated := found.separation:
        numbers = {"cases": separated.cases, "coefficients": len(separated.columns)}
        yield Check("separation", "separated", numbers, separated.variables, firth)
    if found.events.found:
        numbers = {"events": found.events.events, "coefficients": found.events.coefficients}
        variant = "few-events" if found.events.of_event else "few-non-events"
        yield Check("response-type", variant, numbers, (results.response_title,), firth)
    if (dispersion := found.dispersion) and dispersion.found:
        remedies = robust_errors(results)
        if Need.COUNT in meets:
            remedies = (Remedy("Use quasi-Poisson", SetStructure(family="quasi-poisson")),)
        sizes = {**statistic_numbers(dispersion.test), "size": dispersion.size}
        yield Check("dispersion", "overdispersed", sizes, (), remedies)
    if (zeros := found.zeros) and zeros.found:
        counts = {"observed": zeros.observed, "expected": zeros.expected_if_overdispersed}
        yield Check("dispersion", "zeros", {**statistic_numbers(zeros.test), **counts})
    if found.curvature and found.curvature.found:
        yield curvature_check(results, found.curvature, (), "link")
