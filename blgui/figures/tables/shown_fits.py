"""The fits that a table of coefficients sets side by side."""

from dataclasses import dataclass

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.evidence import MallowsGap
from blgui.analysis.results.results import Outcome, Results
from blgui.figures.tables.fit_notes import baseline_outcome, errors_note, fit_notes


@dataclass(frozen=True)
class ShownFits:
    outcomes: tuple[Outcome, ...]
    untested: tuple[Outcome, ...]
    """Those whose stars and p-values would mislead, and are withheld."""
    notes: tuple[str, ...]

    @property
    def fitted(self) -> list[Outcome]:
        return [each for each in self.outcomes if each.fit is not None]


def shown_fits(results: Results) -> ShownFits:
    """The baseline stands in where no chosen estimator has a fit. Mallows stands beside a
    bounded-leverage fit that is far from it."""
    outcomes = list(results.outcomes)
    if not results.fitted:
        outcomes.insert(0, baseline_outcome(results))
    untested, reasons = [], []
    for gap in results.evidence.mallows:
        if (biased := next((each for each in outcomes if each.choice == gap.choice), None)) is None:
            continue
        twin = _twin_of(gap, outcomes)
        outcomes = [each for each in outcomes if each is not twin]
        outcomes.insert(outcomes.index(biased) + 1, twin)
        untested.append(biased)
        reasons.append(
            f"{biased.title} is over one standard error from {twin.title}, which lacks its bias, "
            "so its tests are withheld."
        )
    notes = [*reasons, errors_note(results, outcomes), *fit_notes(outcomes)]
    return ShownFits(tuple(outcomes), tuple(untested), tuple(notes))


def _twin_of(gap: MallowsGap, outcomes: list[Outcome]) -> Outcome:
    """The Mallows fit with the same options: one that was chosen, or else the evidence's own."""
    fit = gap.fit
    for each in outcomes:
        if each.fit and (each.fit.estimator, each.fit.options) == (fit.estimator, fit.options):
            return each
    shared = {key: fit.options[key] for key in gap.choice.options if key in fit.options}
    return Outcome(EstimatorChoice(fit.estimator, shared), fit)
