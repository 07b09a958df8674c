"""Each format is read back by another library and compared with the analysis."""

import base64
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace

import docx
import lxml.etree
import lxml.html
import numpy as np
import pypdf
import pytest
from PySide6.QtGui import QFontDatabase

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.run.run import run_analysis
from blgui.analysis.wording.caveats import caveats
from blgui.core.estimators import LINEAR_ESTIMATORS
from blgui.data.table import Column, Kind, Table, text_column
from blgui.errors import Cancelled, InputError
from blgui.figures.tables.coefficients import full_coefficients_grid
from blgui.progress import Progress
from blgui.report import methods as methods_module
from blgui.report.build import build_report
from blgui.report.contents import FULL, SHORT, ReportContents
from blgui.report.export import write_report
from blgui.report.methods import Methods
from blgui.report.settings import data_checksum
from blgui.report.structure import (
    TEXT_WIDTH,
    FigureBlock,
    Paragraph,
    TableBlock,
    TextStyle,
    kept_with_next,
)
from tests.datasets import EXAMPLES as EXAMPLE_FOLDER
from tests.datasets import ROOT
from tests.report_cases import AWKWARD, awkward, degenerate_results, example, says, studied, wide

pytestmark = pytest.mark.usefixtures("qapp")
FORMATS = ["docx", "html", "pdf"]


def only(*sections, plots=None):
    return ReportContents(full=True, sections=sections, plots=plots)


def tables_of(path):
    if path.suffix == ".docx":
        tables = docx.Document(path).element.body.tbl_lst
        return [[[cell.p_lst[0].text for cell in row.tc_lst] for row in t.tr_lst] for t in tables]
    tables = lxml.html.parse(path).iter("table")
    return [[[cell.text_content() for cell in row] for row in t.iter("tr")] for t in tables]


def pages_of(path):
    """The text of each. Poppler, where it is installed, is many times faster than pypdf."""
    if not shutil.which("pdftotext"):
        return [page.extract_text() for page in pypdf.PdfReader(path).pages]
    command = ["pdftotext", "-raw", "-enc", "UTF-8", path, "-"]
    return subprocess.check_output(command, encoding="utf-8").split("\f")[:-1]


def text_of(path):
    """With no spaces, since each format breaks its lines in its own places."""
    if path.suffix == ".pdf":
        text = "".join(pages_of(path))
    elif path.suffix == ".docx":
        text = "".join(docx.Document(path).element.xpath("//w:t/text()"))
    else:
        text = lxml.html.parse(path).getroot().body.text_content()
    return squeezed(text)


def squeezed(text):
    return "".join(text.split())


def headings_of(report):
    return [
        b.text for b in report.blocks if isinstance(b, Paragraph) and b.style is TextStyle.HEADING
    ]


@pytest.mark.parametrize("suffix", ["docx", "html"])
def test_the_coefficients_read_back_as_fitted(tmp_path, suffix):
    results = wide()
    path = write_report(results, tmp_path / f"wide.{suffix}", only("coefficients", "appendix"))
    fits, seen = {choice.title: fit for choice, fit in results.fitted}, set()
    for header, *rows in (table for table in tables_of(path) if table[0][0] == "Term"):
        for column, title in list(enumerate(header))[1:]:
            if title == "p":
                continue
            seen.add(title)
            for j, term in enumerate(fits[title].terms):
                assert rows[2 * j][0] == term
                assert says(rows[2 * j][column], fits[title].coefficients[j])
                if fits[title].standard_errors is not None:
                    assert says(rows[2 * j + 1][column], fits[title].standard_errors[j])
    assert len(seen) == 13


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_full_report_holds_the_findings_the_caveats_and_both_fits(tmp_path, suffix):
    results = example("duncan", 6, 16)
    text = text_of(write_report(results, tmp_path / f"duncan.{suffix}", FULL))
    for item in (*results.findings, *caveats(results)):
        assert squeezed(item.text) in text
    assert "income0.5990.120<.0010.8670.122<.001" in text  # Fox (1991).
    assert "6ministerreason6" in text
    assert data_checksum(results.request.table) in text
    assert re.search('--exclude("?)6,16\\1', text)  # Windows needs the quotes.


@pytest.mark.parametrize("suffix", FORMATS)
def test_users_text_stays_text(tmp_path, suffix):
    path = write_report(awkward(), tmp_path / f"awkward.{suffix}")
    text = text_of(path)
    has_chinese = QFontDatabase.families(QFontDatabase.WritingSystem.SimplifiedChinese)
    for label in (*AWKWARD, "=HYPERLINK(1) <i>why</i>"):
        if suffix != "pdf" or label != "北京市" or has_chinese:
            assert squeezed(label) in text
    if suffix == "html":
        page = lxml.html.parse(path)
        assert not page.xpath("//b | //i | //script | //link")
        for source in page.xpath("//img/@src"):
            drawing = lxml.etree.fromstring(base64.b64decode(source.partition(",")[2]))
            assert not drawing.xpath("//*[local-name() = 'b']")


def test_word_has_real_headings_tables_and_pictures(tmp_path):
    document = docx.Document(write_report(example("hbk"), tmp_path / "hbk.docx"))
    headings = [p.text for p in document.paragraphs if p.style.name == "Heading 1"]
    assert headings == headings_of(build_report(example("hbk")))
    assert len(document.inline_shapes) == 2
    for table in document.tables:
        assert table.rows[0]._tr.xpath("./w:trPr/w:tblHeader")
        assert sum(column.width.pt for column in table.columns) <= TEXT_WIDTH + 1


def test_the_pdf_is_vector_numbered_and_inside_its_margins(tmp_path):
    sections = only("coefficients", "excluded", "plots")
    pages = pypdf.PdfReader(write_report(wide(), tmp_path / "wide.pdf", sections)).pages
    margin, places = (float(pages[0].mediabox.width) - TEXT_WIDTH) / 2, []

    def note_place(text, page_matrix, text_matrix, *_):
        if text.strip():
            places.append(text_matrix[4] * page_matrix[0] + page_matrix[4])

    texts = [squeezed(page.extract_text(visitor_text=note_place)) for page in pages]
    for number, (page, text) in enumerate(zip(pages, texts, strict=True), 1):
        assert f"Page{number}of{len(pages)}" in text
        assert not page.images
    assert margin - 1 <= min(places) < max(places) < margin + TEXT_WIDTH
    assert any(text.startswith("Table") and "(continued)TermLeastsquares" in text for text in texts)


def test_caveats_cannot_be_left_out():
    assert headings_of(build_report(example("hbk"), only("methods"))) == ["Caveats", "Methods"]
    with pytest.raises(InputError, match="no section “nonsense”"):
        build_report(example("hbk"), only("nonsense"))


def test_a_chosen_study_is_run_and_the_command_repeats_it():
    assert "Groups of cases" not in headings_of(build_report(example("duncan"), FULL))
    report = build_report(example("duncan"), only("groups", "repeat"))
    groups = next(block.grid for block in report.blocks if isinstance(block, TableBlock))
    assert groups.rows[2].cases == (6, 16)
    assert "--with groups" in report.blocks[-1].text


def test_every_study_has_its_section_and_plots_follow_the_choice():
    report = build_report(studied("duncan"), FULL)
    assert {study.title for study in STUDIES.values()} <= set(headings_of(report))
    chosen = build_report(
        example("duncan"),
        ReportContents(True, plots={"index": {"statistic": "leverage"}, "data": {}}),
    )
    (figure,) = (block for block in chosen.blocks if isinstance(block, FigureBlock))
    assert "Leverage" in figure.title
    assert any("is left out" in b.text for b in chosen.blocks if isinstance(b, Paragraph))


def test_methods_describe_every_estimator_and_list_what_they_cite():
    methods = Methods(wide())
    text = " ".join(methods.paragraphs)
    assert {choice.key for choice, _ in wide().fitted} == set(LINEAR_ESTIMATORS)
    assert "nan" not in text.split()
    assert text.count(", 19") + text.count(", 20") >= len(methods.references) > 14
    for reference in methods.references:
        assert reference.citation in text

    choices = map(EstimatorChoice.parse, ["ols:errors=hc3", "huber:c=2,scale=mad,bootstrap=20"])
    results = run_analysis(replace(EXAMPLES["gesell"].request(), estimators=tuple(choices)))
    text = Methods(results).paragraphs[0]
    assert "of type HC3 (MacKinnon & White, 1985)" in text
    assert "(c = 2, MAD scale; Huber, 1973)" in text
    assert "20 resamples" in text


def test_the_checksum_follows_the_cells_and_not_how_they_are_stored():
    def checksum(numbers, names):
        return data_checksum(Table.of([Column("x", Kind.NUMBER, np.array(numbers)), names]))

    names = text_column("g", ["b", "a", None])
    recoded = Column("g", Kind.TEXT, np.array([2, 0, np.nan]), ("a", "unused", "b"))
    plain = checksum([0.0, 1.0, np.nan], names)
    assert checksum([-0.0, 1.0, -np.nan], recoded) == plain
    assert checksum([0.0, 1.0, 0.0], names) != plain
    assert checksum([0.0, 1.0, np.nan], text_column("g", ["a", "b", None])) != plain


@pytest.mark.parametrize("suffix", FORMATS)
def test_cancelling_leaves_the_old_file_alone(tmp_path, suffix):
    path, fractions = tmp_path / f"report.{suffix}", [0]
    path.write_text("old")
    progress = Progress(lambda done, _: fractions.append(done), lambda: fractions[-1] > 0.5)
    with pytest.raises(Cancelled):
        write_report(example("hbk"), path, progress=progress)
    assert fractions == sorted(fractions)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_failures_are_explained(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"End its name in \.docx, \.pdf or \.html"):
        write_report(example("hbk"), tmp_path / "report.txt")
    with pytest.raises(InputError, match="does not exist"):
        write_report(example("hbk"), tmp_path / "absent" / "report.pdf")

    def locked(*_):
        raise PermissionError(13, "in use")

    monkeypatch.setattr(type(tmp_path), "replace", locked)
    with pytest.raises(InputError, match="open in another program"):
        write_report(example("hbk"), tmp_path / "report.docx", only("findings"))


@pytest.mark.skipif(sys.platform == "win32", reason="the command is split as a POSIX shell does")
def test_the_printed_command_writes_the_same_report_with_no_display(tmp_path):
    results = example("duncan", 6, 16)
    command = shlex.split(build_report(results, only("repeat")).blocks[-1].text)
    environment = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
    again = tmp_path / "again.html"
    line = [sys.executable, ROOT / "main.py", *command[1:], "--report", again]
    subprocess.run(line, cwd=EXAMPLE_FOLDER, env=environment, check=True, capture_output=True)
    first = write_report(results, tmp_path / "first.html")
    assert tables_of(again)[:-1] == tables_of(first)[:-1]  # The last has the typed reasons.


@pytest.mark.parametrize("contents", [SHORT, ReportContents(full=True, plots={})])
def test_degenerate_analyses_and_endless_texts_still_give_a_report(tmp_path, contents):
    endless = "word " * 2000 + "x" * 500
    request = replace(example("duncan").request, exclusions={6: endless}, estimators=())
    for results in (run_analysis(request), *degenerate_results()):
        path = write_report(results, tmp_path / "report.pdf", contents)
        pages = pages_of(path)
        text = squeezed("".join(pages))
        notes = caveats(results)
        if not contents.full:
            notes = [note.without_advice for note in notes if note.warning]
        assert all(squeezed(note.text) in text for note in notes)
        assert not re.search(r"(?i)(?<![a-z])(nan|inf)(?![a-z])", " ".join(pages))
        assert len(pages) <= (12 if contents.full else 4 + len(results.request.studies))


@pytest.mark.parametrize("suffix", FORMATS)
def test_each_flagged_case_has_its_reasons_in_the_table_that_the_note_names(tmp_path, suffix):
    text = text_of(
        write_report(example("duncan"), tmp_path / f"duncan.{suffix}", only("flagged", "appendix"))
    )
    (name,) = re.findall(r"(TableA\d)hasthereasons", text)
    reasons = text.partition(f"{name}.Whyeachcaseisflagged")[2]
    assert "ministerDrivesincomeandeducation.Leverage0.173(0.133);Deletedresidual3.13" in reasons


def test_a_page_ends_between_terms_and_not_among_their_estimators():
    grid = full_coefficients_grid(example("hbk"))
    may_end = [index for index, is_kept in enumerate(kept_with_next(grid)) if not is_kept]
    assert [grid.rows[index + 1].cells[0].text for index in may_end] == ["X1", "X2", "X3"]


def test_an_estimator_with_no_phrase_of_its_own_is_described_by_its_entry(monkeypatch):
    monkeypatch.delitem(methods_module._ESTIMATORS, "huber")
    assert "Huber's M-estimator (c = 1.345, " in Methods(example("duncan")).paragraphs[0]
