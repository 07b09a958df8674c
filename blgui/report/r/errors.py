"""The lines of R that give the baseline fit our kind of standard error."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from blgui.analysis.request.request import Request
from blgui.core.model.families import Need
from blgui.core.model.problem import Problem


@dataclass(frozen=True)
class ErrorLines:
    lines: tuple[str, ...]
    """They see `fit`, `data`, `shown` and `df`, and set `covariance`."""
    package: str = ""


def error_lines(
    kind: str, problem: Problem, request: Request, names: Mapping[str, str]
) -> ErrorLines:
    if kind.startswith("hc"):
        return ErrorLines((f'covariance <- sandwich::vcovHC(fit, "{kind.upper()}")',), "sandwich")
    if kind == "newey-west":
        return _over_time(problem, names[request.structure.time or ""])
    if not kind.startswith("cr"):
        return ErrorLines(("covariance <- vcov(fit)",))
    first = (
        f"cluster <- factor(data${names[request.structure.cluster or '']})",
        "G <- nlevels(cluster)",
        "df <- G - 1",
    )
    if kind == "cr1":
        lines = [*first, 'covariance <- sandwich::vcovCL(fit, cluster, type = "HC1")']
        if _is_nested(problem):
            lines += [
                "# Levels that are nested in the clusters count as one constant, as in Stata.",
                "covariance <- covariance * df.residual(fit) / (nobs(fit) - length(shown) - 1)",
            ]
        return ErrorLines(tuple(lines), "sandwich")
    if kind == "cr2":
        return ErrorLines((*first, *_bias_reduced(problem)), "clubSandwich")
    if Need.LINEAR not in problem.meets:
        line = 'covariance <- as.matrix(clubSandwich::vcovCR(fit, cluster, "CR3")) * (G - 1) / G'
        return ErrorLines((*first, line), "clubSandwich")
    return ErrorLines((*first, *_jackknife(names.get(request.structure.absorb or ""))))


def _is_nested(problem: Problem) -> bool:
    groups, clusters = problem.absorbed, problem.clusters
    if groups is None or clusters is None:
        return False
    return len(np.unique(groups.codes * clusters.count + clusters.codes)) == groups.count


def _bias_reduced(problem: Problem) -> list[str]:
    lines = []
    if Need.LINEAR not in problem.meets:
        lines += [
            "# CR2 is that of the last weighted least-squares step, with its rows times the roots",
            "# of the weights. clubSandwich's own for a glm differs slightly.",
            "X <- sqrt(fit$weights) * model.matrix(fit)[, !is.na(coef(fit)), drop = FALSE]",
            "fit <- lm(I(X %*% na.omit(coef(fit)) + sqrt(fit$weights) * fit$residuals) ~ 0 + X)",
            "names(fit$coefficients) <- colnames(X)",
        ]
    elif problem.weights is not None:
        lines += [
            "# With precision weights, CR2 is that of the rows times the weights' roots.",
            "X <- sqrt(weights(fit)) * model.matrix(fit)[, !is.na(coef(fit)), drop = FALSE]",
            "fit <- lm(sqrt(weights(fit)) * model.response(model.frame(fit)) ~ 0 + X)",
            "names(fit$coefficients) <- colnames(X)",
        ]
    return [
        *lines,
        'covariance <- clubSandwich::vcovCR(fit, cluster, "CR2")',
        "df <- clubSandwich::coef_test(fit, covariance, coefs = shown)$df_Satt",
        "dimnames(covariance) <- rep(list(names(na.omit(coef(fit)))), 2)",
    ]


def _jackknife(absorbed: str | None) -> list[str]:
    within = [
        "  # Each group's own level is taken out by its weighted mean.",
        f"  group <- as.integer(factor(data${absorbed}[kept]))",
        "  rows <- rows - (rowsum(rows * w[kept], group) / c(rowsum(w[kept], group)))[group, ]",
    ]
    return [
        "# CR3 is the jackknife: the fit is made again without each cluster.",
        "both <- cbind(model.response(model.frame(fit)), model.matrix(fit)[, shown, drop = FALSE])",
        "w <- if (is.null(weights(fit))) rep(1, nobs(fit)) else weights(fit)",
        "without <- function(left_out) {",
        "  kept <- cluster != left_out",
        "  rows <- both[kept, ]",
        *(within if absorbed else ()),
        "  coef(lm.wfit(rows[, -1, drop = FALSE], rows[, 1], w[kept])) - coef(fit)[shown]",
        "}",
        "covariance <- (G - 1) / G * crossprod(do.call(rbind, lapply(levels(cluster), without)))",
    ]


def _over_time(problem: Problem, time: str) -> ErrorLines:
    assert problem.time is not None
    usual = "min(floor(4 * (periods / 100)^(2 / 9)), periods - 1)"
    lines = [
        f"time <- as.integer(factor(data${time}))",
        "periods <- max(time)",
        f"lag <- {usual if problem.lag is None else problem.lag}",
    ]
    if len(np.unique(problem.time)) == problem.n:
        lines.append(
            "covariance <- sandwich::NeweyWest(fit, lag, time, prewhite = FALSE, adjust = TRUE)"
        )
    else:
        lines += [
            "# Cases at one time are summed first, as Driscoll and Kraay do.",
            "covariance <- sandwich::vcovPL(fit, seq_along(time), time, lag = lag, adjust = TRUE)",
            "df <- periods - 1",
        ]
    return ErrorLines(tuple(lines), "sandwich")
