"""The options of `blgui analyze`. They are a promise: add, never change."""

import re
import textwrap
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from dataclasses import fields
from pathlib import Path

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.formats.command_line import DECIMAL_NAMES, DELIMITER_NAMES
from blgui.analysis.request.rules import RULE_SETS
from blgui.api.opening import Settings
from blgui.cli.console import Parser
from blgui.core.estimators import DEFAULT_ESTIMATORS, ESTIMATORS
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.core.model.families import FAMILIES
from blgui.core.model.options import DEFAULT_SEED
from blgui.data.limits import MAX_ROWS
from blgui.data.readers import ImportOptions
from blgui.data.structure import Structure
from blgui.errors import InputError


def build_parser() -> ArgumentParser:
    parser = Parser(
        "blgui analyze",
        usage='blgui analyze FILE --model "y ~ a + log(b) + a:group" [options]',
        description="Fit a regression, and name the cases that drive it.",
        epilog=_list_of_estimators(),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a data file, or a project (which needs no --model)"
    )
    _add_analysis(parser)
    _add_structure(parser)
    _add_reading(parser)
    _add_output(parser)
    return parser


def _add_analysis(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the analysis").add_argument
    add("--model", metavar="FORMULA", help="with + : * . - 1, transforms and `quoted names`")
    add(
        "--estimator",
        action="append",
        default=[],
        metavar="NAME[:key=value,...]",
        help=f"may be repeated; the default is {', '.join(DEFAULT_ESTIMATORS)}",
    )
    add(
        "--focus",
        action="append",
        default=[],
        metavar="TERM",
        help="what the conclusion is about; may be repeated",
    )
    add(
        "--versus",
        action="append",
        default=[],
        metavar="FORMULA",
        help="another model to compare; may be repeated",
    )
    add("--test-type", metavar="2|3", help="Type II (the default) or Type III tests of terms")
    add("--exclude", action="append", default=[], metavar="6,16", help="cases to leave out")
    add("--label", metavar="COLUMN", help="the column that names the cases")
    add("--weights", metavar="COLUMN", help="the column of precision weights")
    add(
        "--with",
        dest="studies",
        action="append",
        default=[],
        metavar="STUDY,...",
        help=f"further studies: {', '.join(STUDIES)}",
    )
    add("--rules", help=f"the cut-offs: {', '.join(RULE_SETS)}, or changes such as cooks_d=1")
    add("--level", metavar="0.95", help="the confidence level")
    add("--seed", metavar=str(DEFAULT_SEED), help="fixes the random draws")


def _add_structure(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the kind of model").add_argument
    add("--errors", metavar="KIND", help=f"for every estimator: {', '.join(ERROR_KINDS)}")
    add("--cluster", metavar="COLUMN", help="what the cases belong to; the errors are then cr3")
    add("--absorb", metavar="COLUMN", help="give each of its groups a separate level")
    add("--time", metavar="COLUMN", help="the column that puts the cases in time order")
    add("--lag", metavar="N", help="the longest lag of newey-west errors")
    add("--family", metavar="NAME", help=", ".join(FAMILIES))
    add("--event", metavar="LEVEL", help="the value of a yes-or-no response that counts as yes")
    add("--trials", metavar="COLUMN", help="the number of trials behind a count of successes")
    add("--exposure", metavar="COLUMN", help="the time or size over which a count was taken")


def _add_reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file (each is detected if not given)").add_argument
    add(
        "--sheet",
        metavar="NAME",
        help="the sheet of a workbook, or the data frame in an R workspace",
    )
    add("--encoding", metavar="NAME", help="such as utf-8, utf-16 or cp1252")
    add("--delimiter", metavar="MARK", help=f"{', '.join(DELIMITER_NAMES)} or any one character")
    add("--decimal", metavar="MARK", help="point or comma")
    add("--skip-rows", type=int, metavar="N", help="rows above the column names")
    for flag, name, value, explanation in (
        ("--header", "header", True, "the first row holds the column names"),
        ("--no-header", "header", False, "it does not; the columns are V1, V2, ..."),
        ("--day-first", "day_first", True, "01/02/2024 is 1 February"),
        ("--month-first", "day_first", False, "01/02/2024 is 2 January"),
    ):
        add(flag, dest=name, action="store_const", const=value, help=explanation)
    add(
        "--missing",
        action="append",
        default=[],
        metavar="TEXT",
        help="a further code for missing, such as -99, or age=99 for one column; may be repeated",
    )
    for flag, explanation in (("--as-text", "keep as written"), ("--as-number", "read as numbers")):
        add(flag, action="append", default=[], metavar="COLUMN", help=f"a column to {explanation}")


def _add_output(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object and not the summary")
    add("--report", type=Path, metavar="OUT.html|pdf|docx", help="write the short report")
    add("--full", action="store_true", help="make it the full report, with advice and all tables")
    add("--cases", type=Path, metavar="OUT.csv|xlsx", help="write every case with its statistics")
    add("--flagged", type=Path, metavar="OUT.csv|xlsx", help="write the flagged cases")
    add("--decimal-comma", action="store_true", help="write CSV with semicolons and decimal commas")
    add("--script", type=Path, metavar="OUT.R", help="write an R script, with its data beside it")
    add("--save", type=Path, metavar="OUT.blproj", help="write a project that the window opens")


def _list_of_estimators() -> str:
    lines = ["estimators, with their options and defaults:"]
    for key, estimator in ESTIMATORS.items():
        options = ", ".join(
            f"{option.key}="
            + ("|".join(dict(option.choices)) if option.choices else str(option.default).lower())
            for option in estimator.own_options
        )
        for text, first in ((estimator.guidance, f"  {key}"), (options, "")):
            lines += textwrap.wrap(
                text, 79, initial_indent=first.ljust(20), subsequent_indent=" " * 20
            )
    lines.append("Each also takes bootstrap=SAMPLES, as in --estimator mm:bootstrap=999.")
    return "\n".join(lines)


def settings_from(given: Namespace) -> Settings:
    return Settings(
        model=given.model,
        estimators=given.estimator,
        exclude=[case for item in _listed(given.exclude) for case in _cases(item)],
        label=given.label,
        weights=given.weights,
        studies=_listed(given.studies),
        rules=given.rules,
        level=given.level,
        seed=given.seed,
        focus=given.focus,
        versus=given.versus,
        test_type=given.test_type,
        structure={each.name: getattr(given, each.name) for each in fields(Structure)},
    )


def import_options_from(given: Namespace) -> ImportOptions:
    return ImportOptions(
        sheet=given.sheet,
        encoding=given.encoding,
        delimiter={**DELIMITER_NAMES, "\\t": "\t"}.get(given.delimiter, given.delimiter),
        decimal=DECIMAL_NAMES.get(given.decimal, given.decimal),
        skip_rows=given.skip_rows,
        header=given.header,
        day_first=given.day_first,
        # Before Python 3.13, argparse turns the value of --missing=-- into an empty list.
        missing=tuple("--" if text == [] else text for text in given.missing),
        as_text=tuple(given.as_text),
        as_number=tuple(given.as_number),
    )


def _listed(values: list[str]) -> list[str]:
    return " ".join(values).replace(",", " ").split()


def _cases(item: str) -> range:
    if match := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", item):
        cases = range(int(match[1]), int(match[2] or match[1]) + 1)
        if 0 < len(cases) <= MAX_ROWS:
            return cases
    raise InputError(f"--exclude takes case numbers, as in 6,16 or 1-10, and not “{item}”.")
