"""Putting a report together from the results."""

from blgui.analysis.results.results import Results
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.report.brief import write_brief
from blgui.report.contents import SHORT, ReportContents
from blgui.report.draft import Draft
from blgui.report.sections import ALWAYS, SECTIONS, default_report_plots, default_sections
from blgui.report.structure import Report, TextStyle
from blgui.report.studies import with_only_studies, with_studies
from blgui.words import join_words


def section_keys(results: Results, contents: ReportContents) -> set[str]:
    """The short report has only the studies that the request itself asks for."""
    if not contents.full:
        return set(results.request.studies)
    keys = {*(default_sections(results) if contents.sections is None else contents.sections)}
    if unknown := sorted(keys - SECTIONS.keys()):
        raise InputError(
            f"A report has no section “{unknown[0]}”. Choose from {join_words([*SECTIONS], 30)}."
        )
    return keys | {ALWAYS}


def build_report(
    results: Results, contents: ReportContents = SHORT, progress: Progress = SILENT
) -> Report:
    """Runs any chosen study that has not been run."""
    keys = section_keys(results, contents)
    results = with_only_studies(with_studies(results, keys, progress.part(0, 0.4)), keys)
    plots = default_report_plots(results) if contents.plots is None else contents.plots
    draft = Draft(results, plots, contents.coefficient, "appendix" in keys)
    kind = "Robust regression report" if contents.full else "Sensitivity analysis"
    title = f"{kind}: {results.response_title}"
    draft.say(title, style=TextStyle.TITLE)
    source = results.request.source.name
    draft.say(f"{source}, {results.problem.n:,} cases used", style=TextStyle.SUBTITLE)

    steps = [
        (each.title, each.write_into)
        for each in SECTIONS.values()
        if each.key in keys and each.applies(results)
    ]
    if not contents.full:
        steps.insert(0, (kind, write_brief))
    writing = progress.part(0.4, 1)
    for done, (name, write) in enumerate(steps):
        draft.progress = writing.part(done / len(steps), (done + 1) / len(steps), name)
        draft.progress.report(0)
        write(draft)
    return Report(title, tuple(draft.blocks))
