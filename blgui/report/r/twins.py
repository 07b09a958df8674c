"""For each estimator, the call in R that makes the same fit, where there is one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from blgui.core.model.families import Need
from blgui.core.model.fit import Fit

R_FAMILIES = {"logistic": "binomial", "poisson": "poisson", "quasi-poisson": "quasipoisson"}


@dataclass(frozen=True)
class Twin:
    call: str
    """It sees `model` and `data`."""
    package: str = ""
    errors: str | None = None
    """The kind that the package's own standard errors are, where they are ours."""
    remark: str = ""


def twin_of(fit: Fit, weights: str | None) -> Twin | None:
    """`weights` is the name in R of the column of precision weights."""
    make = _TWINS.get(fit.estimator)
    return None if make is None else make(fit, weights)


def _weighted(weights: str | None) -> str:
    return f", weights = {weights}" if weights else ""


def _least_squares(fit: Fit, weights: str | None) -> Twin:
    return Twin(f"lm(model, data{_weighted(weights)})", errors="classical")


def _rlm(settings: str) -> Callable[[Fit, str | None], Twin]:
    def make(fit: Fit, weights: str | None) -> Twin:
        chosen = settings.format_map(fit.options)
        if fit.options.get("scale") == "proposal2":
            chosen += f', scale.est = "proposal 2", k2 = {fit.options["c"]}'
        rows = "model, data"
        if weights:  # Only so are rlm's scale and errors those of the weighted rows.
            root = f"sqrt(data${weights})"
            rows = (
                f"{root} * model.matrix(model, data),\n"
                f"    {root} * model.response(model.frame(model, data))"
            )
        call = f"MASS::rlm({rows},\n    {chosen}, maxit = 5000, acc = 1e-12)"
        return Twin(call, "MASS", "classical")

    return make


_RANDOM = "Both search at random, so they can differ where two fits are nearly as good."


def _mm(fit: Fit, weights: str | None) -> Twin | None:
    if fit.problem.absorbed is not None:
        return None
    is_classical = fit.errors == "classical"
    call = (
        f"robustbase::lmrob(model, data{_weighted(weights)}, tuning.psi = {fit.options['c']},\n"
        "    k.max = 2000, max.it = 2000, rel.tol = 1e-10, refine.tol = 1e-10,\n"
        f'    fast.s.large.n = 5000, cov = ".vcov.{"w" if is_classical else "avar1"}")'
    )
    return Twin(call, "robustbase", "classical" if is_classical else "sandwich", _RANDOM)


def _s(fit: Fit, weights: str | None) -> Twin:
    settings = 'method = "S", k.max = 2000, cov = "none"'
    call = f"robustbase::lmrob(model, data{_weighted(weights)}, {settings})"
    return Twin(call, "robustbase", remark=_RANDOM)


def _lts(fit: Fit, weights: str | None) -> Twin | None:
    if weights or not fit.options["reweight"]:
        return None
    call = f"robustbase::ltsReg(model, data, alpha = {fit.options['coverage']}, mcd = FALSE)"
    remark = "Its search and its small-sample factor differ, so it may keep other cases."
    return Twin(call, "robustbase", remark=remark)


def _quantile(fit: Fit, weights: str | None) -> Twin:
    root = weights and f"sqrt({weights})"
    method = ', method = "fn"' if fit.problem.n > 5000 else ""
    call = f"quantreg::rq(model, {fit.options['tau']}, data{_weighted(root)}{method})"
    return Twin(call, "quantreg", remark="Where the solution is not unique, it may give another.")


def _likelihood(fit: Fit, weights: str | None) -> Twin:
    family = R_FAMILIES[fit.problem.family.key]
    return Twin(f"glm(model, {family}, data, epsilon = 1e-12, maxit = 100)", errors="classical")


def _robust(fit: Fit, weights: str | None) -> Twin | None:
    if fit.problem.family.has_dispersion:
        return None
    family = "binomial" if Need.BINOMIAL in fit.problem.meets else "poisson"
    is_bounded = fit.leverage_weights is not None
    on_x = "function(X, intercept) data$leverage_weight" if is_bounded else '"none"'
    call = (
        f"robustbase::glmrob(model, {family}, data, weights.on.x = {on_x},\n"
        f"    tcc = {fit.options['c']}, acc = 1e-10, maxit = 2000)"
    )
    remark = "R has no twin of the leverage weights, so they are in the data file." * is_bounded
    return Twin(call, "robustbase", "classical", remark)


def _firth(fit: Fit, weights: str | None) -> Twin:
    call = (
        'glm(model, binomial, data, method = brglm2::brglmFit, type = "AS_mean",\n'
        "    epsilon = 1e-10, maxit = 1000)"
    )
    return Twin(
        call, "brglm2", "classical", "R prints Wald tests, where ours are by profile likelihood."
    )


_TWINS: Mapping[str, Callable[[Fit, str | None], Twin | None]] = {
    "ols": _least_squares,
    "huber": _rlm("k = {c}"),
    "bisquare": _rlm("psi = MASS::psi.bisquare, c = {c}"),
    "hampel": _rlm("psi = function(u, deriv = 0) MASS::psi.hampel(u, {a}, {b}, {c}, deriv)"),
    "lts": _lts,
    "s": _s,
    "mm": _mm,
    "quantile": _quantile,
    "ml": _likelihood,
    "robust": _robust,
    "firth": _firth,
}
