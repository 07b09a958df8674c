"""The passages that the short report and the full one share."""

from collections.abc import Iterable

from blgui.analysis.results.evidence import Finding
from blgui.analysis.results.results import Results
from blgui.core.model.fit import Note
from blgui.data.record import RECORD_HEADINGS, record_lines
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Grid, headings, row
from blgui.report.draft import Draft
from blgui.report.methods import Methods
from blgui.report.model_text import cases_sentence, model_sentence
from blgui.report.settings import how_to_repeat
from blgui.report.structure import Span, TextStyle


def say_data(draft: Draft) -> None:
    results, source = draft.results, draft.results.request.source
    credit = f", from {source.credit}" if source.credit else ""
    draft.say(
        f"The data are {source.name}{credit}. {model_sentence(results)} "
        f"{cases_sentence(results)} Cases are numbered by their rows at import."
    )


def say_findings(draft: Draft, findings: Iterable[Finding]) -> None:
    for finding in findings:
        lead = "Unsettled doubt" if finding.section == "import" else finding.title
        draft.say(
            *[Span(f"{lead}. ", bold=True)] * bool(lead), finding.text, style=TextStyle.BULLET
        )


def say_notes(draft: Draft, notes: Iterable[Note]) -> None:
    for note in notes:
        lead = [Span("Warning. ", bold=True)] * note.warning
        draft.say(*lead, note.text, style=TextStyle.BULLET)


def edits_sentence(results: Results) -> str:
    """For data with no record of edits, which a project of format 1 did not keep."""
    if results.request.source.edited:
        return "The data were changed after import, and the project has no record of how."
    return "The data were not edited after import."


def edits_grid(results: Results, limit: int) -> Grid | None:
    """Each edit keeps a line of its own for as long as the limit allows."""
    record = results.request.table.record
    if not record:
        return None
    for most in range(limit, 0, -1):
        if len(lines := record_lines(record, most)) <= limit:
            break
    notes = cells.limit_note(limit, len(lines), "lines", "The exported workbook lists more.")
    rows = tuple(row(*line) for line in lines[:limit])
    return Grid("Edits to the data, in order", (headings(*RECORD_HEADINGS),), rows, (*notes,))


def say_methods(draft: Draft, methods: Methods, style: TextStyle) -> None:
    for text in methods.paragraphs:
        draft.say(text, style=style)
    if methods.references:
        draft.say("References", style=TextStyle.SUBHEADING)
        draft.blocks += [reference.entry for reference in methods.references]


def say_command(draft: Draft) -> None:
    instruction, command = how_to_repeat(draft.results.request)
    draft.say(instruction, style=TextStyle.LEAD_IN)
    draft.say(command, style=TextStyle.CODE)
