"""Saying that the model, rather than a few cases, is at fault, and what to try."""

import numpy as np

from blgui.analysis.results.results import Finding, Results
from blgui.core.checks.misfit import Misfit
from blgui.words import join_words, number

_FOR_UNEVEN_SPREAD = "precision weights or HC3 standard errors"


def misfit_finding(results: Results, misfits: tuple[Misfit, ...]) -> Finding:
    """`misfits` has the likeliest cause first."""
    symptoms, cures = zip(*(_symptom_and_cure(results, each) for each in misfits), strict=True)
    text = (
        f"The residuals {join_words(symptoms)}. That is a pattern in the data as a whole, so a "
        f"transform or another model is a likelier cure than leaving cases out. Try {cures[0]}."
    )
    return Finding(text, kind="misfit")


def _symptom_and_cure(results: Results, misfit: Misfit) -> tuple[str, str]:
    along, rising = misfit.predictor or "the fitted values", misfit.direction > 0
    transform = _transform_of_response(results, rising)
    match misfit.kind:
        case "skewed":
            return f"are skewed to the {'right' if rising else 'left'}", transform
        case "fanning":
            values = f"values of {along}" if misfit.predictor else "fitted values"
            symptom = f"fan out towards {'high' if rising else 'low'} {values}"
            return symptom, f"{transform}, {_FOR_UNEVEN_SPREAD}"
        case "waisted":
            where = "towards both ends" if rising else "in the middle of the range"
            return f"spread out {where} of {along}", _FOR_UNEVEN_SPREAD
        case "uneven":
            return f"differ in spread between the categories of {along}", _FOR_UNEVEN_SPREAD
        case "s-shaped":
            return f"follow an S-shaped curve along {along}", "adding its square and cube"
        case "interacting":
            symptom = f"show that the effect of {along} depends on {misfit.partner}"
            return symptom, "adding their interaction"
        case "curved":
            cure = "an interaction"
            if misfit.predictor:
                cure = f"adding the square of {along} or transforming it"
            return f"curve along {along}", f"{cure}, or {transform}"
        case "heavy-tailed":
            return "have heavier tails than the normal distribution", "a robust fit such as MM"
        case "no-constant":
            return "show that the fit should not pass through zero", "adding the constant"
        case "piled-up":
            y = results.problem.y
            end = y.max() if rising else y.min()
            symptom = (
                f"are lopsided, because {np.mean(y == end):.0%} of the responses sit at the "
                f"{'highest' if rising else 'lowest'} value, {number(end)}"
            )
            return symptom, "a model for counts or for censored data"


def _transform_of_response(results: Results, rising: bool) -> str:
    response = results.request.model.response
    assert response is not None
    if response.title != response.column:
        return f"another transform of {response.column}"
    can_log = rising and results.problem.y.min() > 0
    return f"{'the log or square root' if can_log else 'a transform'} of {response.title}"
