"""The one list of per-case statistics, for the sheet, the index plot, exports and the help."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from operator import attrgetter

from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.core.model.fit import Fit


@dataclass(frozen=True)
class Statistic:
    key: str
    title: str
    meaning: str
    values: Callable[[Results], Floats | None]
    """None where these results do not have it."""
    formula: str = ""
    elsewhere: tuple[str, str, str, str] = ("", "", "", "")
    """Its name in SPSS, R, Stata and Minitab."""
    when_large: str = ""
    """What a value past its cut-off says of a case."""
    rule: str = ""
    """The statistic whose cut-off applies to it, where that is not its own."""


def _of_influence(name: str) -> Callable[[Results], Floats]:
    return attrgetter(f"influence.{name}")


_ALL = (
    Statistic(
        "fitted",
        "Fitted value",
        "The response that the usual fit (least squares or maximum likelihood) predicts.",
        attrgetter("baseline.fitted"),
        "x′b",
        ("PRED", "fitted", "predict, xb", "FITS"),
    ),
    Statistic(
        "residual",
        "Residual",
        "The response minus its fitted value.",
        attrgetter("baseline.residuals"),
        "r = y − x′b",
        ("RESID", "residuals", "predict, residuals", "RESI"),
    ),
    Statistic(
        "leverage",
        "Leverage",
        "How unusual the case's predictor values are, from 0 to 1. It ignores the response.",
        _of_influence("leverage"),
        "h = x′(X′X)⁻¹x",
        ("LEVER, which is h − 1/n", "hatvalues", "predict, leverage", "HI"),
        "Its predictor values are unusual",
    ),
    Statistic(
        "standardized",
        "Standardized residual",
        "The residual in error standard deviations. A far-out case can hide from it.",
        _of_influence("standardized"),
        "r / s",
        ("ZRESID", "", "", ""),
        "Its residual is far outside the bulk",
    ),
    Statistic(
        "studentized",
        "Studentized residual",
        "The residual divided by its own standard error.",
        _of_influence("studentized"),
        "r / (s √(1 − h))",
        ("SRESID", "rstandard", "predict, rstandard", "SRES (standardized residual)"),
    ),
    Statistic(
        "studentized_deleted",
        "Deleted residual",
        "How far the case lies from the fit to all the other cases, in standard errors.",
        _of_influence("studentized_deleted"),
        "t = r / (s₍ᵢ₎ √(1 − h))",
        ("SDRESID", "rstudent", "predict, rstudent", "TRES (deleted residual)"),
        "It lies far from the fit to the other cases",
    ),
    Statistic(
        "bonferroni_p",
        "Bonferroni p",
        "The p-value of the deleted residual, allowing for having looked at every case.",
        _of_influence("bonferroni_p"),
        "min(1, 2n P(T > |t|)), with n − p − 1 degrees of freedom",
        ("", "car::outlierTest", "", ""),
    ),
    Statistic(
        "cooks_d",
        "Cook's D",
        "How far all the coefficients together move when the case is left out.",
        _of_influence("cooks_d"),
        "(studentized residual)² / p × h / (1 − h)",
        ("COOK", "cooks.distance", "predict, cooksd", "COOK"),
        "It moves the coefficients as a whole",
    ),
    Statistic(
        "dffits",
        "DFFITS",
        "How far the case moves its own fitted value, in standard errors.",
        _of_influence("dffits"),
        "t √(h / (1 − h))",
        ("SDFIT", "dffits", "predict, dfits", "DFIT"),
        "It moves its own fitted value",
    ),
    Statistic(
        "dfbetas",
        "Largest DFBETAS",
        "The most that the case moves any one coefficient, in standard errors.",
        _of_influence("largest_dfbetas"),
        "(b − b₍ᵢ₎)ⱼ / (s₍ᵢ₎ √((X′X)⁻¹)ⱼⱼ); DFBETA is the numerator alone",
        ("SDBETA (and DFBETA)", "dfbetas (and dfbeta)", "dfbeta", ""),
        "It moves a single coefficient",
    ),
    Statistic(
        "covratio",
        "COVRATIO",
        "The case's effect on precision: below 1 it widens the intervals, above 1 it narrows them.",
        _of_influence("covratio"),
        "(s₍ᵢ₎² / s²)ᵖ / (1 − h)",
        ("COVRATIO", "covratio", "predict, covratio", ""),
        "It changes the precision of the coefficients",
    ),
    Statistic(
        "collinearity",
        "Effect on collinearity",
        "The relative change in the condition number when the case is left out. Above 0 the case "
        "hides collinearity; below 0 it creates it.",
        attrgetter("collinearity_influence"),
        "(κ₍ᵢ₎ − κ) / κ",
    ),
    Statistic(
        "robust_residual",
        "Robust residual",
        "How far the case lies from the fit that the majority follow, in standard errors.",
        lambda results: results.resistant.screen.scores if results.resistant else None,
        "the deleted residual from least squares on the cases that agree with MM",
        ("", "close to residuals(fit) / fit$scale, from robustbase::lmrob", "", ""),
    ),
    Statistic(
        "robust_distance",
        "Robust distance",
        "How far the numeric predictors lie from the centre of the majority. Unlike leverage, it "
        "is not fooled by a cluster of far cases.",
        lambda results: results.mcd.distances if results.mcd else None,
        "√((x − m)′S⁻¹(x − m)), with m and S from the reweighted MCD",
        ("", "robustbase::covMcd, then sqrt(mahalanobis(…))", "", ""),
    ),
)
STATISTICS: Mapping[str, Statistic] = {statistic.key: statistic for statistic in _ALL}


def available_statistics(results: Results) -> dict[str, Statistic]:
    """The list above, then the statistics of each coefficient and of each estimator."""
    found = [STATISTICS[key] for key in STATISTICS if _is_known(results, key)]
    for key, title, meaning in (
        ("dfbetas", "DFBETAS", "How far the case moves this coefficient, in standard errors."),
        ("dfbeta", "DFBETA", "This coefficient with the case, minus the same without it."),
    ):
        found += [
            Statistic(
                f"{key}:{term}",
                f"{title}: {term}",
                meaning,
                partial(_of_coefficient, key, column),
                rule=key,
            )
            for column, term in enumerate(results.problem.terms)
        ]
    for choice, fit in results.fitted:
        if choice.key != results.problem.family.baseline:
            found += _of_fit(choice.text, choice.title, fit)
    return {statistic.key: statistic for statistic in found}


def _is_known(results: Results, key: str) -> bool:
    """Decided without computing the statistic, since the window asks on its own thread."""
    sources = {
        "collinearity": results.collinearity_influence,
        "robust_residual": results.resistant,
        "robust_distance": results.mcd,
    }
    return sources.get(key, results) is not None


def _of_coefficient(key: str, column: int, results: Results) -> Floats:
    matrix: Floats = getattr(results.influence, key)
    return matrix[:, column]


def _of_fit(key: str, title: str, fit: Fit) -> list[Statistic]:
    def statistic(name: str, what: str, meaning: str) -> Statistic:
        return Statistic(f"{name}:{key}", f"{what}: {title}", meaning, lambda _: getattr(fit, name))

    return [
        statistic(name, what, meaning)
        for name, what, meaning in (
            ("residuals", "Residual", "The response minus this estimator's fitted value."),
            (
                "working_residuals",
                "Residual as fitted",
                "The residual at the pulled-in predictors.",
            ),
            ("residual_weights", "Residual weight", "Below 1, the residual was discounted."),
            ("leverage_weights", "Leverage weight", "Below 1, the case was treated as far out."),
        )
        if getattr(fit, name) is not None
    ]
