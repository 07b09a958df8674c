"""Builds the manual's reference pages from the lists of plots, statistics and estimators.

`resources/help/notes/KIND.md` adds the prose: an opening, then a section `## KEY` for each entry.
A line `Elsewhere: A | B | C | D` in a section gives its names in SPSS, R, Stata and Minitab.
`python tasks.py manual` runs this module.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from blgui.analysis.request.rules import CHOICES, DEFAULT_RULES
from blgui.analysis.results.statistics import STATISTICS
from blgui.core.estimators import ESTIMATORS
from blgui.core.model.options import Option
from blgui.figures.plots import GROUPS
from blgui.ui.help.manual import FOLDER, REFERENCE_SUFFIX

_PROGRAMS = ("SPSS", "R", "Stata", "Minitab")
_ELSEWHERE = re.compile(r"^Elsewhere: (.*)$", re.MULTILINE)


@dataclass(frozen=True)
class _Entry:
    key: str
    title: str
    chapter: str
    before_notes: str
    after_notes: str = ""


def reference_pages() -> dict[str, str]:
    """The text of each generated file, by its name."""
    kinds = {"plot": _plots(), "statistic": _statistics(), "estimator": _estimators()}
    return {f"{kind}{REFERENCE_SUFFIX}.md": _page(kind, [*kinds[kind]]) for kind in kinds}


def read_notes(kind: str) -> tuple[str, dict[str, str]]:
    """The opening, and the section for each key."""
    text = (FOLDER / "notes" / f"{kind}.md").read_text(encoding="utf-8")
    opening, *rest = re.split(r"(?m)^## (.+)\n", text)
    return opening, dict(zip(rest[::2], rest[1::2], strict=True))


def _page(kind: str, entries: Sequence[_Entry]) -> str:
    opening, notes = read_notes(kind)
    parts = [f"<!-- Made by `python tasks.py manual`. Edit notes/{kind}.md, not this. -->", opening]
    for chapter in dict.fromkeys(entry.chapter for entry in entries):
        links = (
            f"- [{entry.title}]({kind}{REFERENCE_SUFFIX}.md#{entry.key})"
            for entry in entries
            if entry.chapter == chapter
        )
        parts += [chapter, "\n".join(links)]
    for entry in entries:
        prose = _ELSEWHERE.sub(
            lambda line: _elsewhere(line[1].split("|")), notes.get(entry.key, "")
        )
        parts += [f'<a id="{entry.key}"></a>', f"## {entry.title}"]
        parts += [entry.before_notes, prose, entry.after_notes]
    return "\n\n".join(part.strip() for part in parts if part.strip()) + "\n"


def _plots() -> Iterator[_Entry]:
    for group in GROUPS:
        for plot in group.plots:
            where = f"the **{group.title}** tab" + ", under **More**" * group.is_specialist
            how = f"{_plain(plot.how_to_read)}\n\nIt is on {where}."
            yield _Entry(plot.key, plot.title, f"**{group.title}.** {group.question}", how)


def _statistics() -> Iterator[_Entry]:
    usual = {rule.statistic: rule.choice for rule in DEFAULT_RULES.rules}
    for key, statistic in STATISTICS.items():
        after = []
        if key in CHOICES:
            cutoffs = (
                f"- {_plain(choice.title)}{', the default' if usual.get(key) == name else ''}"
                for name, choice in CHOICES[key].items()
            )
            after += ["### Cut-offs to choose from", "\n".join(cutoffs)]
        after.append(_elsewhere([_plain(name) for name in statistic.elsewhere]))
        before = f"{_plain(statistic.meaning)}\n\n> {_plain(statistic.formula)}"
        yield _Entry(key, statistic.title, "", before, "\n\n".join(after))


def _estimators() -> Iterator[_Entry]:
    for key, estimator in ESTIMATORS.items():
        facts = _table(
            ("Breakdown point", "Efficiency", "On the command line"),
            [(estimator.breakdown, estimator.efficiency, f"`{key}`")],
        )
        options = _table(
            ("Option", "Default", "What it does"), map(_option_row, estimator.own_options)
        )
        yield _Entry(
            key,
            estimator.title,
            f"**{estimator.family}**",
            f"{_plain(estimator.guidance)}\n\n{facts}",
            f"### Options\n\n{options}",
        )


def _option_row(option: Option) -> tuple[str, str, str]:
    if isinstance(option.default, bool):
        default = "On" if option.default else "Off"
    elif isinstance(option.default, str):
        default = dict(option.choices)[option.default]
    else:
        default = f"{option.default:.7g}"
    return option.title, default, _plain(option.help)


def _elsewhere(names: Sequence[str]) -> str:
    if not any(name.strip() for name in names):
        return "### In other programs\n\nSPSS, R, Stata and Minitab have no standard name for it."
    rows = zip(_PROGRAMS, (name.strip() or "Not built in" for name in names), strict=True)
    return f"### In other programs\n\n{_table(('Program', 'Name'), rows)}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _plain(text: str) -> str:
    return re.sub(r"([\\`*_|<$\[\]])", r"\\\1", text)


if __name__ == "__main__":
    for name, page in reference_pages().items():
        (FOLDER / name).write_text(page, encoding="utf-8", newline="\n")
        print(f"Wrote {FOLDER / name}")
