"""The user's names, labels and model in R's language. Their text only ever stands inside quotes."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from blgui.data.encoding import DesignColumn, Encoding, Level
from blgui.data.model import Arithmetic, Variable
from blgui.data.transforms import TRANSFORMS
from blgui.report.plain_text import inert

# R's reserved words, and the columns that the script adds.
_TAKEN = frozenset(
    {
        *("if", "else", "repeat", "while", "function", "for", "in", "next", "break"),
        *("TRUE", "FALSE", "NULL", "Inf", "NaN", "NA", "NA_integer_", "NA_real_", "NA_complex_"),
        *("NA_character_", "case", "excluded", "leverage_weight", "data"),
    }
)


def literal(text: str) -> str:
    """In ASCII alone, so that it reads the same in every locale and cannot leave its line."""

    def escaped(match: re.Match[str]) -> str:
        code = ord(match[0])
        is_character = code and not 0xD800 <= code <= 0xDFFF
        return f"\\U{{{code if is_character else 0xFFFD:x}}}"

    return '"' + re.sub(r"[^ -~]", escaped, re.sub(r'(["\\])', r"\\\1", text)) + '"'


def vector(texts: Iterable[str]) -> str:
    return f"c({', '.join(map(literal, texts))})"


def safe_names(names: Iterable[str]) -> dict[str, str]:
    """For each column, a name that R takes with no quotes."""
    found: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^\w.]+", "_", plain).strip("_")[:60]
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        found[name] = _unused(stem, {*_TAKEN, *found.values()})
    return found


def level_texts(levels: Iterable[Level]) -> dict[float, str]:
    """By stored value: distinct texts that a CSV file carries unchanged."""
    found: dict[float, str] = {}
    taken: set[str] = set()
    for level in levels:
        plain = "".join(char if char.isprintable() else " " for char in level.name).strip()
        is_number = re.fullmatch(r"-[\d.]+", plain)
        found[level.value] = _unused((plain if is_number else inert(plain)) or "_", taken)
        taken.add(found[level.value])
    return found


def _unused(stem: str, taken: set[str]) -> str:
    name, count = stem, 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    return name


def right_side(encoding: Encoding, names: Mapping[str, str]) -> list[str]:
    """The model's terms. Where columns are aliased, which `rlm` refuses, the columns that stay."""
    if encoding.dropped:
        return [_column(each, encoding, names) for each in encoding.columns if each.term]
    return [":".join(in_formula(v, encoding, names) for v in term) for term in encoding.terms]


def in_formula(variable: Variable, encoding: Encoding, names: Mapping[str, str]) -> str:
    text = _expression(variable, encoding, names)
    return f"I{text}" if text.startswith("(") else text


def _column(column: DesignColumn, encoding: Encoding, names: Mapping[str, str]) -> str:
    parts = [_expression(variable, encoding, names) for variable in column.numbers]
    for variable, level in column.indicators:
        text = level_texts(encoding.levels[variable])[level.value]
        parts.append(f"({_expression(variable, encoding, names)} == {literal(text)})")
    return f"I({' * '.join(['1'] * bool(column.indicators) + parts)})"


def factor_name(variable: Variable, names: Mapping[str, str]) -> str:
    """A factor has a column of its own, since the same numbers may enter as an amount too."""
    return names[variable.title]


def _expression(variable: Variable, encoding: Encoding, names: Mapping[str, str]) -> str:
    """Whatever is not a name, a number or a call stands in brackets."""
    if variable.base in encoding.levels:
        return factor_name(variable.base, names)
    source = variable.source
    if isinstance(source, Arithmetic):
        first, *second = (_expression(each, encoding, names) for each in source.operands)
        if second:
            text = f"({first} {source.operator} {second[0]})"
        else:
            text = f"(-{first})" if source.operator == "-" else f"{source.operator}({first})"
    else:
        text = names[source] if isinstance(source, str) else repr(source)
    for step, key in enumerate(variable.transforms):
        if TRANSFORMS[key].centres:  # By the centre of the cases used, in every refit too.
            centre, spread = encoding.moments[variable.base][step]
            text = f"(({text} - {centre!r}) / {spread!r})"
        else:
            text = f"(1 / {text})" if key == "reciprocal" else f"{key}({text})"
    return text if variable.power == 1 else f"({text}^{variable.power})"
