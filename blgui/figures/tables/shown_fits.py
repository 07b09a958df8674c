"""The fits that a table of coefficients sets side by side."""

from dataclasses import dataclass

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.evidence import MallowsGap
from blgui.analysis.results.results import Outcome, Results
from blgui.figures.tables.fit_notes import baseline_outcome, errors_note, fit_notes


@dataclass(frozen=True)
class ShownFits:
    outcomes: tuple[Outcome, ...]
    notes: tuple[str, ...]

    @property
    def fitted(self) -> list[Outcome]:
        return [each for each in self.outcomes if each.fit is not None]


def is_untested(results: Results, choice: EstimatorChoice) -> bool:
    """Whether its stars and p-values would mislead, so that every table withholds them."""
    return any(gap.choice == choice for gap in results.evidence.mallows)


def untested_notes(results: Results) -> list[str]:
    return [
        f"{each.title} is over one standard error from Mallows, which lacks its bias, so its tests "
        "are withheld."
        for each in results.outcomes
        if is_untested(results, each.choice)
    ]


def shown_fits(results: Results) -> ShownFits:
    """The baseline stands in where no chosen estimator has a fit. Mallows stands beside a
    bounded-leverage fit that is far from it."""
    outcomes = list(results.outcomes)
    if not results.fitted:
        outcomes.insert(0, baseline_outcome(results))
    for gap in results.evidence.mallows:
        if (biased := next((each for each in outcomes if each.choice == gap.choice), None)) is None:
            continue
        twin = _twin_of(gap, outcomes)
        outcomes = [each for each in outcomes if each is not twin]
        outcomes.insert(outcomes.index(biased) + 1, twin)
    notes = [*untested_notes(results), errors_note(results, outcomes), *fit_notes(outcomes)]
    return ShownFits(tuple(outcomes), tuple(notes))


def _twin_of(gap: MallowsGap, outcomes: list[Outcome]) -> Outcome:
    """The Mallows fit with the same options: one that was chosen, or else the evidence's own."""
    fit = gap.fit
    for each in outcomes:
        if each.fit and (each.fit.estimator, each.fit.options) == (fit.estimator, fit.options):
            return each
    shared = {key: fit.options[key] for key in gap.choice.options if key in fit.options}
    return Outcome(EstimatorChoice(fit.estimator, shared), fit)
