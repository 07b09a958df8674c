"""A table as LaTeX. It needs the booktabs package, and longtable if it is long."""

import re
from dataclasses import replace

from blgui.figures.tables.cells import split_at_point
from blgui.figures.tables.columns import MeasuredColumn, fit_columns, measure_columns, split_to_fit
from blgui.figures.tables.grid import Cell, Grid, Heading, Row, RowKind, placed
from blgui.report.plain_text import printable
from blgui.report.times import times_ruler

_LINE_WIDTH = 400.0  # In points of Times, which is narrower than LaTeX's own font.
_RULER = times_ruler(9.5)
_WIDER = 1.1
_LONGEST_FLOAT = 38

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
    "Omega"
)
_GREEK = zip("αβγδεζηθικλμνξοπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True)
_MATHS = {
    **{letter: f"\\{name}" for letter, name in _GREEK},
    **{"ο": "o", "−": "-", "<": "<", ">": ">", "|": "|", "′": "'", "‖": r"\|", "√": r"\surd"},
    **{"±": r"\pm", "×": r"\times", "≤": r"\le", "≥": r"\ge", "∞": r"\infty"},
}
_REPLACEMENTS = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"${command}$" for character, command in _MATHS.items()},
        **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "`": r"\textasciigrave{}",
        # At the start of a row, either would be read as part of the line break before it.
        "[": "{[}",
        "*": "{*}",
        "“": "``",
        "”": "''",
        "—": "---",
    }
)
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def escape_latex(text: str) -> str:
    escaped = " ".join(printable(text).split()).translate(_REPLACEMENTS)
    return re.sub("[⁻⁰¹²³⁴-⁹]+", lambda run: f"$^{{{run[0].translate(_RAISED)}}}$", escaped)


def to_latex(grid: Grid) -> str:
    is_long = len(grid.rows) > _LONGEST_FLOAT
    parts = split_to_fit(grid, _RULER, _LINE_WIDTH)
    captions = [grid.title, *[f"{grid.title} (continued)"] * (len(parts) - 1)]
    body = "\n\n".join(
        _table(part, escape_latex(caption), is_long)
        for part, caption in zip(parts, captions, strict=True)
    )
    needs = f"% Needs \\usepackage{{booktabs{',longtable' * is_long}}}"
    if any(ord(character) > 0x17F for character in body):
        needs += ", and XeLaTeX or LuaLaTeX with a font for the names"
    return f"{needs}\n{body}\n"


def _table(grid: Grid, caption: str, is_long: bool) -> str:
    columns = fit_columns(measure_columns(grid, _RULER), _LINE_WIDTH)
    layout = "".join(map(_column_type, columns))
    header = [r"\toprule", *_header(grid, columns), r"\midrule"]
    rows = [*(_row(grid, row, columns) for row in grid.rows), r"\bottomrule"]
    notes = escape_latex(" ".join(grid.notes))
    note = [rf"\par\smallskip{{\footnotesize\raggedright\emph{{Note.}} {notes}\par}}"] * bool(notes)
    setting = r"\small\setlength{\tabcolsep}{4pt}"
    if is_long:
        lines = [
            *(rf"\begingroup{setting}", rf"\begin{{longtable}}{{{layout}}}"),
            *(rf"\caption{{{caption}}}\\", *header, r"\endfirsthead", *header, r"\endhead"),
            *(*rows, r"\end{longtable}", *note, r"\endgroup"),
        ]
    else:
        lines = [
            *(r"\begin{table}[htbp]", rf"\centering{setting}", rf"\caption{{{caption}}}\smallskip"),
            *(rf"\begin{{tabular}}{{{layout}}}", *header, *rows, r"\end{tabular}"),
            *(*note, r"\end{table}"),
        ]
    return "\n".join(lines)


def _wraps(column: MeasuredColumn) -> bool:
    return not column.is_numeric and column.width < column.most


def _column_type(column: MeasuredColumn) -> str:
    if column.is_numeric:
        return "c"
    if not _wraps(column):
        return "l"
    return rf"p{{{_WIDER * (column.width - 2 * _RULER.padding) / _RULER.em:.1f}em}}"


def _header(grid: Grid, columns: list[MeasuredColumn]) -> list[str]:
    lines = []
    for headings in grid.header[:-1]:
        spanners = (rf"\multicolumn{{{each.span}}}{{c}}{{{_heading(each)}}}" for each in headings)
        lines.append(" & ".join(spanners) + r" \\")
        lines += [
            rf"\cmidrule(lr){{{start + 1}-{start + each.span}}}"
            for start, each in placed(headings)
            if each.text
        ]
    names = []
    for heading, column in zip(grid.header[-1], columns, strict=True):
        name = _heading(heading)
        if column.is_numeric and _RULER.width(heading.text, False) > column.width:
            words = map(escape_latex, heading.text.replace("-", "- ").split())
            name = r"\shortstack{" + r"\\ ".join(words) + "}"
        names.append(name)
    return [*lines, " & ".join(names) + r" \\"]


def _heading(heading: Heading) -> str:
    text = escape_latex(heading.text)
    return rf"\emph{{{text}}}" if heading.italic else text


def _row(grid: Grid, row: Row, columns: list[MeasuredColumn]) -> str:
    if row.kind is RowKind.SECTION:
        title = escape_latex(row.cells[0].text)
        return rf"\multicolumn{{{grid.width}}}{{l}}{{\textbf{{{title}}}}} \\"
    rule = "\\midrule\n" if row.kind is RowKind.TOTAL else ""
    return rule + " & ".join(map(_cell, row.cells, columns)) + r" \\"


def _cell(cell: Cell, column: MeasuredColumn) -> str:
    def styled(text: str) -> str:
        return rf"\textbf{{{escape_latex(text)}}}" if cell.marked else escape_latex(text)

    if not cell.is_number:
        # In a column that wraps, a long name may break after its underscores.
        return styled(cell.text).replace(r"\_", r"\_\allowbreak{}" if _wraps(column) else r"\_")
    # A box on each side of the decimal point lines the numbers up with no further package.
    before, after = split_at_point(cell.text)
    snug = replace(column, width=min(column.width, column.left + column.right + 2 * column.padding))
    to_edge = snug.room_after(cell, _RULER) + _RULER.width(after, cell.marked)
    sides = (snug.width - to_edge - snug.padding, to_edge - snug.padding)
    left, right = (f"{_WIDER * side / _RULER.em:z.1f}em" for side in sides)
    return rf"\makebox[{left}][r]{{{styled(before)}}}\makebox[{right}][l]{{{styled(after)}}}"
