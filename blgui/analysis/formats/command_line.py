"""The command that repeats a request."""

import re
import shlex
import sys
from dataclasses import asdict
from pathlib import PurePath

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.request.request import Request
from blgui.analysis.request.rules import CUSTOM, DEFAULT_RULES, RULE_SETS, Rule, RuleSet
from blgui.data.readers import FILE_KINDS, ImportOptions
from blgui.data.structure import Structure
from blgui.errors import InputError
from blgui.words import join_words

DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}
DECIMAL_NAMES = {"point": ".", "comma": ","}
NO_RULE = "none"

_MOST_LISTED_CASES = 200
_UNTYPABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
"""What cannot stand in one line of a report, nor be typed from it."""


def needs_project(request: Request) -> bool:
    """Whether the data file and options cannot express the request, so that the command names a
    project file, which the user has to save."""
    suffix = PurePath(request.source.name).suffix.lower()
    return (
        request.source.edited
        or bool(request.table.record)
        or not any(suffix in suffixes for suffixes in FILE_KINDS.values())
        or bool(request.row_filter)
        or not request.estimators
        or len(request.exclusions) > _MOST_LISTED_CASES
        or request.quantile_rule != Request.quantile_rule
        or any(map(_UNTYPABLE.search, _file_arguments(request)))
    )


def equivalent_command(request: Request) -> str:
    """One line for this system's shell, to be run in the folder of the file that it names."""
    quote = _quote_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(["blgui", *map(quote, command_arguments(request))])


def command_arguments(request: Request) -> list[str]:
    if not needs_project(request):
        return _file_arguments(request)
    name = _UNTYPABLE.sub("_", _file_name(request))
    return ["analyze", re.sub(r"(\.\w{1,8})?$", ".blproj", name, count=1), *_studies(request)]


def _file_name(request: Request) -> str:
    name = request.source.name
    return f"./{name}" if name.startswith("-") else name


def _studies(request: Request) -> list[str]:
    return _option("with", ",".join(key for key in STUDIES if key in request.studies) or None)


def _file_arguments(request: Request) -> list[str]:
    return [
        "analyze",
        _file_name(request),
        *_import_arguments(request.source.options),
        *_option("model", request.model.formula),
        *(word for choice in request.estimators for word in _option("estimator", choice.text)),
        *_option("exclude", ",".join(map(str, sorted(request.exclusions))) or None),
        *_option("label", request.label),
        *_option("weights", request.weights),
        *_structure_arguments(request.structure),
        *(word for name in request.focus for word in _option("focus", name)),
        *(word for each in request.versus for word in _option("versus", each.model.formula)),
        *_option(
            "test-type", None if request.test_type == Request.test_type else request.test_type
        ),
        *_option("rules", _rules_text(request.rules)),
        *_option("level", None if request.level == Request.level else request.level),
        *_studies(request),
        *_option("seed", request.seed),
    ]


def _option(name: str, value: object) -> list[str]:
    if value is None:
        return []
    return [f"--{name}={value}"] if str(value).startswith("-") else [f"--{name}", str(value)]


def _structure_arguments(structure: Structure) -> list[str]:
    default = asdict(Structure())
    changed = ((key, value) for key, value in asdict(structure).items() if value != default[key])
    return [word for key, value in changed for word in _option(key, value)]


def _import_arguments(options: ImportOptions) -> list[str]:
    def named(mark: str | None, names: dict[str, str]) -> str | None:
        return next((name for name in names if names[name] == mark), mark)

    def either(flag: bool | None, yes: str, no: str) -> list[str]:
        return [] if flag is None else [yes if flag else no]

    return [
        *_option("sheet", options.sheet),
        *_option("encoding", options.encoding),
        *_option("delimiter", named(options.delimiter, DELIMITER_NAMES)),
        *_option("decimal", named(options.decimal, DECIMAL_NAMES)),
        *_option("skip-rows", options.skip_rows),
        *either(options.header, "--header", "--no-header"),
        *either(options.day_first, "--day-first", "--month-first"),
        *(word for text in options.missing for word in _option("missing", text)),
        *(word for name in options.as_text for word in _option("as-text", name)),
        *(word for name in options.as_number for word in _option("as-number", name)),
    ]


def _quote_for_windows(word: str) -> str:
    if re.fullmatch(r"[-\w.:=/]+", word):
        return word
    return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", word) + '"'


def _rules_text(rules: RuleSet) -> str | None:
    """The form that `parse_rules` reads; None for the default."""
    if rules.rules == DEFAULT_RULES.rules:
        return None
    for key, named in RULE_SETS.items():
        if named.rules == rules.rules:
            return key
    listed = (
        f"{rule.statistic}={float(rule.value) if rule.choice == CUSTOM else rule.choice}"
        for rule in rules.rules
    )
    return ",".join([NO_RULE, *listed])


def parse_rules(text: str, rules: RuleSet = DEFAULT_RULES) -> RuleSet:
    """From a set's name, changes to `rules`, or both: `usual,cooks_d=1,covratio=none`."""
    sets = {**RULE_SETS, NO_RULE: RuleSet("None", ())}
    for item in filter(None, map(str.strip, text.lower().split(","))):
        statistic, equals, choice = map(str.strip, item.partition("="))
        if equals:
            changed = rules.with_rule(statistic, _rule(statistic, choice))
            rules = RuleSet("Your own", changed.rules)
        elif item in sets:
            rules = sets[item]
        else:
            raise InputError(
                f"There is no set of rules “{item}”. Choose "
                f"{join_words(list(sets), conjunction='or')}, or change one rule, as in cooks_d=1."
            )
    return rules


def _rule(statistic: str, choice: str) -> Rule | None:
    if choice == NO_RULE:
        Rule(statistic, CUSTOM, 1.0)  # Refuses a statistic that has no rule.
        return None
    try:
        return Rule(statistic, choice)
    except InputError:
        if not re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", choice):
            raise
    return Rule(statistic, CUSTOM, float(choice))
