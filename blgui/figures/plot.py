"""What an entry in the list of plots holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.results.results import Results
from blgui.core.model.families import Need, why_not_offered
from blgui.data.table import Kind, Table
from blgui.errors import InputError
from blgui.figures.builders.excluded import within_reach
from blgui.figures.figure import Figure
from blgui.progress import SILENT, Progress

Chosen = Mapping[str, str]
WAITING = "The robust fits are still being computed."
COEFFICIENT = "coefficient"
"""The key of the setting that the window shares among its panes. Its values are in `terms`."""


@dataclass(frozen=True)
class Setting:
    key: str
    title: str
    choices: tuple[tuple[str, str], ...]
    """Values and their titles."""
    preferred: str = ""
    """The default, where that is not the first."""

    def accept(self, wanted: str | None) -> str:
        """A value that is not on offer gives way to the default."""
        values = dict(self.choices)
        return next(v for v in (wanted, self.preferred, *values) if v is not None and v in values)


@dataclass(frozen=True)
class Plot:
    key: str
    title: str
    group: str
    how_to_read: str
    builder: Callable[[Results, Chosen, Progress], Figure]
    """It is given a valid value for each of its settings."""
    offers: Callable[[Results], tuple[Setting, ...]] = lambda results: ()
    obstacle: Callable[[Results], str] = lambda results: ""
    """This and `offers` run on the window's thread, so neither may compute on the cases."""
    study: str | None = None
    needs: tuple[Need, ...] = ()
    """A model that does not meet these is not offered the plot. Its study's needs count too."""
    unsuited: Callable[[Results], str] = lambda results: ""
    """An obstacle that follows from the model's terms alone, and so can decide the defaults."""

    def is_offered(self, results: Results) -> bool:
        return not self._unmet(results)

    def _unmet(self, results: Results) -> str:
        of_study = () if self.study is None else STUDIES[self.study].needs
        return why_not_offered((*self.needs, *of_study), results.problem.meets)

    def why_not(self, results: Results) -> str:
        """Why it cannot be drawn, and what to do; empty if it can."""
        if reason := self._unmet(results):
            return f"This plot is not for this model. {reason}"
        if self.study is not None:
            if self.study not in results.studies.tried:
                return f"This plot needs the study “{STUDIES[self.study].title}”. Run it first."
            if self.study in results.studies.failures:
                return results.studies.failures[self.study]
        return self.unsuited(results) or self.obstacle(results)

    def settings(self, results: Results) -> tuple[Setting, ...]:
        """Only those that leave a choice."""
        if self.why_not(results):
            return ()
        return tuple(setting for setting in self.offers(results) if len(setting.choices) > 1)

    def build(
        self, results: Results, chosen: Chosen | None = None, progress: Progress = SILENT
    ) -> Figure:
        """A chosen value that these results do not offer gives way to the default."""
        if reason := self.why_not(results):
            raise InputError(reason)
        valid = {s.key: s.accept((chosen or {}).get(s.key)) for s in self.offers(results)}
        drawn = within_reach(results) if len(results.excluded.cases) else results
        return _with_dates(self.builder(drawn, valid, progress), results.request.table)


def _with_dates(figure: Figure, table: Table) -> Figure:
    """An axis that bears the name of a column of dates is labelled with dates."""
    names = {column.name for column in table.columns if column.kind is Kind.DATE}
    axes = {axis for panel in figure.panels for axis in (panel.x, panel.y) if axis.title in names}
    if not axes:
        return figure
    dated = {axis: replace(axis, dated=True) for axis in axes}
    panels = (replace(p, x=dated.get(p.x, p.x), y=dated.get(p.y, p.y)) for p in figure.panels)
    return replace(figure, panels=tuple(panels))
