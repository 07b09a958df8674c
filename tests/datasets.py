"""The example data, and the optional outside data, for tests."""

from pathlib import Path

import pandas as pd
import pytest

from blgui.core.model.problem import problem_from_arrays

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "resources" / "examples"
OUTSIDE = ROOT.parent / "shared" / "outside"

RESPONSE_AND_PREDICTORS = {
    "gesell": ("gesell", ["age"]),
    "pedhazur": ("y", ["x"]),
    "duncan": ("prestige", ["income", "education"]),
    "hald": ("y", ["x1", "x2", "x3", "x4"]),
    "hbk": ("Y", ["X1", "X2", "X3"]),
    "stars": ("log_light", ["log_temperature"]),
    "wood": ("y", ["x1", "x2", "x3", "x4", "x5"]),
    "phones": ("calls", ["year"]),
    "stackloss": ("stack_loss", ["air_flow", "water_temp", "acid_conc"]),
}


def example_frame(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv")


def example_arrays(name):
    response, predictors = RESPONSE_AND_PREDICTORS[name]
    frame = example_frame(name)
    return frame[predictors].to_numpy(float, copy=True), frame[response].to_numpy(float, copy=True)


def example_problem(name):
    return problem_from_arrays(*example_arrays(name), names=RESPONSE_AND_PREDICTORS[name][1])


def altered_gesell(*cases):
    """Gesell with the age of these cases set to 50."""
    X, y = example_arrays("gesell")
    X[[case - 1 for case in cases]] = 50
    return problem_from_arrays(X, y, names=["age"])


def outside(relative):
    """A file that may not be redistributed; the test is skipped where it is absent."""
    path = OUTSIDE / relative
    if not path.exists():
        pytest.skip(f"{relative} is third-party data that this repository does not include")
    return path
