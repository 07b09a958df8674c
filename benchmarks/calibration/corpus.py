"""The regressions of a folder of real data, which the repository does not include."""

import json
from collections.abc import Iterator
from pathlib import Path

from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.data.formula import parse_formula
from blgui.data.readers.files import read_file
from blgui.errors import InputError

FOLDER = Path(__file__).parents[3] / "shared" / "real"


def real_requests(folder: Path = FOLDER) -> Iterator[tuple[str, Request]]:
    """Each entry of `corpus.json` whose formula can be read, with least squares alone."""
    for entry in json.loads((folder / "corpus.json").read_text(encoding="utf-8")):
        table = read_file(folder / entry["file"]).table
        try:
            model = parse_formula(entry["model"], table.names)
        except InputError:
            continue
        yield entry["name"], Request(table, model=model, estimators=(EstimatorChoice("ols"),))
