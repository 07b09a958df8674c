"""The one list of plots, and the tabs that they are grouped in."""

from collections.abc import Mapping
from dataclasses import dataclass

from blgui.analysis.results.results import Results
from blgui.figures.builders import (
    checks,
    coefficients,
    fits,
    forward,
    groups,
    influence,
    matrices,
    quantiles,
    robust,
)
from blgui.figures.plot import Plot, Setting

__all__ = ["GROUPS", "PLOTS", "Plot", "PlotGroup", "Setting", "default_plots"]


@dataclass(frozen=True)
class PlotGroup:
    key: str
    title: str
    question: str
    defaults: tuple[str, ...]
    """See `default_plots` for those that suit a given model."""

    @property
    def plots(self) -> tuple[Plot, ...]:
        return tuple(plot for plot in PLOTS.values() if plot.group == self.key)


_ALL = (
    fits.DATA,
    fits.RESPONSE,
    robust.OUTLIER_MAP,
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
    checks.COMPONENTS,
    matrices.PREDICTORS,
    quantiles.COEFFICIENTS,
    quantiles.LEVERAGE,
    quantiles.NORMS,
    quantiles.RECURRING,
    groups.JOINT,
    groups.SEQUENTIAL,
    forward.RESIDUALS,
    forward.COEFFICIENTS,
    forward.MINIMUM,
)
PLOTS: Mapping[str, Plot] = {plot.key: plot for plot in _ALL}
GROUPS = (
    PlotGroup("overview", "Overview", "Do a few cases drive the fit?", ("data", "outlier-map")),
    PlotGroup("influence", "Influence", "Which cases move least squares?", ("influence", "index")),
    PlotGroup("robust", "Robust", "What do the robust fits say?", ("coefficients", "distances")),
    PlotGroup("checks", "Checks", "Does the model suit the data?", ("residuals", "qq")),
    PlotGroup(
        "quantiles",
        "Quantiles",
        "Is the effect the same for low and high responses?",
        ("quantile-coefficients", "quantile-leverage"),
    ),
    PlotGroup(
        "groups", "Groups", "Do some cases matter only together?", ("groups", "forward-residuals")
    ),
)


def default_plots(results: Results, group: PlotGroup) -> tuple[str, ...]:
    """Decided by the model alone, so that the view holds still when the robust fits arrive."""
    stand_ins = {}
    if fits.DATA.why_not(results):
        stand_ins["data"] = "response"
    if not results.problem.predictor_names:
        stand_ins |= {"outlier-map": "index", "distances": "residual-pairs"}
    return tuple(stand_ins.get(key, key) for key in group.defaults)
