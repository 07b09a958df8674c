"""`blgui analyze`: read, fit, write the files that were asked for, and print."""

import json
from argparse import Namespace
from pathlib import Path

from blgui.analysis.formats.to_json import results_to_json
from blgui.analysis.results.results import Results
from blgui.api.opening import Opened, open_data, run
from blgui.api.summary import summarise
from blgui.cli.arguments import build_parser, import_options_from, settings_from
from blgui.cli.console import printable, say, say_aside
from blgui.errors import InputError
from blgui.files import is_same_file
from blgui.project.project_file import SUFFIX, save_project
from blgui.words import join_words

_OUTPUTS = {
    "report": (".html", ".pdf", ".docx"),
    "cases": (".csv", ".xlsx"),
    "flagged": (".csv", ".xlsx"),
    "save": (SUFFIX,),
    "script": (".R",),
}
_ANSWERS = {
    "decimal": "Add --decimal point or --decimal comma.",
    "day_first": "Add --day-first or --month-first.",
    "delimiter": "Add --delimiter comma for several, or --delimiter semicolon for one.",
}
_FLAGS = {"header": "--header or --no-header", "day_first": "--day-first or --month-first"}


def run_command(arguments: list[str]) -> int:
    given = build_parser().parse_args(arguments)
    settings = settings_from(given)
    _check_outputs(given)
    opened = open_data(given.file, import_options_from(given))
    results = run(opened, settings, _ANSWERS)
    if given.json:
        text = json.dumps(results_to_json(results, opened.notices), allow_nan=False)
    else:
        text = printable(summarise(results))
    _write_outputs(given, opened, results)
    for notice in opened.notices:
        flag = notice.option and _FLAGS.get(notice.option, f"--{notice.option.replace('_', '-')}")
        say_aside(f"blgui: note: {notice.text}" + (f" [{flag}]" if flag else ""))
    say(text)
    return 0


def _check_outputs(given: Namespace) -> None:
    """Before the work, so that a slip in a name costs no waiting."""
    if given.full and not given.report:
        raise InputError("--full chooses the full report. Name its file with --report.")
    taken: dict[str, Path] = {}
    for option, suffixes in _OUTPUTS.items():
        path: Path | None = getattr(given, option)
        if path is None:
            continue
        if is_same_file(path, given.file):
            raise InputError(
                f"--{option} would overwrite {given.file.name}, the file being analysed. "
                "Choose another name."
            )
        if path.suffix.lower() not in map(str.lower, suffixes):
            endings = join_words(suffixes, conjunction="or")
            raise InputError(f"The name after --{option} must end in {endings}: {path} does not.")
        if not path.parent.is_dir():
            raise InputError(f"Could not write {path.name}: there is no folder {path.parent}.")
        for other, earlier in taken.items():
            if is_same_file(path, earlier):
                raise InputError(f"--{other} and --{option} both name {path}. Give each its own.")
        taken[option] = path


def _write_outputs(given: Namespace, opened: Opened, results: Results) -> None:
    if given.save:
        save_project(given.save, results.request, opened.layout)
    if given.script:
        from blgui.report.r.script import write_script

        write_script(results, given.script)
    if given.cases or given.flagged or given.report:
        from blgui.report.contents import ReportContents
        from blgui.report.export import write_cases, write_report

        for path, flagged_only in ((given.cases, False), (given.flagged, True)):
            if path:
                write_cases(results, path, flagged_only, decimal_comma=given.decimal_comma)
        if given.report:
            write_report(results, given.report, ReportContents(full=given.full))
