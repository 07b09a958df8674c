import csv
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.against_r.script import gaps, our_fits, r_tables
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, Request, Source
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.row_filter import Condition
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Table, text_column
from blgui.report.r.script import write_script

AWKWARD = 'x"); stop("ran") #\n\\'
LABELS = ['a"); stop("ran', "=1+2", "Zürich\n", "Zürich ", "NA"]


def request_for(formula, *estimators, weights=None, **structure):
    rng = np.random.default_rng(4)
    x, z = rng.lognormal(size=120), rng.normal(size=120)
    trials = rng.integers(3, 9, 120).astype(float)
    y = x + z + rng.normal(size=120)
    y[[4, 9]] = np.nan, 30
    numbers = {
        "y": y,
        "if": x,
        AWKWARD: z,
        "twice": 2 * x,
        "w": rng.uniform(0.5, 2, 120) * (np.arange(120) != 6),
        "unit": np.arange(120.0) // 5,
        "t": rng.permutation(120).astype(float),
        "of": trials,
        "hits": rng.binomial(trials.astype(int), 1 / (1 + np.exp(-z))).astype(float),
    }
    columns = [Column(name, Kind.NUMBER, values) for name, values in numbers.items()]
    columns.append(text_column("größe", [LABELS[i % 5] for i in range(120)]))
    columns.append(text_column("site", [f"s{i // 10}" for i in range(120)]))
    columns.append(
        text_column("said", ["yes" if v > 0 else "no" for v in z + rng.logistic(size=120)])
    )
    return Request(
        Table.of(columns),
        Source('a"\nstop("ran").csv'),
        parse_formula(formula.replace("Z", f"`{AWKWARD}`")),
        label="größe",
        weights=weights,
        estimators=tuple(map(EstimatorChoice.parse, estimators)),
        exclusions={3: "", 17: ""},
        row_filter=(Condition("t", ">", "1"),),
        structure=Structure(**structure),
    )


def test_users_text_stands_only_inside_quotes(tmp_path):
    results = run_analysis(request_for("y ~ `if` + Z * größe", "ols", "bounded-leverage"))
    data = write_script(results, tmp_path / "a.R")
    script = (tmp_path / "a.R").read_text(encoding="ascii")
    assert "stop(" in script and "Bounded leverage has no twin in R" in script
    assert "stop(" not in re.sub(r'"(?:[^"\\\n]|\\.)*"', "", script)
    rows = list(csv.reader(data.read_text(encoding="utf-8").splitlines()))
    assert len(rows) == 1 + 118 and not any(cell.startswith("=") for row in rows for cell in row)
    assert [int(row[0]) for row in rows if row[1] == "TRUE"] == [3, 17]


def test_the_data_file_replaces_only_that_of_an_earlier_script(tmp_path):
    results = run_analysis(replace(EXAMPLES["duncan"].request(), estimators=()))
    (tmp_path / "a-data.csv").write_text("mine")
    for _ in range(2):
        assert write_script(results, tmp_path / "a.R").name == "a-data-2.csv"
    assert (tmp_path / "a-data.csv").read_text() == "mine"
    own = replace(results, request=replace(results.request, source=Source("a-data-2.csv")))
    assert write_script(own, tmp_path / "a.R").name == "a-data-3.csv"


def has_r():

    packages = "c('jsonlite','MASS','robustbase','sandwich','clubSandwich','quantreg','brglm2')"
    check = ["Rscript", "-e", f"invisible(find.package({packages}))"]
    return shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode


@pytest.mark.skipif(not has_r(), reason="R or one of its packages is not installed")
@pytest.mark.parametrize(
    "request_",
    [
        request_for("y ~ scale(log(`if`))^2 + Z * größe + I(1 / `if`)", "ols", "huber", "hampel"),
        request_for(
            "y ~ `if` + twice + Z:größe", "ols:errors=hc3", "bisquare", "quantile", weights="w"
        ),
        request_for("y ~ `if` + Z", "ols", weights="w", cluster="site", errors="cr2"),
        request_for("y ~ `if` + Z", "ols", "huber", weights="w", cluster="site", absorb="unit"),
        request_for("y ~ Z - 1", "ols", time="t", errors="newey-west"),
        request_for("y ~ Z", "ols", time="unit", errors="newey-west", lag=2),
        request_for("said ~ Z", "ml", "robust", family="logistic", event="no"),
        request_for("hits ~ Z", "ml", family="logistic", trials="of", cluster="site"),
        request_for("hits ~ Z", "ml", family="quasi-poisson", cluster="site", errors="cr2"),
        request_for("hits ~ Z", "ml", "robust:leverage=none", family="poisson", exposure="of"),
    ],
)
def test_r_repeats_the_numbers(request_):
    results = run_analysis(request_)
    ours, tables = our_fits(results), r_tables(results)
    assert len(tables) > len(request_.estimators)
    for title, table in tables.items():
        found = gaps(ours[title][1], table, results.baseline.standard_errors)
        assert found and max(found) < 1e-5, (title, found, table)
