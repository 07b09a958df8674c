"""Run the exported R script on real regressions, and compare its numbers with ours.

    python -m benchmarks.against_r.script CORPUS.json [NAME ...]

The corpus lists {name, file, model, label}. Prints Markdown.
"""

import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from blgui.api.opening import Settings, open_data, run
from blgui.data.readers import ImportOptions
from blgui.errors import InputError
from blgui.report.r.script import WITH_EXCLUDED, refits, write_script

_MORE = {
    "fatalities_fe": [{"cluster": "state", "errors": kind} for kind in ("cr1", "cr2", "cr3")],
    "grunfeld": [{"cluster": "firm", "absorb": "firm", "errors": kind} for kind in ("cr1", "cr3")],
    "phillips": [{"time": "year", "errors": "newey-west"}],
    "salaries": [{"errors": kind} for kind in ("classical", "hc1", "hc3")],
    "loanapp": [{"family": "logistic"}, {"family": "logistic", "errors": "hc3"}],
    "nmes": [{"family": "poisson"}, {"family": "quasi-poisson"}],
}
_DUMP = (
    'invisible(capture.output(suppressWarnings(source("analysis.R"))));'
    'jsonlite::write_json(unname(tables), "tables.json", digits = I(17), na = "null");'
    'jsonlite::write_json(names(tables), "titles.json")'
)


def r_tables(results) -> dict:
    """By title: estimates, and errors and p-values where R has them; or why R has no fit."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_script(results, folder / "analysis.R")
        subprocess.run(["Rscript", "-e", _DUMP], cwd=folder, check=True, capture_output=True)
        titles, tables = (
            json.loads((folder / f"{n}.json").read_bytes()) for n in ("titles", "tables")
        )
    return dict(zip(titles, tables, strict=True))


def our_fits(results) -> dict:
    """By the script's titles: what kind of fit it is, and the fit."""
    fits = {choice.title: (choice.estimator.title, fit) for choice, fit in results.fitted}
    baseline = results.request.baseline
    fits[baseline.title] = baseline.estimator.title, results.baseline
    drivers = {d.cases: d.refit for v in results.evidence.watched for d in v.drivers}
    fits |= {
        title: ("Without a driver", drivers[cases]) for title, cases in refits(results).items()
    }
    for outcome in results.outcomes:
        if outcome.choice == baseline and outcome.with_excluded:
            fits[WITH_EXCLUDED] = WITH_EXCLUDED, outcome.with_excluded
    return fits


def gaps(fit, table, yardstick) -> list[float] | None:
    """The largest differences: of estimates in standard errors, of errors relatively, and of p."""
    known = np.isfinite(fit.coefficients)
    if isinstance(table[0], str) or len(table) != known.sum():
        return None
    theirs = np.array(table, dtype=float).T
    found = [
        np.nanmax(np.abs(theirs[0] - fit.coefficients[known]) / yardstick[: len(known)][known])
    ]
    if len(theirs) > 1 and fit.standard_errors is not None and np.isfinite(theirs[1]).any():
        found.append(np.nanmax(np.abs(theirs[1] / fit.standard_errors[known] - 1)))
        found.append(np.nanmax(np.abs(theirs[2] - fit.p_values[known])))
    return found


def main(corpus: Path, names: list[str]) -> None:
    worst, runs = defaultdict(list), 0
    for entry in json.loads(corpus.read_text(encoding="utf-8")):
        if names and entry["name"] not in names:
            continue
        opened = open_data(corpus.with_name(entry["file"]), ImportOptions())
        for structure in [{}, *_MORE.get(entry["name"], ())]:
            settings = Settings(
                entry["model"], exclude=[2], label=entry["label"], structure=structure
            )
            try:
                results = run(opened, settings, {})
            except InputError as error:
                print(f"{entry['name']} {structure} is refused: {error}", file=sys.stderr)
                continue
            runs += 1
            ours = our_fits(results)
            for title, table in r_tables(results).items():
                kind, fit = ours[title]
                found = gaps(fit, table, results.baseline.standard_errors)
                worst[kind].append(found)
                if found is None or max(found) > 1e-3:
                    print(entry["name"], structure, title, found or table[0], file=sys.stderr)
    print(f"{runs} scripts.\n\n| Fit | Compared | R has none | Within 1e-6 | Within 1e-3 | Worst |")
    print("|---" * 6 + "|")
    for kind, found in worst.items():
        sizes = np.array([max(each) for each in found if each])
        counts = len(sizes), found.count(None), (sizes < 1e-6).sum(), (sizes < 1e-3).sum()
        print(f"| {kind} | {' | '.join(map(str, counts))} | {sizes.max():.0e} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
