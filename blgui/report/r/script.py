"""The script itself: the data, the model, each fit, and the refits behind the verdict."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import driver_name
from blgui.core.model.fit import Fit
from blgui.errors import InputError
from blgui.files import atomic_write
from blgui.progress import SILENT, Progress
from blgui.report.r.data_file import DataFile, data_path
from blgui.report.r.errors import error_lines
from blgui.report.r.language import in_formula, literal, right_side
from blgui.report.r.twins import Twin, twin_of
from blgui.version import PRODUCT_NAME, __version__

SUFFIX = ".R"
WITH_EXCLUDED = "With the excluded cases"
_MOST_REFITS = 12

_REPORTING = """\
# Each table is printed, and kept in `tables`. A fit that R cannot make does not stop the rest.
tables <- list()
report <- function(title, table) {
  cat("\\n", title, "\\n", sep = "")
  table <- tryCatch(table, error = function(e) paste("R could not fit it:", conditionMessage(e)))
  tables[[title]] <<- table
  print(table, digits = 6)
}
tested <- function(estimate, covariance, df) {
  error <- sqrt(diag(as.matrix(covariance))[names(estimate)])
  cbind(estimate, error, p = 2 * pt(-abs(estimate / error), df))
}"""


def write_script(results: Results, path: Path, progress: Progress = SILENT) -> Path:
    """Returns the path of the data file, which is written beside it."""
    if path.suffix.lower() != SUFFIX.lower():
        raise InputError(f"An R script's name must end in {SUFFIX}: {path.name} does not.")
    data, beside = DataFile(results), data_path(path, results.request.source.name)
    text = script_text(results, data, beside.name)
    # Neither replaces an earlier file until both are whole.
    with atomic_write(path) as script, atomic_write(beside) as scratch:
        script.write_text(text, encoding="ascii")
        data.write(scratch, progress.part(0, 1, f"Writing {beside.name}"))
    return beside


def refits(results: Results) -> dict[str, tuple[int, ...]]:
    """The drivers of the focus, each once, by the title of the fit without it."""
    drivers = (driver for verdict in results.evidence.watched for driver in verdict.drivers)
    by_cases = {driver.cases: driver for driver in drivers if driver.refit is not None}
    titled: dict[str, tuple[int, ...]] = {}
    for cases, driver in list(by_cases.items())[:_MOST_REFITS]:
        titled.setdefault(f"Without {driver_name(results, driver)}", cases)
    return titled


def script_text(results: Results, data: DataFile, data_name: str) -> str:
    request, names = results.request, data.names
    weights = request.weights and names[request.weights]
    twins = [(choice.title, fit, twin_of(fit, weights)) for choice, fit in results.fitted]
    for _, fit, twin in twins:
        if twin is not None and "leverage_weight" in twin.call:
            assert fit.leverage_weights is not None
            data.add_leverage_weights(fit.leverage_weights**2)  # As they enter the equations.
    baseline = twin_of(results.baseline, weights)
    assert baseline is not None
    errors = error_lines(results.baseline.errors, results.problem, request, names)
    packages = {errors.package, *(twin.package for _, _, twin in twins if twin)} - {""}
    lines = [
        f"# Repeats an analysis of {literal(request.source.name)} by {PRODUCT_NAME} {__version__}.",
        "# Run it in the folder that holds its data file. It needs "
        + (f"the packages {', '.join(sorted(packages))}." if packages else "only base R."),
        "",
        *data.reading(data_name),
        *_model(results, data),
        f"set.seed({request.seed})",
        "",
        _REPORTING,
        "baseline <- function(data) {",
        *_indented(
            "environment(model) <- environment()", _fitting(results, baseline, data), *errors.lines
        ),
        "  tested(coef(fit)[shown], covariance, df)",
        "}",
        "",
        *_baseline_fits(results),
    ]
    for title, fit, twin in twins:
        if title != request.baseline.title:
            lines += ["", *_other_fit(results, data, title, fit, twin)]
    return "\n".join([*lines, ""])


def _model(results: Results, data: DataFile) -> Iterator[str]:
    request, design, names = results.request, results.design, data.names
    structure, encoding = request.structure, design.encoding
    response = design.response.variable
    if design.response.outcomes or structure.trials:
        left = names[response.column]
        if structure.trials:
            left = f"cbind({left}, {names[structure.trials]} - {left})"
    else:
        left = in_formula(response, encoding, names)
    terms = right_side(encoding, names)
    if structure.absorb:
        terms.insert(0, f"factor({names[structure.absorb]})")
    elif not request.model.constant:
        terms.insert(0, "0")
    if structure.exposure:
        terms.append(f"offset(log({names[structure.exposure]}))")
    yield f"model <- {left} ~\n  " + " +\n  ".join(terms or ["1"])
    if design.response.event is not None:
        yield f"# The event is {literal(design.response.event)}."
    if request.row_filter:
        conditions = " and ".join(each.text for each in request.row_filter)
        yield f"# The data file holds the rows that pass the filter {literal(conditions)}."
    positive = f" & cases${names[request.weights]} > 0" if request.weights else ""
    yield f"cases <- droplevels(cases[complete.cases(cases){positive}, ])"
    yield "used <- droplevels(cases[!cases$excluded, ])"


def _fitting(results: Results, twin: Twin, data: DataFile) -> str:
    absorb = results.request.structure.absorb
    lines = [f"fit <- {twin.call}", "shown <- names(na.omit(coef(fit)))"]
    if absorb:
        levels = f"^([(]Intercept[)]$|factor[(]{data.names[absorb]}[)][^:]*$)"
        lines.append(f"shown <- shown[!grepl({literal(levels)}, shown)]")
    spare = "nrow(data) - sum(!is.na(coef(fit)))"
    return "\n".join([*lines, f"df <- {spare if results.problem.family.has_dispersion else 'Inf'}"])


def _baseline_fits(results: Results) -> Iterator[str]:
    if results.baseline.errors == "bootstrap":
        yield "# The bootstrap's draws have no twin in R: these standard errors are classical."
    yield f"report({literal(results.request.baseline.title)}, baseline(used))"
    if any(outcome.with_excluded for outcome in results.outcomes):
        yield f"report({literal(WITH_EXCLUDED)}, baseline(cases))"
    for title, cases in refits(results).items():
        listed = "\n  ".join(textwrap.wrap(", ".join(map(str, cases)), 96))
        yield f"report({literal(title)}, baseline(used[!used$case %in% c({listed}), ]))"


def _other_fit(
    results: Results, data: DataFile, title: str, fit: Fit, twin: Twin | None
) -> Iterator[str]:
    if twin is None:
        yield f"writeLines(c('', {literal(f'{title} has no twin in R, for this model.')}))"
        return
    has_errors = twin.errors == fit.errors
    if twin.remark:
        yield f"# {twin.remark}"
    if not has_errors:
        yield "# Its standard errors have no twin in R."
    yield f"report({literal(title)}, local({{"
    table = (
        "tested(coef(fit)[shown], vcov(fit), df)"
        if has_errors
        else "cbind(estimate = coef(fit)[shown])"
    )
    yield from _indented(
        "data <- used", "environment(model) <- environment()", _fitting(results, twin, data), table
    )
    yield "}))"


def _indented(*blocks: str) -> list[str]:
    return [textwrap.indent(block, "  ") for block in blocks]
