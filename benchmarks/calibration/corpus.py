"""The regressions of a folder of real data, which the repository does not include."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from blgui.analysis.request.request import Request
from blgui.analysis.results.results import Results
from blgui.api.opening import Settings, open_data, run
from blgui.core.model.families import Need
from blgui.data.design import Design, build_design
from blgui.data.formula import parse_formula
from blgui.data.readers import ImportOptions
from blgui.data.readers.files import read_file
from blgui.errors import InputError

FOLDER = Path(__file__).parents[3] / "shared" / "real"


def real_requests(
    folder: Path = FOLDER, names: Collection[str] = ()
) -> Iterator[tuple[str, Request, Design]]:
    """Those that are linear models as they stand."""
    for entry in json.loads((folder / "corpus.json").read_text(encoding="utf-8")):
        if names and entry["name"] not in names:
            continue
        table = read_file(folder / entry["file"]).table
        try:
            request = Request(table, model=parse_formula(entry["model"], table.names))
            design = design_of(request)
            design.problem.basis  # noqa: B018
        except InputError:
            continue
        if Need.LINEAR in design.problem.meets:
            yield entry["name"], request, design


def design_of(request: Request) -> Design:
    return build_design(request.table, request.model, np.ones(len(request.table.cases), bool))


def analyse_entry(folder: Path, entry: dict) -> Results:
    """Raises `InputError` where its model is refused."""
    settings = Settings(
        entry["model"],
        label=entry.get("label"),
        focus=entry.get("focus", ()),
        structure=entry.get("structure", {}),
    )
    return run(open_data(folder / entry["file"], ImportOptions()), settings, {})
