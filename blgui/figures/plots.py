"""The one list of plots, and the tabs that they are grouped in."""

from collections.abc import Mapping
from dataclasses import dataclass

from blgui.analysis.results import Results
from blgui.figures.builders import fits
from blgui.figures.plot import Plot, Setting

__all__ = ["GROUPS", "PLOTS", "Group", "Plot", "Setting", "default_plots"]


@dataclass(frozen=True)
class Group:
    key: str
    title: str
    question: str
    preferred: tuple[str, ...]
    """The first two of these that suit the model are shown by default."""

    @property
    def defaults(self) -> tuple[str, ...]:
        return self.preferred[:2]

    @property
    def plots(self) -> tuple[Plot, ...]:
        return tuple(plot for plot in PLOTS.values() if plot.group == self.key)


_ALL = (fits.DATA, fits.RESPONSE, fits.RESIDUALS)
PLOTS: Mapping[str, Plot] = {plot.key: plot for plot in _ALL}
GROUPS = (
    Group("overview", "Overview", "Do a few cases drive the fit?", ("data", "response")),
    Group("checks", "Checks", "Does the model suit the data?", ("residuals",)),
)


def default_plots(results: Results, group: Group) -> tuple[str, ...]:
    """The same for the quick results as for the complete ones, so that the view holds still."""
    return tuple(key for key in group.preferred if not PLOTS[key].why_not(results))[:2]
