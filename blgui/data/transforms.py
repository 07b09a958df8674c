"""The named transforms, for model terms and for computed columns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Mask

AS_FACTOR = "factor"
"""Not arithmetic: it marks a variable whose values are categories."""


@dataclass(frozen=True)
class Transform:
    key: str
    title: str
    apply: Callable[[Floats], Floats] = lambda values: values
    undo: Callable[[Floats], Floats] = lambda values: values
    allows: Callable[[Floats], Mask] | None = None
    needs: str = ""
    """What `allows` asks for, to finish the sentence 'It needs values ...'."""
    centres: bool = False
    standardises: bool = False

    def moments(self, values: Floats) -> tuple[float, float]:
        """The centre to subtract and the spread to divide by, from the values that are known."""
        if not self.centres:
            return 0.0, 1.0
        values = values[np.isfinite(values)]
        centre = float(values.mean()) if len(values) else 0.0
        spread = float(values.std(ddof=1)) if self.standardises and len(values) > 1 else 1.0
        return centre, spread or 1.0


def _square(roots: Floats) -> Floats:
    return np.square(np.maximum(roots, 0.0))


_ALL = (
    Transform("log", "Natural log", np.log, np.exp, lambda x: x > 0, "above zero"),
    Transform("log10", "Log, base 10", np.log10, lambda x: 10**x, lambda x: x > 0, "above zero"),
    Transform("log2", "Log, base 2", np.log2, np.exp2, lambda x: x > 0, "above zero"),
    Transform("log1p", "Log of 1 + value", np.log1p, np.expm1, lambda x: x > -1, "above −1"),
    Transform("sqrt", "Square root", np.sqrt, _square, lambda x: x >= 0, "of zero or more"),
    Transform(
        "reciprocal",
        "Reciprocal",
        np.reciprocal,
        np.reciprocal,
        lambda x: x != 0,
        "other than zero",
    ),
    Transform("center", "Centred on the mean", centres=True),
    Transform("scale", "Standardised (z-score)", centres=True, standardises=True),
)
TRANSFORMS: Mapping[str, Transform] = {transform.key: transform for transform in _ALL}
ALIASES = {
    "ln": "log",
    "as.factor": AS_FACTOR,
    "inverse": "reciprocal",
    "inv": "reciprocal",
    "centre": "center",
    "standardize": "scale",
    "standardise": "scale",
}
