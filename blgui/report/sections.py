"""The sections that the full report may have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.results.results import Results
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.paragraph import paper_paragraph
from blgui.analysis.wording.verdicts import fragility_sentence
from blgui.core.model.families import why_not_offered
from blgui.figures.plots import GROUPS, PLOTS, default_plots
from blgui.figures.tables import RESULT_TABLES, cells, coefficients, flagged, studies, verdicts
from blgui.figures.tables.case_values import named_cases_grid
from blgui.figures.tables.clusters import clusters_grid
from blgui.figures.tables.grid import Grid, Viewpoint, headings, row
from blgui.figures.tables.left_out import left_out_grid
from blgui.report import passages
from blgui.report.draft import Draft, PlotChoices
from blgui.report.methods import Methods
from blgui.report.settings import settings_of
from blgui.report.structure import TextStyle

_SHORT_LIST = 25
"""The most cases that a table lists in the body of the report."""
_LONG_LIST = 100
_FEW_ESTIMATES, _MANY_ESTIMATES = 30, 120
"""About a page of rows, and about three."""
_MOST_SENTENCES = 6
_MOST_EFFECTS = 6
_VERDICT_PLOTS = GROUPS[0].defaults
_EFFECT_PLOT, _VARIABLES_PLOT, _CLUSTERS_PLOT = "effect", "variables", "clusters"
_CHECK_PLOTS = next(group for group in GROUPS if group.key == "checks")


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    write: Callable[[Draft], None]
    applies: Callable[[Results], bool] = lambda results: True
    """Whether these results have anything to put in it."""
    plots: tuple[str, ...] = ()
    """Those that stand at its end, if they are chosen."""

    def write_into(self, draft: Draft) -> None:
        def with_plots(draft: Draft) -> None:
            self.write(draft)
            draft.figures(self.plots)
            draft.plots = {key: each for key, each in draft.plots.items() if key not in self.plots}

        draft.section(self.title, with_plots)


def _findings(draft: Draft) -> None:
    passages.say_findings(draft, draft.results.findings)
    draft.say("In a paragraph", style=TextStyle.SUBHEADING)
    draft.say(paper_paragraph(draft.results))


def _caveats(draft: Draft) -> None:
    passages.say_notes(draft, caveats(draft.results))


def _data(draft: Draft) -> None:
    results = draft.results
    passages.say_data(draft)
    if not results.request.table.record:
        draft.say(passages.edits_sentence(results))
    draft.short_and_long(partial(passages.edits_grid, results), _SHORT_LIST, 3 * _LONG_LIST)
    draft.short_and_long(partial(left_out_grid, results), _SHORT_LIST, _LONG_LIST)


def _verdict(draft: Draft) -> None:
    draft.table(draft.grid("focus"))
    draft.append_later(draft.grid("verdicts"), "the verdict on every coefficient")
    draft.table(named_cases_grid(draft.results, _SHORT_LIST))


def _tables(*keys: str, later: tuple[str, ...] = ()) -> Callable[[Draft], None]:
    def write(draft: Draft) -> None:
        for key in keys:
            draft.table(draft.grid(key))
        for key in later:
            draft.append_later(draft.grid(key))

    return write


def _effects(draft: Draft) -> None:
    """The effect plot is drawn for each term, the one of the leading verdict first."""
    _tables("means", "contrasts")(draft)
    if (chosen := draft.plots.get(_EFFECT_PLOT)) is None:
        return
    draft.plots = {key: each for key, each in draft.plots.items() if key != _EFFECT_PLOT}
    wanted = [chosen]
    for setting in PLOTS[_EFFECT_PLOT].settings(draft.results):
        if setting.key == "term":
            terms = dict.fromkeys([setting.accept(chosen.get("term")), *dict(setting.choices)])
            wanted = [{**chosen, "term": term} for term in terms]
    draft.draw([(_EFFECT_PLOT, each) for each in wanted[:_MOST_EFFECTS]])
    rest = "The window draws the others."
    for note in cells.limit_note(_MOST_EFFECTS, len(wanted), "effect plots", rest):
        draft.say(note, style=TextStyle.NOTE)


def _clusters(draft: Draft) -> None:
    terms = draft.results.problem.terms
    view = Viewpoint(column=terms.index(draft.coefficient) if draft.coefficient in terms else None)
    draft.short_and_long(partial(clusters_grid, draft.results, view), _SHORT_LIST, 2 * _LONG_LIST)


def _other_plots(draft: Draft) -> None:
    """The chosen plots that no section has drawn, or will."""
    run = draft.results.studies.tried
    draft.figures([key for key, plot in PLOTS.items() if plot.study not in run])


def _narrowed(results: Results, most_estimates: int, fewest: int) -> Results:
    """With as many estimators as suit the room, least squares and MM before the others."""
    count = max(most_estimates // results.problem.p, fewest)
    fitted = [outcome for outcome in results.outcomes if outcome.fit is not None]
    if len(fitted) <= count:
        return results
    ranked = sorted(fitted, key=lambda each: each.choice.estimator.precedence)
    return replace(results, outcomes=tuple(each for each in fitted if each in ranked[:count]))


def _table_of(
    results: Results, shown: Results, build: Callable[[Results], Grid | None]
) -> Grid | None:
    grid = build(shown)
    if grid is None or shown is results:
        return grid
    rest = "The exported workbook holds them all."
    note = cells.limit_note(len(shown.fitted), len(results.fitted), "estimators", rest)
    return replace(grid, notes=(*note, *grid.notes))


def _coefficients(draft: Draft) -> None:
    results = draft.results
    if RESULT_TABLES["ratios"].is_offered(results):
        shown = _narrowed(results, _MANY_ESTIMATES, 2)
        draft.table(_table_of(results, shown, coefficients.ratios_grid))
    main = _narrowed(results, _MANY_ESTIMATES, 4) if draft.has_appendix else results
    draft.table(coefficients.coefficients_grid(main, exact_p=True))
    if main is not results:
        everyone = coefficients.coefficients_grid(results)
        titled = replace(everyone, title=f"{everyone.title}: all estimators")
        draft.append_later(titled, "all the estimators")
    if results.problem.p * len(results.fitted) <= _FEW_ESTIMATES:
        draft.table(coefficients.full_coefficients_grid(results))
    else:
        shown = _narrowed(results, _MANY_ESTIMATES, 2)
        full = _table_of(results, shown, coefficients.full_coefficients_grid)
        draft.append_later(full, "the intervals and tests")


def _with_excluded(draft: Draft) -> None:
    def build(most_estimates: int) -> Grid | None:
        shown = _narrowed(draft.results, most_estimates, 1)
        return _table_of(draft.results, shown, coefficients.with_excluded_grid)

    draft.short_and_long(build, _FEW_ESTIMATES, _MANY_ESTIMATES)


def _flagged(draft: Draft) -> None:
    results = draft.results
    draft.short_and_long(partial(flagged.flagged_statistics_grid, results), _SHORT_LIST, _LONG_LIST)
    if len(results.flags.order):
        reasons = flagged.flagged_grid(results, _SHORT_LIST)
        draft.append_later(replace(reasons, title="Why each case is flagged"), "the reasons")
    _tables("outlier-tests", "rules")(draft)


def _quantiles(draft: Draft) -> None:
    results = draft.results
    draft.short_and_long(partial(studies.quantile_solutions_grid, results), 15, _LONG_LIST)
    draft.table(studies.recurring_cases_grid(results))


def _groups(draft: Draft) -> None:
    results = draft.results
    # With many terms each table takes several parts, so the body shows no coefficients.
    for grid in (studies.groups_grid(results, 3), studies.sequential_grid(results)):
        if grid is not None and results.problem.p > 8:
            brief = replace(grid, rows=grid.rows[1:])
            draft.table(brief.with_columns([0, 1, 2]))
            titled = replace(grid, title=f"{grid.title}: coefficients")
            draft.append_later(titled, "the coefficients after leaving out")
        else:
            draft.table(grid)


def _fragility(draft: Draft) -> None:
    results = draft.results
    slopes = [
        (len(found.rows), fragility_sentence(results, found))
        for found in results.studies.fragility or ()
        if found.rows is not None and found.column >= results.problem.has_constant
    ]
    for _, sentence in sorted(slopes, key=lambda each: each[0])[:_MOST_SENTENCES]:
        draft.say(sentence, style=TextStyle.BULLET)
    draft.table(verdicts.fragility_grid(results, _SHORT_LIST))


def _methods(draft: Draft) -> None:
    passages.say_methods(draft, Methods(draft.results), TextStyle.BODY)


def _repeat(draft: Draft) -> None:
    rows = tuple(row(*setting) for setting in settings_of(draft.results, draft.progress))
    draft.table(Grid("Settings", (headings("Setting", "Value"),), rows))
    passages.say_command(draft)


def _offers(table: str) -> Callable[[Results], bool]:
    return RESULT_TABLES[table].is_offered


def _study(key: str, write: Callable[[Draft], None]) -> Section:
    def is_offered(results: Results) -> bool:
        return not why_not_offered(STUDIES[key].needs, results.problem.meets)

    plots = tuple(plot.key for plot in PLOTS.values() if plot.study == key)
    return Section(key, STUDIES[key].title, write, is_offered, plots)


_ALL = (
    Section("findings", "Findings", _findings),
    Section("caveats", "Caveats", _caveats, lambda results: bool(caveats(results))),
    Section("data", "Data and model", _data),
    Section("verdict", "Drivers", _verdict, _offers("focus"), _VERDICT_PLOTS),
    Section("coefficients", "Coefficients", _coefficients),
    Section(
        "excluded", "With and without the excluded cases", _with_excluded, _offers("with-excluded")
    ),
    Section("clusters", "Each cluster left out", _clusters, _offers("clusters"), (_CLUSTERS_PLOT,)),
    Section(
        "fit",
        "Tests of terms",
        _tables("term-tests", later=("anova", "fit-summary", "collinearity")),
    ),
    Section("comparison", "The models compared", _tables("comparison"), _offers("comparison")),
    Section("effects", "Effects and contrasts", _effects, _offers("term-tests")),
    Section(
        "variables",
        "The variables",
        _tables("variables", later=("correlations",)),
        plots=(_VARIABLES_PLOT,),
    ),
    Section(
        "checks",
        "Checks of the model",
        _tables("model-checks"),
        plots=tuple(plot.key for plot in _CHECK_PLOTS.plots),
    ),
    Section("flagged", "Flagged cases", _flagged),
    Section("plots", "Other plots", _other_plots),
    _study("quantile-leverage", _quantiles),
    _study("groups", _groups),
    _study("fragility", _fragility),
    _study("forward-search", _tables("forward-search")),
    Section("methods", "Methods", _methods),
    Section("repeat", "How to repeat this analysis", _repeat),
    Section("appendix", "Appendix", Draft.write_appendix),
)
SECTIONS: Mapping[str, Section] = {section.key: section for section in _ALL}
ALWAYS = "caveats"
"""The section that cannot be left out, since any number may depend on it."""


def default_sections(results: Results) -> list[str]:
    """Everything but the studies that the request does not ask for."""
    return [key for key in SECTIONS if key not in STUDIES or key in results.request.studies]


def study_plots(study: str) -> list[str]:
    """The plots that go with a study unless the user chooses others."""
    preferred = [key for group in GROUPS for key in group.defaults if PLOTS[key].study == study]
    return (preferred or [*SECTIONS[study].plots])[:2]


def default_report_plots(results: Results) -> PlotChoices:
    """They follow from the request, whatever the window shows."""
    keys = [
        *(_VERDICT_PLOTS if results.evidence.verdicts else ()),
        _CLUSTERS_PLOT,
        _EFFECT_PLOT,
        _VARIABLES_PLOT,
        *default_plots(results, _CHECK_PLOTS),
    ]
    drawable = [key for key in keys if not PLOTS[key].why_not(results)]
    studied = [key for study in sorted(results.request.studies) for key in study_plots(study)]
    return {key: {} for key in (*drawable, *studied)}
