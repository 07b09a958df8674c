"""The one list of estimators. The selector, forms, command line and help are built from it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from blgui.core import solvers
from blgui.core.glm.entries import GENERALIZED_ESTIMATORS
from blgui.core.model.error_kinds import checked_error_kind
from blgui.core.model.estimator import BOOTSTRAP, ERRORS, SEED, Estimator, Intervals
from blgui.core.model.families import LINEAR, Need, why_not_offered
from blgui.core.model.fit import Fit
from blgui.core.model.options import Option, OptionValue
from blgui.core.model.problem import Problem
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import join_words

DEFAULT_ESTIMATORS = LINEAR.default_estimators


def _tuning(default: float, key: str = "c", title: str = "Tuning constant") -> Option:
    explanation = "In error standard deviations. Smaller resists more and is less efficient."
    return Option(key, title, default, explanation, 0.1, 1000)


_ITERATIONS = Option(
    "max_iterations", "Iteration limit", 500, "Give up, and say so, after this many.", 1, 100_000
)
_SCALE = Option(
    "scale",
    "Scale estimate",
    "proposal2",
    "How the error standard deviation is estimated along with the coefficients.",
    choices=(("proposal2", "Huber's Proposal 2"), ("mad", "Median absolute deviation")),
)
_BOUND = Option(
    "bound",
    "Leverage bound",
    1.0,
    "A multiple of the published bound; lower is stricter.",
    0.1,
    1e6,
)
_FORM = Option(
    "form",
    "Form",
    "median",
    "Where far cases are pulled to: the medians, zero, or (with the response) the origin.",
    choices=(
        ("median", "Median-centred"),
        ("uncentered", "Uncentred"),
        ("constant", "Constant weighted"),
    ),
)
_STARTS = Option("starts", "Random starts", 500, "More starts search harder.", 1, 1_000_000)
_TRIMMED = (
    Option(
        "coverage",
        "Coverage",
        0.5,
        "The share of cases that the fit must suit. 0.5 resists the most outliers.",
        0.5,
        1,
    ),
    _STARTS,
    Option(
        "steps",
        "Concentration steps",
        100,
        "The most refits of the best cases from each start; 0 is plain elemental resampling.",
        0,
        10_000,
    ),
    Option(
        "search",
        "Search",
        "auto",
        "An exhaustive search is exact, but only possible on small data.",
        choices=(("auto", "Exact where quick"), ("random", "From starts"), ("exact", "Exact")),
    ),
    SEED,
)

_HUBERS_FORMULA = Intervals("Huber's formula, with its small-sample correction")
_POOLED_SANDWICH = Intervals("a sandwich formula")


def _breaks_down(fit: Fit) -> str:
    return (
        "A resample repeats cases, so this estimator can lock on to the repeats or to outliers, "
        "and the intervals are often too wide. MM's bootstrap does not have this weakness."
    )


def _settles_slowly(fit: Fit) -> str:
    return (
        "This estimator settles too slowly for the bootstrap to be valid at any sample size. Take "
        "these intervals as a rough guide, and use MM for ones to publish."
    )


def _thin_tail(fit: Fit) -> str:
    tau = float(fit.options["tau"])
    if fit.problem.n * min(tau, 1 - tau) >= 5 * fit.problem.p:
        return ""
    return "Too few cases lie beyond this quantile for the bootstrap to be reliable."


def _imprecise(options: Mapping[str, OptionValue]) -> bool:
    """Such a fit strays on clean data too, so it is never comparable."""
    return False


CLASSICAL = "Classical"
RESIDUAL = "Resist outliers in the response"
LEVERAGE = "Limit the pull of far-out cases"
BREAKDOWN = "Follow the majority"
QUANTILE = "Quantiles"

_ALL = (
    Estimator(
        "ols",
        "Least squares",
        CLASSICAL,
        solvers.least_squares,
        "The usual fit. Best on clean data, but one case can move it anywhere.",
        "0%",
        "100%",
        "#555555",
        (ERRORS,),
        needs=(Need.LINEAR,),
        precedence=0,
        method="least squares",
    ),
    Estimator(
        "huber",
        "Huber",
        RESIDUAL,
        solvers.huber,
        "Discounts large residuals. Cases with extreme predictors can still pull it.",
        "0%",
        "95%",
        "#E69F00",
        (_tuning(1.345), _SCALE, _ITERATIONS),
        needs=(Need.LINEAR,),
        load_absorbed=solvers.absorbed_huber,
        dashes=(4, 2),
        method="Huber's M-estimator",
        intervals=_HUBERS_FORMULA,
    ),
    Estimator(
        "bisquare",
        "Bisquare",
        RESIDUAL,
        solvers.bisquare,
        "Ignores very large residuals. Cases with extreme predictors can still pull it.",
        "0%",
        "95%",
        "#99AA44",
        (_tuning(4.685), _ITERATIONS),
        dashes=(2.5, 2.5),
        method="the bisquare M-estimator",
        intervals=_HUBERS_FORMULA,
    ),
    Estimator(
        "hampel",
        "Hampel",
        RESIDUAL,
        solvers.hampel,
        "Full weight for ordinary residuals, falling in stages to none for extreme ones.",
        "0%",
        "99%",
        "#887700",
        (
            _tuning(2.0, "a", "Full weight up to"),
            _tuning(4.0, "b", "Falls faster from"),
            _tuning(8.0, "c", "No weight from"),
            _ITERATIONS,
        ),
        dashes=(6, 2, 1, 2, 1, 2),
        method="Hampel's M-estimator",
        intervals=_HUBERS_FORMULA,
    ),
    Estimator(
        "bounded-leverage",
        "Bounded leverage",
        LEVERAGE,
        solvers.bounded_leverage,
        "Pulls far-out predictors in, then fits Huber. It overstates slopes when the far cases "
        "are sound, so compare it with Mallows.",
        "low",
        "biased",
        "#009E73",
        (_FORM, _BOUND, _tuning(1.345), _SCALE, _ITERATIONS),
        dashes=(6, 2, 1.2, 2),
        precedence=2,
        method="the bounded-leverage estimator",
        intervals=_POOLED_SANDWICH,
    ),
    Estimator(
        "mallows",
        "Mallows",
        LEVERAGE,
        solvers.mallows,
        "Gives far-out cases less weight and leaves the data alone, so it is unbiased. It "
        "discounts sound far cases too.",
        "low",
        "depends on the predictors",
        "#669955",
        (_BOUND, _tuning(1.345), _ITERATIONS),
        dashes=(3, 1.5, 1, 1.5),
        method="a Mallows-type M-estimator with bounded-leverage weights",
        intervals=_POOLED_SANDWICH,
    ),
    Estimator(
        "krasker-welsch",
        "Krasker-Welsch",
        LEVERAGE,
        solvers.krasker_welsch,
        "Discounts a case by its residual and its leverage together.",
        "low",
        "depends on the predictors",
        "#225522",
        (replace(_BOUND, title="Influence bound", low=0.63), _ITERATIONS),
        dashes=(1, 3),
        method="the bounded-influence estimator",
        intervals=_POOLED_SANDWICH,
    ),
    Estimator(
        "lts",
        "LTS",
        BREAKDOWN,
        solvers.lts,
        "Least trimmed squares: fits the best half of the cases, then takes back all that agree.",
        "50%",
        "7% before reweighting",
        "#EE7788",
        (
            *_TRIMMED,
            Option("reweight", "Reweight", True, "Refit on all the cases that the raw fit suits."),
        ),
        dashes=(1.2, 1.5),
        method="least trimmed squares",
        intervals=Intervals(
            "least squares on the cases kept, widened for their selection",
            bootstrap_caution=_breaks_down,
        ),
        is_comparable=lambda options: bool(options["reweight"]),
    ),
    Estimator(
        "lms",
        "LMS",
        BREAKDOWN,
        solvers.lms,
        "Least median of squares: the narrowest band round half the cases. For exploring only.",
        "50%",
        "0%",
        "#CC77AA",
        _TRIMMED,
        dashes=(7, 5),
        method="least median of squares",
        intervals=Intervals(bootstrap_caution=_settles_slowly),
        is_comparable=_imprecise,
    ),
    Estimator(
        "lta",
        "LTA",
        BREAKDOWN,
        solvers.lta,
        "Least trimmed absolute deviations: like LTS, with absolute residuals. For exploring only.",
        "50%",
        "5%",
        "#AA4488",
        _TRIMMED,
        dashes=(4, 1.5, 4, 5),
        method="least trimmed absolute deviations",
        intervals=Intervals(bootstrap_caution=_breaks_down),
        is_comparable=_imprecise,
    ),
    Estimator(
        "s",
        "S",
        BREAKDOWN,
        solvers.s,
        "The fit with the smallest robust spread. Very resistant but imprecise; MM starts from it.",
        "50%",
        "29%",
        "#8899FF",
        (_STARTS, _ITERATIONS, SEED),
        dashes=(1, 1.5, 1, 4),
        method="the bisquare S-estimator",
        intervals=Intervals(
            "the asymptotic variance under normal errors",
            "The standard errors assume normal errors, and with short tails or far-out predictors "
            "the intervals are too short. Use MM for tests.",
            bootstrap_caution=_breaks_down,
        ),
        is_comparable=_imprecise,
    ),
    Estimator(
        "mm",
        "MM",
        BREAKDOWN,
        solvers.mm,
        "Resists many outliers of any kind and loses little on clean data. The one to start with.",
        "50%",
        "95%",
        "#0072B2",
        (replace(_tuning(4.685061), low=1.54764), _STARTS, _ITERATIONS, SEED),
        needs=(Need.LINEAR,),
        load_absorbed=solvers.absorbed_mm,
        dashes=(10, 2),
        precedence=1,
        method="the bisquare MM-estimator",
        intervals=Intervals(
            "a sandwich formula that allows for the estimated scale",
            fewest_cases=12,
            fast_bootstrap=True,
        ),
    ),
    Estimator(
        "quantile",
        "Quantile",
        QUANTILE,
        solvers.quantile,
        "Fits the median, or another quantile, of the response. Far-out cases can still pull it.",
        "0%",
        "64% at the median",
        "#7766DD",
        (Option("tau", "Quantile τ", 0.5, "0.5 is the median.", 0.0001, 0.9999),),
        dashes=(9, 2, 3, 2),
        method="quantile regression",
        intervals=Intervals(
            "a kernel sandwich formula", cautious_tests=True, bootstrap_caution=_thin_tail
        ),
        is_comparable=lambda options: options["tau"] == 0.5,
    ),
    *GENERALIZED_ESTIMATORS,
)

ESTIMATORS: Mapping[str, Estimator] = {estimator.key: estimator for estimator in _ALL}


def offered_estimators(met: Collection[Need]) -> dict[str, Estimator]:
    """Those that suit a model which meets these needs."""
    return {key: each for key, each in ESTIMATORS.items() if not why_not_offered(each.needs, met)}


LINEAR_ESTIMATORS: Mapping[str, Estimator] = offered_estimators(
    {Need.LINEAR, Need.NOTHING_ABSORBED}
)


def estimator_named(key: str) -> Estimator:
    if key not in ESTIMATORS:
        known = join_words(list(ESTIMATORS), most=len(ESTIMATORS), conjunction="or")
        raise InputError(f"There is no estimator “{key}”. Choose {known}.")
    return ESTIMATORS[key]


def fit_estimator(
    problem: Problem,
    key: str,
    options: Mapping[str, object] | None = None,
    progress: Progress = SILENT,
) -> Fit:
    """Fit one estimator. Raises `InputError` where it has no answer for these data.

    Its standard errors are a bootstrap's if the options ask for one, then of the kind that they
    name, then of the problem's kind, and otherwise its own.
    """
    estimator = estimator_named(key)
    resolved = estimator.resolve(options or {})
    if reason := why_not_offered(estimator.needs, problem.meets):
        raise InputError(f"{estimator.title} is not offered for this model. {reason}")
    load = (problem.absorbed and estimator.load_absorbed) or estimator.load
    solver = load()
    own = {each.key: resolved[each.key] for each in estimator.own_options if each != ERRORS}
    samples, seed = int(resolved[BOOTSTRAP.key]), int(resolved[SEED.key])
    if not samples and not estimator.is_random:
        del resolved[SEED.key]  # It played no part, so the result does not cite it.
    kind = problem.errors
    if ERRORS.key in (options or {}):
        kind = checked_error_kind(str(resolved[ERRORS.key]), problem.meets)
    elif kind is not None and ERRORS.key in resolved:
        resolved[ERRORS.key] = kind  # So that a refit with this fit's options has the same kind.

    from blgui.core.inference.model_errors import with_errors

    share = 0.05 if samples else 1
    fit: Fit = solver(problem, progress.part(0, share), **own)
    fit = replace(fit, estimator=key, options=resolved)
    fit = with_errors(fit, kind, progress.part(share, share))
    if not samples:
        from blgui.core.inference.short_intervals import short_interval_notes

        return replace(fit, notes=fit.notes + short_interval_notes(fit, estimator.intervals))

    from blgui.core.inference.bootstrap import with_bootstrap

    def refit(resample: Problem) -> Fit:
        quiet = Progress(is_cancelled=progress.is_cancelled)
        refitted: Fit = solver(resample, quiet, **own)
        return refitted

    return with_bootstrap(fit, estimator.intervals, refit, samples, seed, progress.part(share, 1))
