import csv
import re
import shutil
import subprocess

import lxml.html
import pytest

from blgui.figures.tables import RESULT_TABLES, flagged_grid
from blgui.report.latex import escape_latex, to_latex
from blgui.report.paste import office_html, tab_separated
from tests.report_cases import AWKWARD, awkward, example, studied, wide


def coefficients(results):
    return RESULT_TABLES["coefficients"].build(results)


def test_tab_separated_numbers_are_exact_and_texts_are_no_formulas():
    results = awkward()
    _, *rows = csv.reader(tab_separated(coefficients(results)).splitlines(), "excel-tab")
    fit = results.baseline
    assert [float(row[1]) for row in rows[:-2:2]] == fit.coefficients.tolist()
    assert [float(row[1]) for row in rows[1:-2:2]] == fit.standard_errors.tolist()
    assert [row[0] for row in rows[2:8:2]] == ["<b>x</b>", "'=1+2", "50%_a"]


def test_pasted_html_tells_a_spreadsheet_what_is_a_number():
    results = awkward()
    page = lxml.html.fromstring(office_html(coefficients(results)))
    cells = {cell.text_content(): cell for cell in page.iter("td")}
    bracketed = next(text for text in cells if text.startswith("(0."))
    for text in (*AWKWARD[:5], bracketed):  # Excel would read the last as a negative number.
        assert "\\@" in cells[text].get("style")
        assert cells[text].get("x:num") is None
    full = lxml.html.fromstring(office_html(RESULT_TABLES["intervals"].build(results)))
    numbers = {float(cell.get("x:num")) for cell in full.iter("td") if cell.get("x:num")}
    assert set(results.baseline.coefficients) <= numbers


@pytest.mark.parametrize(
    ("text", "escaped"),
    [
        ("50%_a", r"50\%\_a"),
        ("<b>x</b>", "$<$b$>$x$<$/b$>$"),
        (r"\input{x} & $y$", r"\textbackslash{}input\{x\} \& \$y\$"),
        ("1.2 × 10⁻¹⁵", r"1.2 $\times$ 10$^{-15}$"),
        ("τ R²", r"$\tau$ R$^{2}$"),
    ],
)
def test_latex_escapes(text, escaped):
    assert escape_latex(text) == escaped


def test_latex_has_the_numbers_and_says_what_it_needs():
    source = to_latex(coefficients(example("duncan")))
    income = next(line for line in source.splitlines() if line.startswith("income"))
    assert re.sub(r"\\makebox(\[.*?\]){2}|[{}]", "", income).split(" & ")[1] == "0.599***"
    assert "XeLaTeX" not in source
    assert "XeLaTeX" in to_latex(flagged_grid(awkward()))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles_and_fits_the_page(tmp_path):
    grids = [
        table.build(each)
        for each in (studied("duncan"), wide())
        for table in RESULT_TABLES.values()
    ]
    body = "\\clearpage\n".join(to_latex(grid) for grid in (*grids, flagged_grid(wide())) if grid)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs,longtable}"
        f"\\begin{{document}}\n{body}\\end{{document}}",
        encoding="utf-8",
    )
    line = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(line, cwd=tmp_path, capture_output=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Overfull \\hbox" not in run.stdout
