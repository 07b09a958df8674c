import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.corpus import FOLDER
from blgui.analysis.evidence import drivers as driver_module
from blgui.analysis.evidence.focus import focus_columns
from blgui.analysis.evidence.removal import case_effects, removal_path, with_study
from blgui.analysis.evidence.studies import run_study
from blgui.analysis.formats.evidence_json import evidence_json
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.run.run import run_analysis
from blgui.api.opening import Settings, open_data, run
from blgui.data.readers import ImportOptions
from blgui.errors import InputError
from blgui.figures.plots import PLOTS
from tests.analysis_cases import choosing, example_results
from tests.core.refits import refit
from tests.verdict_cases import by_term, results_of

CORPUS = FOLDER / "corpus.json"
ENTRIES = json.loads(CORPUS.read_text(encoding="utf-8")) if CORPUS.exists() else []
needs_real = pytest.mark.skipif(not ENTRIES, reason="the folder of real regressions is absent")


def each_case_left_out(problem):
    """Estimates and p-values, n × p, by solving the normal equations of each set of n − 1 cases."""
    X, y = problem.X, problem.y
    q, r = np.linalg.qr(X)
    back, df = np.linalg.inv(r), problem.n - 1 - problem.p
    y = y - q @ (centre := q.T @ y)
    gram = q.T @ q - q[:, :, None] * q[:, None, :]
    lost = np.linalg.det(gram) < 1e-9
    gram[lost] = np.eye(problem.p)
    inverse, moments = np.linalg.inv(gram), q.T @ y - q * y[:, None]
    step = np.einsum("nij,nj->ni", inverse, moments)
    variance = (y @ y - y**2 - np.sum(step * moments, axis=1)) / df
    errors = np.sqrt(variance[:, None] * np.einsum("nij,ij->ni", back @ inverse, back))
    b = (centre + step) @ back.T
    b[lost] = np.nan
    return b, 2 * stats.t.sf(np.abs(b) / errors, df)


def each_case_left_out_of_its_group(problem):
    """The same with absorbed effects: the case's group is centred again without it."""
    both, codes = np.column_stack([problem.X, problem.y]), problem.absorbed.codes

    def products(rows):
        centred = both[rows] - both[rows].mean(axis=0)
        return centred.T @ centred

    groups = [np.flatnonzero(codes == group) for group in range(problem.absorbed.count)]
    own = [products(rows) for rows in groups]
    grams = np.sum(own, axis=0) + np.array(
        [products(groups[g][groups[g] != row]) - own[g] for row, g in enumerate(codes)]
    )
    inverse, df = np.linalg.inv(grams[:, :-1, :-1]), problem.df_residual - 1
    b = np.einsum("nij,nj->ni", inverse, grams[:, :-1, -1])
    variance = (grams[:, -1, -1] - np.sum(b * grams[:, :-1, -1], axis=1)) / df
    errors = np.sqrt(variance[:, None] * np.einsum("nii->ni", inverse))
    return b, 2 * stats.t.sf(np.abs(b) / errors, df)


def each_kind_of_case_left_out(problem):
    """The same for a logistic model, by Newton's method on each distinct row."""
    both = np.column_stack([problem.X, problem.y])
    rows, kinds, counts = np.unique(both, axis=0, return_inverse=True, return_counts=True)
    X, y, found = rows[:, :-1], rows[:, -1], []
    for weights in counts - np.eye(len(rows)):
        b = np.zeros(problem.p)
        for _ in range(12):
            mean = 1 / (1 + np.exp(-X @ b))
            covariance = np.linalg.inv(X.T @ (X * (weights * mean * (1 - mean))[:, None]))
            b = b + covariance @ X.T @ (weights * (y - mean))
        found.append((b, 2 * stats.norm.sf(np.abs(b) / np.sqrt(np.diag(covariance)))))
    return np.array(found)[kinds].transpose(1, 0, 2)


def assert_single_drivers_are_those_of_brute_force(results, left_out=each_case_left_out):
    fit, (b, p_values) = results.baseline, left_out(results.problem)
    moves = np.abs(b - fit.coefficients)
    shifts, was, now = moves / fit.standard_errors, fit.p_values < 0.05, p_values < 0.05
    rests = (np.sign(b) * now != np.sign(fit.coefficients) * was) & (shifts >= 0.5)
    sized = (shifts >= 1) & (moves >= 0.1 * np.abs(fit.coefficients)) & (was | now)
    for verdict in results.evidence.verdicts:
        j = verdict.column
        found = {d.cases[0]: d for d in verdict.drivers if len(d.cases) == 1 and d.estimate}
        expected = rests if verdict.status == "rests-on-few" else sized
        assert set(found) == set(results.cases[expected[:, j]].tolist()), verdict.term
        assert verdict.status == "rests-on-few" or not rests[:, j].any()
        assert verdict.status is not None
        for case, driver in found.items():
            at = results.position_of(case)
            assert driver.estimate.value == pytest.approx(b[at, j], rel=1e-6)
            assert driver.estimate.p_value == pytest.approx(p_values[at, j], rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("key", ["gesell", "davis", "duncan", "hbk", "wood", "stackloss"])
def test_single_drivers_of_the_examples(key):
    assert_single_drivers_are_those_of_brute_force(example_results(key))


def real(file, model, **settings):
    opened = open_data(FOLDER / file, ImportOptions())
    return run(opened, Settings(model, **{"estimators": ["ols"], **settings}), {})


@needs_real
@pytest.mark.parametrize(
    "entry",
    [each for each in ENTRIES if each["name"] not in ("arrests", "wagepan_fe")],
    ids=lambda each: each["name"],
)
def test_single_drivers_of_the_linear_models_in_the_corpus(entry):
    assert_single_drivers_are_those_of_brute_force(real(entry["file"], entry["model"]))


@needs_real
@pytest.mark.parametrize(
    ("name", "settings", "left_out"),
    [
        ("arrests", {"estimators": ["ml"]}, each_kind_of_case_left_out),
        ("wagepan_fe", {"structure": {"absorb": "nr"}}, each_case_left_out_of_its_group),
    ],
)
def test_single_drivers_of_the_other_models_in_the_corpus(name, settings, left_out):
    (entry,) = (each for each in ENTRIES if each["name"] == name)
    results = real(entry["file"], entry["model"], **settings)
    assert_single_drivers_are_those_of_brute_force(results, left_out)


@needs_real
def test_two_countries_remove_the_effect_of_ruggedness():
    model = "log(rgdppc_2000) ~ (rugged + diamonds + soil + tropical + dist_coast) * cont_africa"
    results = real("audits/ruggedness.csv", model, structure={"errors": "hc1"})
    assert by_term(results)["rugged:cont_africa"].significance.cases == (93, 145)
    assert any("cases 93 and 145" in each.text for each in results.findings)


def test_duncan_s_pair_drives_both_slopes():
    results = example_results("duncan")
    b = refit(results.problem, [5, 15])[0]
    for verdict in results.evidence.verdicts:
        driver = verdict.drivers[0]
        assert (verdict.status, driver.cases, driver.kind) == ("size-depends", (6, 16), "masking")
        assert driver.estimate.value == pytest.approx(b[verdict.column]) and not driver.looks_wrong
    assert results.cases[results.flags.drivers].tolist() == [6, 16]
    assert results.cases[results.flags.by_influence[:2]].tolist() == [6, 16]
    assert results.evidence.without_drivers.coefficients == pytest.approx(b)


@pytest.mark.parametrize("errors", ["classical", "hc3"])
@pytest.mark.parametrize("seed", range(4))
def test_holds_means_that_no_pair_changes_the_conclusion(seed, errors):
    rng = np.random.default_rng(seed)
    x, z, e = rng.standard_normal((3, 22))
    results = results_of("y ~ x + z", {"errors": errors}, x=x, z=z, y=0.9 * x + 0.2 * z + e)

    def conclusions(rows):
        b, p_values, _ = refit(results.problem, rows, errors)
        return np.sign(b) * (p_values < 0.05)

    sets = [*combinations(range(22), 1), *combinations(range(22), 2)]
    changed = (np.array([conclusions(rows) for rows in sets]) != conclusions(())).any(axis=0)
    for verdict in results.evidence.verdicts:
        if not verdict.drivers:
            assert verdict.status == ("borderline" if changed[verdict.column] else "holds")
        if verdict.significance.cases:
            rows = np.array(verdict.significance.cases) - 1
            assert conclusions(rows)[verdict.column] != conclusions(())[verdict.column]


def test_one_case_in_a_hundred_is_borderline():
    x, z, e = np.random.default_rng(5).standard_normal((3, 4000))
    found = by_term(results_of("y ~ x + z", x=x, z=z, y=x + 0.06 * z + e))
    assert (found["x"].status, found["x"].searched_up_to) == ("holds", 40)
    assert found["z"].status == "borderline" and 2 < len(found["z"].significance.cases) <= 40


def test_a_chosen_bootstrap_decides_the_verdict():
    request = choosing(EXAMPLES["davis"].request(), "ols:bootstrap=100")
    results = run_analysis(replace(request, focus=("weight:sex",)))
    verdict, without = results.evidence.leading, run_analysis(replace(request, exclusions={12: ""}))
    assert results.baseline.errors == "bootstrap"
    assert verdict.estimate.p_value == results.baseline.p_values[3] > 0.001  # Classically 1e-27.
    (driver,) = (each for each in (*verdict.drivers, *verdict.movers) if each.cases == (12,))
    assert driver.estimate.p_value == pytest.approx(without.baseline.p_values[3])
    assert "p < .001" not in results.findings[0].text


def test_what_the_budget_leaves_untried_is_not_said_to_hold(monkeypatch):
    monkeypatch.setattr(driver_module, "_WORK", 0)
    monkeypatch.setattr(driver_module, "_FEWEST_REFITS", 0)
    x = np.r_[np.linspace(0, 1, 30), 6]
    y = np.r_[np.linspace(0, 1, 30) + 0.05 * np.cos(range(30)), 5.7]
    evidence = results_of("y ~ x", x=x, y=y).evidence
    assert evidence.verdicts[0].status != "holds" and not evidence.search.every_case


def panel(seed=0, groups=12, size=6):
    rng = np.random.default_rng(seed)
    g = np.repeat(np.arange(groups), size)
    x, e = rng.standard_normal((2, len(g)))
    x[g == 3] *= 2
    return {"g": [f"s{i}" for i in g], "x": x, "y": g / 4 + e + 1.5 * x * (g == 3)}


@pytest.mark.parametrize(
    ("formula", "structure"),
    [("y ~ x + g", {}), ("y ~ x", {"absorb": "g"}), ("y ~ x", {"absorb": "g", "errors": "cr1"})],
)
def test_a_cluster_s_refit_is_the_analysis_without_it(formula, structure):
    results = results_of(formula, {"cluster": "g", "errors": "classical", **structure}, **panel())
    verdict = by_term(results)["x"]
    found = [d for d in (*verdict.drivers, *verdict.movers) if d.cluster == "s3"]
    if structure.get("errors") is None:
        assert found and verdict.significance_in_clusters.clusters == ("s3",)
    request = replace(results.request, exclusions=dict.fromkeys(range(19, 25), ""))
    without = by_term(run_analysis(request))["x"].estimate
    for driver in found:
        assert driver.cases == tuple(range(19, 25))
        assert (driver.estimate.value, driver.estimate.p_value) == pytest.approx(
            (without.value, without.p_value)
        )
    assert results.evidence.search.clusters == 12


def test_absorbed_effects_give_the_verdict_of_their_indicators():
    data = panel(2)
    data["y"][7] += 9
    data["x"][7] += 4
    absorbed = by_term(results_of("y ~ x", {"absorb": "g"}, **data))["x"]
    spelt_out = by_term(results_of("y ~ x + g", **data))["x"]
    assert absorbed.status == spelt_out.status and absorbed.drivers
    singles = [
        {d.cases: d.estimate.p_value for d in each.drivers if len(d.cases) == 1}
        for each in (absorbed, spelt_out)
    ]
    assert singles[0] == pytest.approx(singles[1])


def test_the_capital_is_the_cluster_that_drives_the_states():
    driver = example_results("states").evidence.leading.drivers[0]
    assert (driver.kind, driver.cluster) == ("cluster", "District of Columbia")


def test_two_cases_hold_the_vaso_fit_together():
    results = example_results("vaso")
    driver = by_term(results)["log(Volume)"].drivers[0]
    assert driver.cases == (4, 18)
    # R: glm without them.
    assert driver.refit.coefficients == pytest.approx([-24.5812, 39.5498, 31.9352], abs=1e-3)
    assert case_effects(results, 4)[0].shift != 0
    volume = next(each for each in case_effects(results, 4) if each.term == "log(Volume)")
    assert volume.after.value - volume.before.value == pytest.approx(3.29, abs=0.005)

    study = run_study(results, "groups").studies.groups
    assert results.cases[study.search.groups[0].rows].tolist() == [4, 18]
    assert [int(results.cases[step.row]) for step in study.sequence[:2]] == [4, 18]
    assert study.sequence[1].coefficients == pytest.approx(driver.refit.coefficients)
    shown = [each.coefficients for each in (*study.sequence, *study.search.groups)]
    assert np.abs(shown).max() < 1000  # Without case 29 too, the rest separate.


def test_a_refit_that_separates_has_no_estimate():
    x = np.r_[np.arange(20.0), 3.5]
    results = results_of("y ~ x", {"family": "logistic"}, x=x, y=np.r_[x[:20] > 9, 1])
    verdict = results.evidence.leading
    assert verdict.status == "rests-on-few" and verdict.drivers[0].cases == (21,)
    assert verdict.drivers[0].estimate is None and verdict.drivers[0].refit is None
    assert "no finite estimate" in results.findings[0].text
    assert evidence_json(results)["verdicts"][0]["drivers"][0]["estimate"] is None


def test_a_separated_fit_still_judges_its_finite_coefficients():
    rng = np.random.default_rng(0)
    x, rare = rng.standard_normal(200), np.arange(200) < 12
    y = (2 * x + rng.logistic(size=200) > 0) | rare
    results = results_of("y ~ rare + x", {"family": "logistic"}, rare=rare, x=x, y=y)
    assert [each.status for each in results.evidence.verdicts] == [None, "holds"]
    (check,) = results.evidence.checks
    assert (check.kind, check.names, check.remedies[0].action.key) == (
        "separation",
        ("rare",),
        "firth",
    )
    assert len(removal_path(results, 2).estimates) > 5


def test_a_factor_s_test_is_made_again_without_its_drivers():
    y = np.repeat(np.linspace(-1, 1, 8), 3) + np.resize([0.85, 0, 0], 24)
    y[21] += 2
    results = results_of("y ~ g", g=["a", "b", "c"] * 8, y=y)
    (whole,) = results.evidence.term_verdicts
    driver, p_value = whole.changed_by

    def by_anova(without):
        y, kept = results.problem.y, ~np.isin(results.cases, without)
        return stats.f_oneway(*(y[i::3][kept[i::3]] for i in range(3))).pvalue

    assert (whole.p_value, p_value) == pytest.approx((by_anova([]), by_anova(driver.cases)))
    assert whole.p_value < 0.05 < p_value


@pytest.fixture(scope="module")
def mixed():
    rng = np.random.default_rng(1)
    age, dose, e = rng.standard_normal((3, 90))
    year, g = np.resize([2001, 2002, 2003], 90), ["a"] * 30 + ["b"] * 30 + ["c"] * 30
    e[0] += 30
    formula = "y ~ factor(year) + age + agesq + g * log(dose)"
    return results_of(formula, y=e, year=year, age=age, agesq=age**2 / 100, dose=np.exp(dose), g=g)


def test_a_year_or_a_power_never_leads(mixed):
    nuisance = [each.term for each in mixed.evidence.verdicts if each.is_nuisance]
    assert nuisance == ["year[2002]", "year[2003]", "age", "agesq"]
    assert [each.is_nuisance for each in mixed.evidence.ranked] == [False] * 5 + [True] * 4


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("g[b]", ["g[b]"]),
        ("g", ["g[b]", "g[c]"]),
        ("year", ["year[2002]", "year[2003]"]),
        ("age", ["age", "agesq"]),
        ("log(dose) : g", ["g[b]:log(dose)", "g[c]:log(dose)"]),
        ("dose", ["log(dose)", "g[b]:log(dose)", "g[c]:log(dose)"]),
    ],
)
def test_what_a_focus_may_name(mixed, name, terms):
    assert [mixed.problem.terms[j] for j in focus_columns(mixed.design, [name])] == terms


@pytest.mark.parametrize(
    ("name", "words"), [("agee", "Did you mean “age"), ("y", "not a predictor")]
)
def test_an_unknown_focus_is_refused(mixed, name, words):
    with pytest.raises(InputError, match=words):
        run_analysis(replace(mixed.request, focus=(name,)))


def test_the_focus_leads_and_alone_is_marked():
    results = run_analysis(replace(EXAMPLES["stackloss"].request(), focus=("acid_conc",)))
    assert results.evidence.leading.term == results.findings[0].term == "acid_conc"
    assert not results.flags.drivers.any() and by_term(results)["air_flow"].drivers


def test_the_path_is_of_real_fits_and_starts_with_the_drivers():
    results = example_results("duncan")
    path = removal_path(results, 1)
    assert sorted(path.cases[:2]) == [6, 16] and path.removed.tolist() == list(range(11))
    for size, estimate, p_value in zip(path.removed, path.estimates, path.p_values, strict=True):
        b, p_values, _ = refit(results.problem, path.cases[:size] - 1)
        assert (estimate, p_value) == pytest.approx((b[1], p_values[1]))
    assert np.all(np.diff(path.estimates) > 0)


def test_a_long_path_has_a_point_without_just_the_verdicts_cases_and_marks_each_step():
    results = example_results("states")
    driver = results.evidence.leading.drivers[0]
    path = removal_path(results, 1)
    at = path.removed.tolist().index(len(driver.cases))
    assert path.estimates[at] == pytest.approx(driver.estimate.value)
    (steps,) = PLOTS["removal"].build(results).panels[0].points
    assert max(np.diff(path.removed[: at + 1])) > 1
    assert steps.drivers.tolist() == (steps.x <= len(driver.cases)).tolist()


def test_a_study_adds_its_proof_and_changes_no_finding():
    results = example_results("stars")
    studied = run_study(results, "fragility")
    asked = run_analysis(replace(results.request, studies=frozenset({"fragility"})))
    assert studied.findings == asked.findings == results.findings
    sign = with_study(studied, studied.evidence.leading).sign
    fewest = evidence_json(studied)["verdicts"][0]["fewest"]["sign"]
    assert fewest == {"cases": list(sign.cases), "at_least": len(sign.cases)}
