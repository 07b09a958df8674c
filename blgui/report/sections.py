"""The sections that a report may have, and putting one together from the results."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

from blgui.analysis.evidence.studies import STUDIES, run_study
from blgui.analysis.results.results import Results
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.verdicts import fragility_sentence
from blgui.errors import InputError
from blgui.figures.tables import cells, checks, coefficients, flagged, studies, summaries
from blgui.figures.tables.grid import Grid, headings, row
from blgui.figures.tables.left_out import left_out_grid
from blgui.progress import SILENT, Progress
from blgui.report.draft import Draft, PlotChoices, default_report_plots
from blgui.report.methods import Methods, cases_sentence, model_sentence
from blgui.report.settings import how_to_repeat, settings_of
from blgui.report.structure import Report, Span, TextStyle
from blgui.words import join_words

_SHORT_LIST = 25
"""The most cases that a table lists in the body of the report."""
_LONG_LIST = 100
_FEW_ESTIMATES, _MANY_ESTIMATES = 30, 120
"""About a page of rows, and about three."""
_MOST_SENTENCES = 6


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    write: Callable[[Draft], None]
    applies: Callable[[Results], bool] = lambda results: True
    """Whether these results have anything to put in it."""


def _findings(draft: Draft) -> None:
    for finding in draft.results.findings:
        draft.say(finding.text, style=TextStyle.BULLET)


def _caveats(draft: Draft) -> None:
    for note in caveats(draft.results):
        lead = [Span("Warning. ", bold=True)] * note.warning
        draft.say(*lead, note.text, style=TextStyle.BULLET)


def _data(draft: Draft) -> None:
    results, source = draft.results, draft.results.request.source
    credit = f", from {source.credit}" if source.credit else ""
    edited = " They were edited after import." * source.edited
    draft.say(
        f"The data are {source.name}{credit}.{edited} {model_sentence(results)} "
        f"{cases_sentence(results)} Cases are numbered by their rows at import."
    )
    draft.short_and_long(partial(left_out_grid, results), _SHORT_LIST, _LONG_LIST)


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
    main = _narrowed(results, _MANY_ESTIMATES, 4) if draft.has_appendix else results
    draft.table(coefficients.coefficients_grid(main))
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


def _fit(draft: Draft) -> None:
    draft.table(summaries.anova_grid(draft.results))
    draft.append_later(summaries.fit_summary_grid(draft.results))
    draft.append_later(summaries.collinearity_grid(draft.results))


def _flagged(draft: Draft) -> None:
    results = draft.results
    draft.short_and_long(partial(flagged.flagged_statistics_grid, results), _SHORT_LIST, _LONG_LIST)
    if len(results.flags.order):
        reasons = flagged.flagged_grid(results, _SHORT_LIST)
        draft.append_later(replace(reasons, title="Why each case is flagged"), "the reasons")
    draft.table(checks.outlier_tests_grid(results))
    draft.table(checks.rules_grid(results))


def _quantiles(draft: Draft) -> None:
    results = draft.results
    draft.short_and_long(partial(studies.quantile_solutions_grid, results), 15, _LONG_LIST)
    draft.table(studies.recurring_cases_grid(results))
    draft.figures("quantile-leverage")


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
    draft.figures("groups")


def _fragility(draft: Draft) -> None:
    results = draft.results
    slopes = [
        (len(found.rows), fragility_sentence(results, found))
        for found in results.studies.fragility or ()
        if found.rows is not None and found.column >= results.problem.has_constant
    ]
    for _, sentence in sorted(slopes, key=lambda each: each[0])[:_MOST_SENTENCES]:
        draft.say(sentence, style=TextStyle.BULLET)
    draft.table(studies.fragility_grid(results, _SHORT_LIST))
    draft.figures("fragility")


def _forward_search(draft: Draft) -> None:
    draft.table(studies.forward_search_grid(draft.results))
    draft.figures("forward-search")


def _methods(draft: Draft) -> None:
    methods = Methods(draft.results, draft.studies - draft.results.studies.failures.keys())
    draft.say(methods.text)
    if methods.references:
        draft.say("References", style=TextStyle.SUBHEADING)
        draft.blocks += [reference.entry for reference in methods.references]


def _repeat(draft: Draft) -> None:
    rows = tuple(row(*setting) for setting in settings_of(draft.results, draft.progress))
    draft.table(Grid("Settings", (headings("Setting", "Value"),), rows))
    instruction, command = how_to_repeat(replace(draft.results.request, studies=draft.studies))
    draft.say(instruction, style=TextStyle.LEAD_IN)
    draft.say(command, style=TextStyle.CODE)


def _has_both_fits(results: Results) -> bool:
    return any(outcome.fit and outcome.with_excluded for outcome in results.outcomes)


_STUDY_WRITERS = {
    "quantile-leverage": _quantiles,
    "groups": _groups,
    "fragility": _fragility,
    "forward-search": _forward_search,
}
_ALL = (
    Section("findings", "Findings", _findings),
    Section("caveats", "Caveats", _caveats, lambda results: bool(caveats(results))),
    Section("data", "Data and model", _data),
    Section("coefficients", "Coefficients", _coefficients),
    Section("excluded", "With and without the excluded cases", _with_excluded, _has_both_fits),
    Section("fit", "Analysis of variance", _fit),
    Section("flagged", "Flagged cases", _flagged),
    Section("plots", "Plots", Draft.remaining_figures),
    *(Section(key, STUDIES[key].title, write) for key, write in _STUDY_WRITERS.items()),
    Section("methods", "Methods", _methods),
    Section("repeat", "How to repeat this analysis", _repeat),
    Section("appendix", "Appendix", Draft.write_appendix),
)
SECTIONS: Mapping[str, Section] = {section.key: section for section in _ALL}
ALWAYS = "caveats"
"""The section that cannot be left out, since any number may depend on it."""


def default_sections(results: Results) -> list[str]:
    """Everything but the studies that have not been run."""
    return [key for key in SECTIONS if key not in STUDIES or key in results.studies.tried]


def with_studies(results: Results, sections: Collection[str], progress: Progress) -> Results:
    wanted = [key for key in STUDIES if key in sections and key not in results.studies.tried]
    for done, key in enumerate(wanted):
        results = run_study(
            results, key, progress.part(done / len(wanted), (done + 1) / len(wanted))
        )
    return results


def build_report(
    results: Results,
    sections: Collection[str] | None = None,
    plots: PlotChoices | None = None,
    progress: Progress = SILENT,
) -> Report:
    """Runs any chosen study that has not been run. `plots` maps plot keys to their settings."""
    keys = {*(default_sections(results) if sections is None else sections), ALWAYS}
    if unknown := sorted(keys - SECTIONS.keys()):
        raise InputError(
            f"A report has no section “{unknown[0]}”. Choose from {join_words([*SECTIONS], 20)}."
        )
    results = with_studies(results, keys, progress.part(0, 0.4))
    if "plots" not in keys:
        plots = {}
    elif plots is None:
        plots = default_report_plots(results)
    draft = Draft(results, frozenset(keys & STUDIES.keys()), plots, "appendix" in keys)
    title = f"Robust regression report: {results.response_title}"
    draft.say(title, style=TextStyle.TITLE)
    source = results.request.source.name
    draft.say(f"{source}, {results.problem.n:,} cases used", style=TextStyle.SUBTITLE)

    chosen = [each for each in _ALL if each.key in keys and each.applies(results)]
    writing = progress.part(0.4, 1)
    for done, section in enumerate(chosen):
        draft.progress = writing.part(done / len(chosen), (done + 1) / len(chosen), section.title)
        draft.progress.report(0)
        draft.say(section.title, style=TextStyle.HEADING)
        length = len(draft.blocks)
        section.write(draft)
        if len(draft.blocks) == length:
            draft.blocks.pop()
    return Report(title, tuple(draft.blocks))
