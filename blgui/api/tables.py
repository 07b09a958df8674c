"""`blgui.analyze`: what the command line does, on a file or a data frame."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blgui.analysis.formats.to_json import Json, results_to_json
from blgui.analysis.results.results import Results
from blgui.api.opening import Settings, open_data, run
from blgui.api.summary import summarise
from blgui.api.threads import one_blas_thread
from blgui.data.readers import ImportOptions, Notice
from blgui.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_ANSWERS = {
    "decimal": 'Pass decimal="." or decimal=",".',
    "day_first": "Pass day_first=True or day_first=False.",
    "delimiter": 'Pass delimiter="," for several, or delimiter=";" for one.',
}


class Analysis(Mapping[str, Any]):
    """The command line's JSON object. Its keys are attributes too, and it prints as the summary."""

    def __init__(self, results: Results, notices: Sequence[Notice]):
        self._results, self._notices = results, notices

    @cached_property
    @one_blas_thread
    def _json(self) -> Json:
        return results_to_json(self._results, self._notices)

    def __getitem__(self, key: str) -> Any:
        return self._json[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._json)

    def __len__(self) -> int:
        return len(self._json)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._json:
            raise AttributeError(f"An analysis has no attribute {key!r}")
        return self._json[key]

    def __repr__(self) -> str:
        return summarise(self._results)


def analyze(
    data: "str | os.PathLike[str] | pd.DataFrame",
    model: str | None = None,
    estimators: Sequence[str] = (),
    *,
    exclude: Iterable[int] = (),
    label: str | None = None,
    weights: str | None = None,
    studies: Iterable[str] = (),
    rules: str | None = None,
    level: float | None = None,
    seed: int | None = None,
    focus: Iterable[str] = (),
    versus: Iterable[str] = (),
    test_type: int | None = None,
    errors: str | None = None,
    cluster: str | None = None,
    absorb: str | None = None,
    time: str | None = None,
    lag: int | None = None,
    family: str | None = None,
    event: str | float | None = None,
    trials: str | None = None,
    exposure: str | None = None,
    script: "str | os.PathLike[str] | None" = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    skip_rows: int | None = None,
    header: bool | None = None,
    day_first: bool | None = None,
    missing: Iterable[str | float] = (),
    as_text: Iterable[str] = (),
    as_number: Iterable[str] = (),
) -> Analysis:
    """Analyse a data file, a project or a data frame with a model such as "y ~ a + log(b)".

    Bad input raises `InputError`. Whatever the importer skipped or guessed is a `UserWarning`.
    """
    if isinstance(data, str | os.PathLike):
        data = Path(data)
    elif not (hasattr(data, "iloc") and hasattr(data, "columns")):
        raise InputError("The data must be the path of a file, or a pandas data frame.")
    if not all(isinstance(text, str | None) for text in (model, label, weights, rules, sheet)):
        raise InputError("Give the model, label, weights, rules and sheet as text, by name.")
    structure = {
        "errors": errors,
        "cluster": cluster,
        "absorb": absorb,
        "time": time,
        "family": family,
        "trials": trials,
        "exposure": exposure,
    }
    for name, text in structure.items():
        if not isinstance(text, str | None):
            raise InputError(f"Give {name} as text, by name.")
    level_name = None if event is None else str(event).removesuffix(".0" * isinstance(event, float))
    lists = _texts(missing), _texts(as_text), _texts(as_number)
    options = ImportOptions(
        sheet, encoding, delimiter, decimal, skip_rows, header, day_first, *lists
    )
    settings = Settings(
        model,
        _texts(estimators),
        exclude,
        label,
        weights,
        _texts(studies),
        rules,
        level,
        seed,
        _texts(focus),
        _texts(versus),
        test_type,
        {**structure, "event": level_name, "lag": lag},
    )
    opened = open_data(data, options)
    with one_blas_thread:
        results = run(opened, settings, _ANSWERS)
    if script is not None:
        from blgui.report.r.script import write_script

        write_script(results, Path(script))
    for notice in opened.notices:
        warnings.warn(notice.text, stacklevel=2)
    return Analysis(results, opened.notices)


def _texts(given: Iterable[object] | None) -> tuple[str, ...]:
    """One text may stand for a list of one."""
    if given is None:
        return ()
    return (given,) if isinstance(given, str) else tuple(map(str, given))
