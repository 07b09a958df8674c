from dataclasses import replace

import numpy as np
import pytest

from blgui.analysis.evidence.studies import STUDIES, run_study
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import Request
from blgui.analysis.results.statistics import STATISTICS, available_statistics
from blgui.analysis.run.run import run_analysis
from blgui.analysis.wording.verdicts import fragility_sentence
from blgui.data.formula import parse_formula
from blgui.data.table import Column, Kind, Table
from blgui.errors import Cancelled
from blgui.progress import Progress


def line(x, y, **changes):
    table = Table.of([Column(n, Kind.NUMBER, np.array(v, float)) for n, v in (("x", x), ("y", y))])
    return run_analysis(Request(table, model=parse_formula("y ~ x", table.names), **changes))


def pedhazur_seven(**changes):
    return line([2, 3, 3, 4, 4, 5, 8], [2, 3, 1, 1, 3, 2, 8], **changes)


def test_every_study_adds_to_the_others_and_runs_once():
    results = pedhazur_seven(studies=frozenset(STUDIES))
    studies = results.studies
    assert all([studies.quantiles, studies.groups, studies.fragility, studies.forward])
    assert studies.tried == set(STUDIES) and not studies.failures
    assert all(run_study(results, key) is results for key in STUDIES)
    assert all(study.is_quick(results) for study in STUDIES.values())


def test_fragility_is_worded_as_pedhazur_found_it():
    results = run_study(pedhazur_seven(), "fragility")
    sentence = fragility_sentence(results, results.studies.fragility[3])
    assert sentence == "Removing 1 of 7 cases (case 7) makes x no longer significant."


def test_fragility_follows_the_level_and_keeps_case_numbers():
    x, y = [0, 2, 3, 3, 4, 4, 5, 8], [np.nan, 2, 3, 1, 1, 3, 2, 8]
    results = run_study(line(x, y), "fragility")
    assert "(case 8)" in fragility_sentence(results, results.studies.fragility[3])
    strict = run_study(line(x, y, level=0.99), "fragility")  # The slope's p is .02.
    assert not strict.studies.fragility[3].was_significant


def test_a_sturdy_slope_has_no_set():
    results = run_study(line(range(12), np.arange(12) + np.cos(range(12)) / 9), "fragility")
    sentence = fragility_sentence(results, results.studies.fragility[2])
    assert sentence.startswith("No set of up to 6 cases was found that reverses the sign of x.")


def test_a_study_that_cannot_be_done_says_why_and_spares_the_others():
    studies = line(range(8), range(8), studies=frozenset(STUDIES)).studies
    assert list(studies.failures) == ["forward-search"]
    assert "exactly" in studies.failures["forward-search"] and studies.quantiles


@pytest.mark.parametrize("key", STUDIES)
def test_cancelling_a_study_is_not_a_failure(key):
    with pytest.raises(Cancelled):
        run_study(pedhazur_seven(), key, Progress(is_cancelled=lambda: True))


def test_every_statistic_on_offer_has_a_value_for_each_case():
    seen = []
    request = replace(EXAMPLES["davis"].request(), exclusions={12: ""})
    complete = run_analysis(request, on_quick=seen.append)
    for results in (*seen, complete):
        for statistic in available_statistics(results).values():
            assert statistic.values(results).shape == (182,), statistic.key
    assert "robust_residual" not in available_statistics(seen[0])
    assert {*STATISTICS, "dfbetas:weight", "residuals:mm"} <= set(available_statistics(complete))
