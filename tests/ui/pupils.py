"""Made-up data with a column of each kind that the side panel can ask about."""

import numpy as np
import pandas as pd


def pupils():
    rng, n = np.random.default_rng(3), 120
    x = rng.normal(size=n)
    return pd.DataFrame(
        {
            "row": np.arange(1, n + 1),
            "PupilID": rng.permutation(n) * 7 + 1000,
            "year": 1900 + np.arange(n),
            "x": x,
            "size": np.exp(1 + x + rng.normal(size=n) / 3),
            "passed": np.where(x + rng.logistic(size=n) > 0, "yes", "no"),
            "visits": rng.poisson(np.exp(0.5 + x / 2)),
            "tries": rng.integers(30, 40, n),
            "school": np.repeat(list("abcdefghijkl"), 10),
        }
    )
