"""The same estimator on changed data, started from the answer that it gave before."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from blgui.core.glm.firth import fit_firth
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.glm.likelihood import fit_likelihood
from blgui.core.glm.robust import fit_robust
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.progress import SILENT, Progress

_SOLVERS: Mapping[str, Callable[..., GeneralizedFit]] = {"robust": fit_robust, "firth": fit_firth}


def refit(fit: Fit, problem: Problem, progress: Progress = SILENT) -> GeneralizedFit:
    """With the estimator's own standard errors. Raises `InputError` where there is no fit.

    Leaving cases out can bring on separation, so look at the result's `separation`.
    """
    solver = _SOLVERS.get(fit.estimator, fit_likelihood)
    own = {key: fit.options[key] for key in ("c", "leverage") if key in fit.options}
    refitted = solver(problem, progress, start=fit.coefficients, **own)
    return replace(refitted, estimator=fit.estimator, options=fit.options)
