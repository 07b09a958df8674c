"""The findings on each regression of a corpus, to be read beside what a statistician would say.

Run as `python -m benchmarks.calibration.findings [--corpus FOLDER] [names]`.
"""

import argparse
import json
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.calibration.corpus import FOLDER, analyse_entry
from blgui.analysis.wording.findings import word_count
from blgui.errors import InputError


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--corpus", type=Path, default=FOLDER)
    parser.add_argument("--expected", action="store_true", help="print the corpus's own account")
    options = parser.parse_args()
    threadpool_limits(1)
    for entry in json.loads((options.corpus / "corpus.json").read_text(encoding="utf-8")):
        if options.names and entry["name"] not in options.names:
            continue
        print(f"\n## {entry['name']}: {entry['model']}")
        if options.expected:
            print(f"Expected: {entry['expected']}")
        try:
            results = analyse_entry(options.corpus, entry)
        except InputError as error:
            print(f"Refused: {error}")
            continue
        for finding in results.findings:
            print(f"- {finding.text}")
        print(f"({sum(word_count(each.text) for each in results.findings)} words)", flush=True)


if __name__ == "__main__":
    main()
