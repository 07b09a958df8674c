"""The report as a Word document, with real tables, heading styles and numbered captions."""

import io
from datetime import UTC, datetime
from pathlib import Path

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from blgui.drawing.render import to_png
from blgui.figures.tables.columns import split_to_fit
from blgui.progress import Progress
from blgui.report.measure import TABLE_RULER, may_fit_a_page
from blgui.report.plain_text import printable
from blgui.report.structure import (
    LOOKS,
    MARGIN_MM,
    TABLE_SIZE,
    TEXT_WIDTH,
    TEXT_WIDTH_MM,
    FigureBlock,
    Look,
    Paragraph,
    Report,
    TableBlock,
    TextStyle,
    paper_size_mm,
)
from blgui.report.word_table import TABLE_TEXT, table_element
from blgui.version import PRODUCT_NAME

_STYLE_NAMES = {
    TextStyle.TITLE: "Title",
    TextStyle.SUBTITLE: "Subtitle",
    TextStyle.HEADING: "Heading 1",
    TextStyle.SUBHEADING: "Heading 2",
    TextStyle.BODY: "Normal",
    TextStyle.SMALL: "Small Text",
    TextStyle.LEAD_IN: "Lead-in",
    TextStyle.BULLET: "List Bullet",
    TextStyle.REFERENCE: "Bibliography",
    TextStyle.CODE: "Command",
    TextStyle.CAPTION: "Caption",
    TextStyle.NOTE: "Note",
}
_FIGURE = "Figure"


def write_word(report: Report, path: Path, progress: Progress) -> None:
    document = _empty_document(report.title)
    for done, block in enumerate(report.blocks):
        progress.report(done / len(report.blocks))
        if isinstance(block, TableBlock):
            _add_table(document, block)
        elif isinstance(block, FigureBlock):
            _add_figure(document, block)
        else:
            _add_paragraph(document, block)
    memory = io.BytesIO()  # On a full disk, python-docx would leave its archive open.
    document.save(memory)
    path.write_bytes(memory.getbuffer())


def _empty_document(title: str) -> Document:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = printable(title)[:255], "", ""
    properties.last_modified_by = PRODUCT_NAME
    properties.created = properties.modified = datetime.now(UTC)
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")  # Or Word opens it in its mode for old files.

    page, (width, height) = document.sections[0], paper_size_mm()
    page.page_width, page.page_height = Mm(width), Mm(height)
    page.left_margin = page.right_margin = Mm((width - TEXT_WIDTH_MM) / 2)
    page.top_margin = page.bottom_margin = Mm(MARGIN_MM)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(footer, "PAGE", "1")

    for style, name in _STYLE_NAMES.items():
        _define_style(document, name, LOOKS[style])
    _define_style(document, TABLE_TEXT, Look(TABLE_SIZE, before=1.5, after=1.5))
    _define_style(document, _FIGURE, Look(TABLE_SIZE, keep_with_next=True))
    return document


def _define_style(document: Document, name: str, look: Look) -> None:
    if name not in document.styles:
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles[
            "Normal"
        ]
    style = document.styles[name]
    # The template's theme fonts, coloured rules and tight lists would override what is set here.
    unwanted = "./w:rPr | ./w:pPr/w:pBdr | ./w:pPr/w:contextualSpacing"
    for element in style.element.xpath(unwanted):
        element.getparent().remove(element)
    font, layout = style.font, style.paragraph_format
    font.name = "Courier New" if look.monospaced else "Times New Roman"
    font.size, font.bold, font.color.rgb = Pt(look.size), look.bold, RGBColor(0, 0, 0)
    layout.space_before, layout.space_after = Pt(look.before), Pt(look.after)
    layout.line_spacing, layout.keep_with_next = 1.0, look.keep_with_next
    layout.widow_control = True
    if look.hanging:
        layout.left_indent, layout.first_line_indent = Pt(look.hanging), Pt(-look.hanging)


def _add_paragraph(document: Document, block: Paragraph) -> WordParagraph:
    added = document.add_paragraph(style=_STYLE_NAMES[block.style])
    for span in block.spans:
        run = added.add_run(printable(span.text))
        run.bold, run.italic = span.bold or None, span.italic or None
    return added


def _add_field(target: WordParagraph, instruction: str, shown: str, bold: bool = False) -> None:
    for kind in ("begin", "instruction", "separate", "result", "end"):
        run = target.add_run(shown if kind == "result" else "")
        run.bold = bold or None
        if kind == "instruction":
            element = OxmlElement("w:instrText")
            element.text = instruction
            run.element.append(element)
        elif kind != "result":
            run.element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))


def _add_caption(
    document: Document, kind: str, number: int, title: str, series: str = "", repeat: bool = False
) -> None:
    """The number is a field, so that Word renumbers it in the user's own paper."""
    caption = document.add_paragraph(style=_STYLE_NAMES[TextStyle.CAPTION])
    caption.add_run(f"{kind} {series}").bold = True
    if repeat:
        caption.add_run(str(number)).bold = True
    else:
        _add_field(caption, f"SEQ {kind}{series}", str(number), bold=True)
    caption.add_run(". ").bold = True
    caption.add_run(printable(title)).italic = True


def _add_table(document: Document, block: TableBlock) -> None:
    is_whole = may_fit_a_page(block)
    for index, part in enumerate(split_to_fit(block.grid, TABLE_RULER, TEXT_WIDTH)):
        title = block.caption(continued=index > 0).spans[-1].text
        _add_caption(document, "Table", block.number, title, block.series, repeat=index > 0)
        document.element.body.sectPr.addprevious(table_element(part, is_whole))
    note = _add_paragraph(document, block.note or Paragraph((), TextStyle.NOTE))
    note.paragraph_format.keep_together = True


def _add_figure(document: Document, block: FigureBlock) -> None:
    _add_caption(document, "Figure", block.number, block.title)
    holder = document.add_paragraph(style=_FIGURE)
    holder.alignment = WD_ALIGN_PARAGRAPH.CENTER
    image = io.BytesIO(to_png(block.figure, block.size_mm))
    holder.add_run().add_picture(image, width=Mm(block.size_mm[0]))
    for description in holder._p.xpath(".//wp:docPr"):
        description.set("descr", printable(block.title))
    _add_paragraph(document, block.note).paragraph_format.keep_together = True
