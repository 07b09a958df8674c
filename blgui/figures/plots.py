"""The one list of plots, and the tabs that they are grouped in."""

from collections.abc import Mapping
from dataclasses import dataclass

from blgui.analysis.results.results import Results
from blgui.figures.builders import (
    checks,
    coefficients,
    effects,
    fits,
    forward,
    generalized,
    grouped,
    groups,
    influence,
    matrices,
    models,
    quantiles,
    robust,
    variables,
    verdict,
)
from blgui.figures.plot import Plot, Setting

__all__ = ["GROUPS", "PLOTS", "Plot", "PlotGroup", "Setting", "default_plots", "offered_groups"]


@dataclass(frozen=True)
class PlotGroup:
    key: str
    title: str
    question: str
    defaults: tuple[str, ...]
    """For a plain linear model. See `default_plots` for those that suit a given one."""
    before: tuple[str, ...] = ()
    """Plots that come before the defaults, for a model that is offered them."""
    stand_ins: tuple[str, ...] = ()
    """In turn, for defaults that do not suit a model."""
    is_specialist: bool = False
    """Its tab waits under More, unless the model is offered one of `before`."""

    @property
    def plots(self) -> tuple[Plot, ...]:
        return tuple(plot for plot in PLOTS.values() if plot.group == self.key)

    def offered(self, results: Results) -> tuple[Plot, ...]:
        return tuple(plot for plot in self.plots if plot.is_offered(results))

    def is_at_hand(self, results: Results) -> bool:
        return not self.is_specialist or any(PLOTS[key].is_offered(results) for key in self.before)


_ALL = (
    verdict.VERDICT,
    verdict.REMOVAL,
    models.MODELS,
    fits.DATA,
    effects.EFFECT,
    robust.OUTLIER_MAP,
    variables.VARIABLES,
    influence.BUBBLES,
    influence.INDEX,
    influence.ADDED_VARIABLE,
    coefficients.COEFFICIENTS,
    robust.DISTANCES,
    robust.WEIGHTS,
    robust.BOUNDING,
    matrices.FITTED_PAIRS,
    matrices.RESIDUAL_PAIRS,
    fits.RESIDUALS,
    checks.QQ,
    fits.RESPONSE,
    generalized.BINNED,
    generalized.QUANTILE_RESIDUALS,
    generalized.OBSERVED,
    grouped.IN_TIME,
    checks.COMPONENTS,
    matrices.PREDICTORS,
    quantiles.COEFFICIENTS,
    quantiles.LEVERAGE,
    quantiles.NORMS,
    quantiles.RECURRING,
    grouped.CLUSTERS,
    groups.JOINT,
    groups.SEQUENTIAL,
    forward.RESIDUALS,
    forward.COEFFICIENTS,
    forward.MINIMUM,
)
PLOTS: Mapping[str, Plot] = {plot.key: plot for plot in _ALL}
GROUPS = (
    PlotGroup("overview", "Overview", "Does the conclusion hold?", ("verdict", "removal")),
    PlotGroup(
        "fits",
        "Fits",
        "What do the fits make of the data?",
        ("data", "outlier-map"),
        stand_ins=("effect", "variables"),
    ),
    PlotGroup("influence", "Influence", "Which cases move the fit?", ("influence", "index")),
    PlotGroup(
        "robust",
        "Robust",
        "What do the robust fits say?",
        ("coefficients", "distances"),
        stand_ins=("residual-pairs",),
        is_specialist=True,
    ),
    PlotGroup(
        "checks",
        "Checks",
        "Does the model suit the data?",
        ("residuals", "qq"),
        before=("time",),
        stand_ins=("binned", "quantile-residuals"),
    ),
    PlotGroup(
        "quantiles",
        "Quantiles",
        "Is the effect the same for low and high responses?",
        ("quantile-coefficients", "quantile-leverage"),
        is_specialist=True,
    ),
    PlotGroup(
        "groups",
        "Groups",
        "Do some cases matter only together?",
        ("groups", "forward-residuals"),
        before=("clusters",),
        is_specialist=True,
    ),
)


def offered_groups(results: Results) -> tuple[PlotGroup, ...]:
    return tuple(group for group in GROUPS if group.offered(results))


def default_plots(results: Results, group: PlotGroup) -> tuple[str, ...]:
    """Decided by the model alone, so that the view holds still when the robust fits arrive."""

    def suits(key: str) -> bool:
        return PLOTS[key].is_offered(results) and not PLOTS[key].unsuited(results)

    stand_ins = filter(suits, group.stand_ins)
    usual = (key if suits(key) else next(stand_ins, "") for key in group.defaults)
    return tuple(filter(None, (*filter(suits, group.before), *usual)))[: len(group.defaults)]
