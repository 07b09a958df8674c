"""The recipe for a new estimator in docs/architecture.md, followed to the letter."""

import re
import sys
import textwrap
from dataclasses import replace
from types import ModuleType

import numpy as np
import pytest

from blgui.analysis.request.request import EstimatorChoice
from blgui.core import estimators, solvers
from blgui.core.m import estimation
from blgui.figures.builders.choices import strokes_of
from tests.datasets import ROOT, example_problem
from tests.figures import test_colours


@pytest.fixture
def added(monkeypatch):
    """The strokes of the other estimators before the entry went in among its family."""
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = text.partition("## Adding an estimator")[2].partition("\n## ")[0]
    solver, loader, entry = map(
        textwrap.dedent, re.findall(r"```python\n(.*?) *```", section, re.S)
    )
    module = ModuleType("blgui.core.m.mild_huber")
    vars(module).update(vars(estimation) | {"__name__": module.__name__})
    exec(solver, vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    names = dict(vars(solvers))
    exec(loader, names)
    monkeypatch.setattr(solvers, "mild_huber", names["mild_huber"], raising=False)
    new, listed = eval(entry, vars(estimators)), estimators.ESTIMATORS
    before = dict(listed)
    strokes = dict(zip(before, strokes_of(list(map(EstimatorChoice, before))), strict=True))
    entries = list(before.items())
    listed.clear()
    listed.update([*entries[:2], (new.key, new), *entries[2:]])
    yield strokes
    listed.clear()
    listed.update(before)


def test_it_fits_and_has_every_kind_of_error(added):
    problem = replace(example_problem("stackloss"), errors="hc3")
    new = estimators.fit_estimator(problem, "mild-huber")
    expected = estimators.fit_estimator(problem, "huber", {"c": 2})
    assert new.errors == "hc3" and np.array_equal(new.intervals(), expected.intervals())


def test_it_has_a_line_of_its_own_and_leaves_the_others_alone(added):
    *others, new = strokes_of([EstimatorChoice(key) for key in (*added, "mild-huber")])
    assert others == list(added.values())
    assert new.dashes not in {stroke.dashes for stroke in others}
    for vision in test_colours.VISION:
        for dark in (False, True):
            test_colours.test_every_pair_of_estimators_can_be_told_apart(vision, dark)
