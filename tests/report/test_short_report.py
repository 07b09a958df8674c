"""The default report: what it holds, for whom, and in how many pages."""

import re
from dataclasses import replace

import docx
import lxml.html
import numpy as np
import pypdf
import pytest

from blgui.analysis.evidence.studies import STUDIES, run_study
from blgui.analysis.formats.command_line import command_arguments
from blgui.analysis.request.request import NamedModel
from blgui.analysis.run.run import run_analysis
from blgui.analysis.wording.paragraph import paper_paragraph
from blgui.cli import main
from blgui.data.doubts import Doubt, DoubtKind
from blgui.data.formula import parse_formula
from blgui.data.structure import Structure
from blgui.figures.tables.grid import Grid, headings, row
from blgui.progress import SILENT
from blgui.project.table_edits import delete_rows
from blgui.report import pages
from blgui.report.build import build_report
from blgui.report.contents import FULL, SHORT
from blgui.report.export import write_report
from blgui.report.methods import Methods
from blgui.report.structure import LETTER_MM, Paragraph, Report, TableBlock, paragraph
from blgui.report.web_page import write_web_page
from blgui.report.word import write_word
from tests.datasets import EXAMPLES as EXAMPLE_FOLDER
from tests.report_cases import analyse, example

pytestmark = pytest.mark.usefixtures("qapp")


def words_of(results, contents=SHORT):
    lines = []
    for block in build_report(results, contents).blocks:
        if isinstance(block, Paragraph):
            lines.append(block.text)
        elif isinstance(block, TableBlock):
            grid = block.grid
            lines += [grid.title, " | ".join(each.text for each in grid.header[-1]), *grid.notes]
            lines += [" | ".join(cell.text for cell in each.cells) for each in grid.rows]
        else:
            lines.append(block.title)
    return "\n".join(lines)


def test_it_gives_a_third_party_the_estimates_with_and_without():
    text = words_of(example("duncan"))
    assert paper_paragraph(example("duncan")) in text
    assert "All cases | 45 | 0.599 |" in text  # Fox (1991).
    assert "Without cases 6 (minister) and 16 (conductor)† | 43 | 0.867 |" in text
    assert "6† | minister | No | 87 | 21 | 84" in text
    assert "The data were not edited" in text
    excluded = words_of(example("duncan", 6, 16))
    assert "With the excluded cases | 45 | 0.599 |" in excluded
    assert "6 | minister | reason 6" in excluded
    assert not re.search(r"\b([Yy]ou|Try|Report both)\b", excluded)
    assert "You excluded" in words_of(example("duncan", 6, 16), FULL)


def test_ten_terms_with_outliers_exclusions_and_edits_take_four_pages(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "paper_size_mm", lambda: LETTER_MM)
    rng = np.random.default_rng(5)
    X = rng.standard_t(3, size=(120, 10))
    y = 0.3 * X.sum(axis=1) + rng.normal(size=120) + 12 * (np.arange(120) < 15)
    columns = {"y": y, **{f"predictor_number_{j}": X[:, j] for j in range(10)}}
    request = analyse(columns, "y ~ .", estimators=()).request
    request = replace(
        delete_rows(request, np.arange(100, 120)),
        estimators=example("duncan").request.estimators,
        exclusions=dict.fromkeys(range(40, 60), "Failed the attention check"),
    )
    found = pypdf.PdfReader(write_report(run_analysis(request), tmp_path / "r.pdf")).pages
    text = "".join("".join(page.extract_text().split()) for page in found)
    assert len(found) <= 4
    assert "(continued)Fit" not in text
    for part in ("Figure2", "Thenamedcases", "Rowdeleted100", "ofthe20excludedcases", "Yohai"):
        assert part in text


@pytest.mark.parametrize("contents", [SHORT, FULL])
def test_studies_that_the_window_ran_change_nothing(contents):
    browsed = example("duncan")
    for key in STUDIES:
        browsed = run_study(browsed, key)
    assert words_of(browsed, contents) == words_of(example("duncan"), contents)


def test_doubts_edits_and_other_models_are_told():
    request = example("duncan").request
    doubt = Doubt(next(iter(DoubtKind)), "Some incomes may be codes.", (), (), ())
    columns = tuple(
        replace(each, doubts=(doubt,)) if each.name == "income" else each
        for each in request.table.columns
    )
    edited = delete_rows(
        replace(request, table=replace(request.table, columns=columns)), np.array([3])
    )
    smaller = NamedModel("Smaller", parse_formula("prestige ~ income", request.table.names))
    # Settling a doubt is recorded too, and leaves the source unedited.
    text = words_of(run_analysis(replace(edited, source=request.source, versus=(smaller,))))
    assert re.search("Unsettled doubt. .*Some incomes may be codes", text)
    assert "Row deleted | 3" in text
    assert "not edited" not in text
    assert "duncan.blproj" in text
    assert "Relation |  | Smaller, nested" in text


def test_a_biased_fit_has_mallows_beside_it_and_no_stars():
    rng = np.random.default_rng(6)
    x = np.exp(1.2 * rng.normal(size=400))
    text = words_of(analyse({"y": x + rng.normal(size=400), "x": x}, "y ~ x"))
    assert "Huber | Bounded leverage | Mallows" in text
    slopes = re.search(r"(?m)^x \| (.*)", text)[1].split(" | ")
    assert ["*" in each for each in slopes] == [True, True, False, True, True]
    assert "its tests are withheld" in text


@pytest.mark.parametrize(
    ("structure", "phrases"),
    [
        (Structure(cluster="g"), ("CR3 and clustered by g, with 9 degrees", "each cluster")),
        (Structure(cluster="g", errors="cr2", absorb="g"), ("Bell &", "fixed effect for each g")),
        (Structure(time="t", errors="newey-west", lag=2), ("lag of 2 (Newey &", "Durbin &")),
        (Structure(family="quasi-poisson", exposure="t"), ("y per unit of t", "Wedderburn")),
    ],
)
def test_the_methods_and_the_command_follow_the_model(structure, phrases):
    rng = np.random.default_rng(7)
    columns = {"y": rng.poisson(9, 60), "x": rng.normal(size=60), "t": np.arange(1, 61)}
    columns["g"] = [f"g{i % 10}" for i in range(60)]
    results = analyse(columns, "y ~ x", structure=structure, estimators=())
    text = words_of(results, FULL)
    for phrase in (*phrases, *(each.citation for each in Methods(results).references)):
        assert phrase in text
    assert ("Each cluster left out" in text) == bool(structure.cluster)
    for option in ("cluster", "absorb", "time", "lag", "errors", "exposure"):
        request = replace(results.request, estimators=example("duncan").request.estimators)
        command = " ".join(command_arguments(request))
        assert (f"--{option} {getattr(structure, option)}" in command) == bool(
            getattr(structure, option)
        )


@pytest.mark.parametrize("name", ["a\x07b", "a\nb", "a\tb"])
def test_a_name_that_cannot_be_typed_makes_the_command_name_a_project(name):
    results = analyse({"y": np.arange(9) % 4, name: np.arange(9)}, "y ~ .")
    assert command_arguments(results.request) == ["analyze", "made.blproj"]


@pytest.mark.parametrize(("rows", "is_whole"), [(36, True), (70, False)])
def test_a_table_is_split_only_where_no_page_holds_it(tmp_path, rows, is_whole):
    grid = Grid("Long", (headings("Name"),), tuple(row(f"r{i}.") for i in range(rows)), ("End.",))
    report = Report("Title", (*[paragraph("Above.")] * 20, TableBlock(1, grid)))
    pages.write_pdf(report, tmp_path / "r.pdf", SILENT)
    first = pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text()
    assert ("r0." not in first) == is_whole
    write_word(report, tmp_path / "r.docx", SILENT)
    (table,) = docx.Document(tmp_path / "r.docx").tables
    assert all(each._tr.xpath(".//w:keepNext") for each in table.rows) == is_whole
    write_web_page(report, tmp_path / "r.html", SILENT)
    whole = lxml.html.parse(tmp_path / "r.html").xpath("//div[@class='whole'][.//table][p]")
    assert bool(whole) == is_whole


def test_a_warning_keeps_its_advice_for_the_author():
    y = np.random.default_rng(8).normal(size=12)
    results = analyse({"y": y, "g": ["a"] * 6 + ["b"] * 5 + ["c"]}, "y ~ g")
    short, full = words_of(results), words_of(results, FULL)
    assert "Warning. The leverage is 1 for case 12" in short
    assert ("Merge that level" in short, "Merge that level" in full) == (False, True)


def test_the_paragraph_says_where_its_p_values_would_mislead():
    assert "overdispersion" in paper_paragraph(example("epilepsy"))


def test_the_command_line_writes_either_version(tmp_path, capsys):
    command = ["analyze", str(EXAMPLE_FOLDER / "duncan.csv"), "--model", "prestige ~ income"]
    for option, has_appendix in (([], False), (["--full"], True)):
        assert main([*command, "--report", str(tmp_path / "r.html"), *option]) == 0
        assert ("Appendix" in (tmp_path / "r.html").read_text(encoding="utf-8")) == has_appendix
    assert main([*command, "--full"]) != 0
    assert "--report" in capsys.readouterr().err
