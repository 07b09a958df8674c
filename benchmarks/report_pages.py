"""The length of the short report on each regression of a corpus.

Run as `python -m benchmarks.report_pages [--corpus FOLDER] [--keep FOLDER] [names]`.
"""

import argparse
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from threadpoolctl import threadpool_limits

from benchmarks.calibration.corpus import FOLDER, analyse_entry
from blgui.analysis.results.results import Results
from blgui.analysis.run.run import run_analysis
from blgui.errors import InputError
from blgui.progress import SILENT
from blgui.report import pages
from blgui.report.build import build_report
from blgui.report.export import write_report
from blgui.report.structure import A4_MM, LETTER_MM

_PAPERS = {"A4": A4_MM, "Letter": LETTER_MM}


def page_counts(results: Results) -> dict[str, int]:
    report, counts = build_report(results), {}
    for name, size in _PAPERS.items():
        with patch.object(pages, "paper_size_mm", return_value=size):
            counts[name] = len(pages.Pages(report, SILENT))
    return counts


def with_exclusions(results: Results) -> Results:
    """The three most influential cases, since exclusions make a report longer."""
    cases = results.cases[(-results.flags.cooks_d).argsort()[:3]].tolist()
    reasons = dict.fromkeys(cases, "Could not be checked against the source")
    return run_analysis(replace(results.request, exclusions=reasons))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--corpus", type=Path, default=FOLDER)
    parser.add_argument("--keep", type=Path, help="write each report there, as PDF and for Word")
    options = parser.parse_args()
    threadpool_limits(1)
    tally: Counter[tuple[str, str, int]] = Counter()
    for entry in json.loads((options.corpus / "corpus.json").read_text(encoding="utf-8")):
        if options.names and entry["name"] not in options.names:
            continue
        try:
            results = analyse_entry(options.corpus, entry)
            both = {"plain": results, "excluded": with_exclusions(results)}
        except InputError as error:
            print(f"{entry['name']}: refused. {error}")
            continue
        for variant, each in both.items():
            counts = page_counts(each)
            tally.update((variant, *count) for count in counts.items())
            print(entry["name"], variant, f"{each.problem.p} coefficients", counts, flush=True)
            for suffix in (".pdf", ".docx") if options.keep else ():
                write_report(each, options.keep / f"{entry['name']}-{variant}{suffix}")
    for (variant, paper, count), reports in sorted(tally.items()):
        print(f"{variant}, {paper}: {reports} of {count} pages")


if __name__ == "__main__":
    main()
