"""The command line and its JSON are a promise. A test here may be added to, never loosened."""

import io
import json
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import blgui
from blgui.analysis.formats.command_line import command_arguments, equivalent_command, needs_project
from blgui.analysis.formats.to_json import results_to_json
from blgui.analysis.request.examples import EXAMPLES as EXAMPLE_MODELS
from blgui.analysis.request.request import EstimatorChoice, Request, Source
from blgui.analysis.request.rules import Rule, RuleSet
from blgui.analysis.run.run import run_analysis
from blgui.cli import main
from blgui.data.formula import parse_formula
from blgui.data.readers import ImportOptions, read_file
from blgui.data.row_filter import Condition
from blgui.project.project_file import save_project
from tests.datasets import EXAMPLES, ROOT

ESTIMATORS = "ols huber bisquare hampel bounded-leverage mallows krasker-welsch lts lms lta s mm"
DUNCAN = "duncan.csv --model 'prestige ~ income + education'"
GESELL = "gesell.csv --model 'gesell ~ age'"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(line):
        words = shlex.split(line) if isinstance(line, str) else line
        return main(["analyze", *words]), *capsys.readouterr()

    return run


@pytest.fixture
def as_json(run):
    def as_json(line):
        status, out, err = run(f"{line} --json" if isinstance(line, str) else [*line, "--json"])
        assert status == 0, err
        return json.loads(out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))

    return as_json


def test_the_json_has_the_promised_shape(as_json):
    found = as_json(f"{GESELL} --with quantile-leverage,groups,fragility,forward-search")
    assert found["cases"] == list(range(1, 22))
    assert found["terms"] == ["(Intercept)", "age"]
    assert [fit["estimator"] for fit in found["fits"]] == ["ols", "huber", "bounded-leverage", "mm"]
    promised = {
        "fits": "estimator options coefficients standard_errors scale converged objective "
        "residuals residual_weights leverage_weights notes p_values intervals iterations "
        "working_residuals summary with_excluded",
        "flagged": "case label tier reasons",
        "quantile_leverage": "tau cases neg_log_t flagged coefficients",
        "groups": "cases cooks_d coefficients exhaustive",
        "sequential_deletion": "case cooks_d coefficients",
        "fragility": "term change cases minimal text",
    }
    for key, names in promised.items():
        assert found[key] and all(each.keys() >= set(names.split()) for each in found[key]), key
    rest = "version model seed level missing excluded cutoffs expected_by_chance notes import_notes"
    assert found.keys() >= set(rest.split())
    assert found["forward_search"].keys() >= {"sizes", "entering", "minimum_deletion_residual"}
    statistics = (
        "leverage standardized studentized studentized_deleted bonferroni_p cooks_d dffits dfbeta "
        "dfbetas covratio robust_distance robust_residual collinearity"
    )
    for key in statistics.split():
        assert np.shape(found["diagnostics"][key]) == ((21, 2) if "dfbeta" in key else (21,))
    assert found["fits"][0]["leverage_weights"] is None
    assert all(isinstance(sentence, str) for sentence in found["findings"])
    # Dorsett and Gunst's table.
    assert found["diagnostics"]["leverage"][17] == pytest.approx(0.652, abs=5e-4)
    assert found["diagnostics"]["studentized_deleted"][18] == pytest.approx(3.607, abs=5e-4)


def test_every_estimator_in_the_order_asked_for(as_json):
    keys = [*ESTIMATORS.split()[::-1], "quantile:tau=0.25", "quantile:tau=0.75"]
    fits = as_json(GESELL + "".join(f" --estimator {key}" for key in keys))["fits"]
    assert [fit["estimator"] for fit in fits] == [key.partition(":")[0] for key in keys]
    assert all(fit["converged"] and len(fit["coefficients"]) == 2 for fit in fits)
    assert [fit["options"]["tau"] for fit in fits[-2:]] == [0.25, 0.75]


def test_exclusions_and_labels(as_json):
    found = as_json(f"{DUNCAN} --estimator ols --exclude 6,16 --label occupation")
    assert set(range(1, 46)) - set(found["cases"]) == {6, 16}
    (fit,) = found["fits"]
    # Fox (1991).
    assert fit["coefficients"] == pytest.approx([-6.41, 0.867, 0.332], rel=2e-3)
    assert fit["with_excluded"]["coefficients"] == pytest.approx([-6.06, 0.599, 0.546], rel=2e-3)
    assert {each["case"]: each["label"] for each in found["flagged"]}[27] == "RR.engineer"


def test_missing_rows_are_listed_and_the_rest_keep_their_numbers(run, as_json):
    line = "davis.csv --model 'repwt ~ weight * sex' --estimator ols"
    found = as_json(line)
    assert (len(found["cases"]), len(found["missing"]), found["cases"][-1]) == (183, 17, 200)
    assert (found["flagged"][0]["case"], found["flagged"][0]["tier"]) == (12, "look-first")
    status, out, err = run(line)
    assert (status, err) == (0, "")
    assert "183 of 200 cases used" in out and "Case 12" in out and "weight:sex[M]" in out


def test_what_is_undefined_is_null_and_explained(folder, as_json):
    (folder / "exact.csv").write_text("x,y\n" + "".join(f"{x},{2 * x}\n" for x in range(10)))
    found = as_json("exact.csv --model y~x")
    assert found["diagnostics"]["cooks_d"] == [None] * 10
    assert "exact" in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "FILE"),
        ("absent.csv --model y~x", "no file absent.csv"),
        ("absent.blproj", "no file absent.blproj"),
        (". --model y~x", "folder"),
        ("gesell.csv", "State a model"),
        ("gesell.csv --model 'gesell ~ aeg'", "Did you mean “age”"),
        ("gesell.csv --model 'gesell ~ exit()'", "not a transform"),
        ("duncan.csv --model 'prestige ~ occupation'", "looks like an ID"),
        (f"{GESELL} --estimator magic", "no estimator “magic”"),
        (f"{GESELL} --estimator huber:k=1", "no option “k”"),
        (f"{GESELL} --estimator quantile:tau=2", "tau must be"),
        (f"{GESELL} --exclude 22", "case 22"),
        (f"{GESELL} --exclude six", "“six”"),
        (f"{GESELL} --exclude 1-20", "too few rows"),
        (f"{GESELL} --label name", "no column “name”"),
        (f"{GESELL} --weights w", "no column “w”"),
        (f"{GESELL} --with everything", "no further study"),
        (f"{GESELL} --rules cooks_d=-1", "rule for cooks_d"),
        (f"{GESELL} --seed 1.5", "seed must be"),
        (f"{GESELL} --level 95", "level must be"),
        (f"{GESELL} --encoding runes", "no text encoding"),
        (f"{GESELL} --decimal x", "decimal mark"),
        (f"{GESELL} --as-text aeg", "no column “aeg”"),
        (f"{GESELL} --sheet Data", "no sheets"),
        (f"{GESELL} --report out.txt", ".html, .pdf or .docx"),
        (f"{GESELL} --cases nowhere/out.csv", "no folder"),
        (f"{GESELL} --cases ./gesell.csv", "would overwrite gesell.csv"),
        (f"{GESELL} --cases a.csv --flagged a.csv", "both name"),
        (f"{GESELL} --est ols", "--est"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, folder, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert (folder / "gesell.csv").read_bytes() == (EXAMPLES / "gesell.csv").read_bytes()


def test_an_ambiguous_column_stops_the_run_only_if_the_model_uses_it(run, as_json, folder):
    rows = "".join(f"{n},{100 + n * n}\t{n}\t{n * n % 7}\n" for n in range(1, 12))
    (folder / "a.txt").write_text(f"x\tz\ty\n{rows}")
    status, _, err = run("a.txt --model y~x")
    assert status == 2 and "“1,101” could be" in err and "--decimal comma" in err
    status, _, err = run("a.txt --model y~z --estimator ols")
    assert status == 0 and "note: In “x”, “1,101” could be" in err
    point, comma = (
        as_json(f"a.txt --model y~x --estimator ols --decimal {mark}")["fits"][0]["coefficients"]
        for mark in ("point", "comma")
    )
    assert comma[1] == pytest.approx(1000 * point[1])


def test_a_failure_cites_what_the_importer_did(run, folder):
    (folder / "a.csv").write_text("1.5,2\n2.5,3\n3.5,7\n4.5,1\n")
    status, _, err = run("a.csv --model y~x")
    assert status == 2 and "looks like data" in err


def test_files_are_written_and_a_project_gives_the_same_numbers(run, as_json, folder):
    outputs = "--report r.html --cases c.csv --flagged f.xlsx --decimal-comma --save p.blproj"
    first = as_json(f"{DUNCAN} --estimator mm --seed 5 --exclude 3 --level 0.9 {outputs}")
    assert as_json("p.blproj") == first
    assert first["fits"][0]["options"]["seed"] == 5
    assert "prestige" in (folder / "r.html").read_text(encoding="utf-8")
    assert (folder / "f.xlsx").read_bytes().startswith(b"PK")
    written = read_file(folder / "c.csv")
    assert (written.detected.delimiter, written.detected.decimal) == (";", ",")
    assert written.table.n_rows == 45
    assert [each["case"] for each in as_json("p.blproj --exclude 6")["excluded"]] == [3, 6]
    assert run("p.blproj --save p.blproj")[0] == run("p.blproj --decimal comma")[0] == 2


def test_the_equivalent_command_gives_the_same_numbers(as_json, folder):
    rows = "".join(f"n{n};{n * 7 % 11},125;{n * 5 % 13 or -99};{1 + n % 3}\n" for n in range(25))
    path = folder / "-it's mine.csv"
    path.write_text(f"Title\nname;body $mass;y;w\n{rows}", encoding="cp1252")
    options = ImportOptions(
        None, "cp1252", ";", ",", 1, True, True, ("-99", "--"), ("name",), ("y",)
    )
    request = Request(
        read_file(path, options).table,
        Source(path.name, options),
        parse_formula("sqrt(y) ~ poly(`body $mass`, 2) - 1"),
        "name",
        "w",
        (EstimatorChoice("lts", {"reweight": False}), EstimatorChoice("huber", {"c": 1 / 3})),
        RuleSet("Mine", (Rule("studentized_deleted", "2"), Rule("cooks_d", "custom", 1.0))),
        exclusions={4: "", 9: ""},
        seed=7,
        level=0.9,
        studies=frozenset({"fragility"}),
    )
    assert not needs_project(request)
    arguments = command_arguments(request)
    assert sys.platform == "win32" or shlex.split(equivalent_command(request))[1:] == arguments
    found = as_json(arguments[1:])
    assert {**found, "import_notes": []} == results_to_json(run_analysis(request))


def test_what_options_cannot_say_is_repeated_from_a_project(as_json, folder):
    request = replace(EXAMPLE_MODELS["gesell"].request(), row_filter=(Condition("age", "<", "30"),))
    assert equivalent_command(request) == "blgui analyze gesell.blproj"
    save_project(folder / "gesell.blproj", request)
    assert as_json("gesell.blproj") == results_to_json(run_analysis(request))


def test_quoting_for_windows(monkeypatch):
    request = replace(EXAMPLE_MODELS["gesell"].request(), label='a "b"', weights="c d\\")
    monkeypatch.setattr(sys, "platform", "win32")
    command = equivalent_command(request)
    assert '--model "gesell ~ age"' in command
    assert '--label "a ""b""" --weights "c d\\\\"' in command


def test_a_legacy_console_or_none_at_all(monkeypatch):
    arguments = ["analyze", *shlex.split(GESELL), "--estimator", "quantile"]
    console = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", console)
    assert main(arguments) == 0
    assert b"tau = 0.5" in console.buffer.getvalue()
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert [main(arguments), main(["--version"]), main(["analyze"])] == [0, 0, 2]


def test_the_window_and_the_self_test_are_reached(monkeypatch, folder):
    monkeypatch.setattr("blgui.ui.app.run", lambda path: 10 if path is None else len(path.name))
    monkeypatch.setattr("blgui.ui.selftest.steps.run", lambda: 12)
    calls = ([], ["hbk.csv"], ["self-test"], ["absent.csv"])
    assert list(map(main, calls)) == [10, 7, 12, 2]


def test_one_blas_thread_is_the_default_and_not_forced(monkeypatch):
    environment = {"MKL_NUM_THREADS": "3"}
    monkeypatch.setattr("os.environ", environment)
    main(["--version"])
    assert (environment["OPENBLAS_NUM_THREADS"], environment["MKL_NUM_THREADS"]) == ("1", "3")


def test_python_m_blgui_starts_without_the_large_libraries():
    command = [sys.executable, "-X", "importtime", "-m", "blgui", "--version"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout == f"blgui {blgui.__version__}\n"
    assert not any(name in done.stderr for name in ("numpy", "scipy", "pandas", "PySide6"))
