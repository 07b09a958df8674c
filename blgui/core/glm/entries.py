"""The entries of the generalized estimators. Each solver, and SciPy, loads on first use."""

from blgui.core.model.estimator import Estimator, Intervals, Solver
from blgui.core.model.families import Need
from blgui.core.model.options import Option

GENERALIZED = "Yes-or-no and count responses"


def _likelihood() -> Solver:
    from blgui.core.glm.likelihood import fit_likelihood

    return fit_likelihood


def _robust() -> Solver:
    from blgui.core.glm.robust import fit_robust

    return fit_robust


def _firth() -> Solver:
    from blgui.core.glm.firth import fit_firth

    return fit_firth


GENERALIZED_ESTIMATORS = (
    Estimator(
        "ml",
        "Maximum likelihood",
        GENERALIZED,
        _likelihood,
        "The usual logistic or Poisson fit. Best on clean data, but one case can move it far.",
        "0%",
        "100%",
        "#332244",
        needs=(Need.GENERALIZED, Need.NOTHING_ABSORBED),
        precedence=0,
        method="maximum likelihood",
    ),
    Estimator(
        "robust",
        "Robust",
        GENERALIZED,
        _robust,
        "Discounts responses that the model finds improbable, and cases with far-out predictors.",
        "low",
        "depends on the predictors",
        "#BB5533",
        (
            Option(
                "c",
                "Tuning constant",
                1.345,
                "In Pearson residuals. Smaller resists more and is less efficient.",
                0.1,
                1000,
            ),
            Option(
                "leverage",
                "Far-out cases",
                "bounded",
                "Whether cases with extreme predictors get less weight, as in Mallows' estimator.",
                choices=(("bounded", "Bounded leverage"), ("none", "Full weight")),
            ),
        ),
        needs=(Need.GENERALIZED, Need.NOTHING_ABSORBED),
        dashes=(8, 2.5),
        precedence=1,
        method="robust quasi-likelihood",
        intervals=Intervals("a sandwich formula, with the model's own variances"),
    ),
    Estimator(
        "firth",
        "Firth",
        GENERALIZED,
        _firth,
        "Stays finite under separation, and is less biased with few events. It does not resist "
        "outliers.",
        "0%",
        "100%",
        "#224488",
        needs=(Need.BINOMIAL, Need.NOTHING_ABSORBED),
        dashes=(2, 2),
        precedence=2,
        method="Firth's penalized likelihood",
        intervals=Intervals("the information matrix, with profile penalized-likelihood intervals"),
    ),
)
