"""A regression problem: the design, the response, and what the estimators need to know of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.numerics.row_blocks import tall_matrix
from blgui.progress import SILENT, Progress

if TYPE_CHECKING:
    from blgui.core.model.basis import Basis

CONSTANT = "(Intercept)"


@dataclass(frozen=True, eq=False)
class Product:
    """A design column as `multiplier` × the product of `predictors[:, j]` over `factors`.

    An index that repeats is a power. The multiplier holds the indicators of an interaction.
    """

    column: int
    factors: tuple[int, ...]
    multiplier: Floats | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """Finite numbers only, one row a case. Nothing may write to these arrays."""

    X: Floats
    """n × p, column-major, with the constant first where there is one."""
    y: Floats
    terms: tuple[str, ...]
    has_constant: bool
    cases: Ints
    predictors: Floats
    """n × m: each numeric variable with more than two values, once, without powers or products.

    This is the space in which a case can be far out, so leverage bounds and MCD work on it.
    """
    predictor_names: tuple[str, ...]
    products: tuple[Product, ...]
    """The design columns that depend on `predictors`. The others are constant or indicators."""
    weights: Floats | None = None
    """Positive precision weights: the error variance of a case is σ² / weight."""

    @property
    def n(self) -> int:
        return int(self.X.shape[0])

    @property
    def p(self) -> int:
        return int(self.X.shape[1])

    @cached_property
    def basis(self) -> "Basis":
        """The one orthogonalisation. Raises `InputError` where the model cannot be estimated."""
        return self.prepare(SILENT)

    def prepare(self, progress: Progress) -> "Basis":
        """`basis`, in a way that can be cancelled."""
        from blgui.core.model.basis import (
            orthogonalise,  # SciPy is slow to load; the window opens first.
        )

        if "basis" not in vars(self):
            vars(self)["basis"] = orthogonalise(self, progress)
        basis: Basis = vars(self)["basis"]
        return basis

    @cached_property
    def root_weights(self) -> Floats | None:
        return None if self.weights is None else np.sqrt(self.weights)

    def weighted(self, values: Floats) -> Floats:
        """Per-case values, or rows, times √weight: the scale on which errors are alike."""
        root = self.root_weights
        if root is None:
            return values
        return values * (root if values.ndim == 1 else root[:, None])

    def unweighted(self, values: Floats) -> Floats:
        """The inverse of `weighted`, for one value a case."""
        return values if self.root_weights is None else values / self.root_weights

    def design_at(self, predictors: Floats) -> Floats:
        """The design with other values of the predictors, its powers and products rebuilt."""
        design = tall_matrix(self.n, self.p)
        design[:] = self.X
        for product in self.products:
            column = design[:, product.column]
            column[:] = predictors[:, product.factors[0]]
            for factor in product.factors[1:]:
                column *= predictors[:, factor]
            if product.multiplier is not None:
                column *= product.multiplier
        return design

    def take(self, rows: Ints | Mask | slice) -> "Problem":
        """The same model on some of the rows, which may repeat."""
        return replace(
            self,
            X=np.asfortranarray(self.X[rows]),
            y=self.y[rows],
            cases=self.cases[rows],
            predictors=np.asfortranarray(self.predictors[rows]),
            products=tuple(
                each if each.multiplier is None else replace(each, multiplier=each.multiplier[rows])
                for each in self.products
            ),
            weights=None if self.weights is None else self.weights[rows],
        )


def has_many_values(values: Floats) -> bool:
    """Whether there are more than two distinct values. With two, a number is an indicator."""
    if len(set(values[:16].tolist())) > 2:
        return True
    return len(values) > 0 and bool(np.any((values > values.min()) & (values < values.max())))


def select_columns(matrix: Floats, columns: Sequence[int]) -> Floats:
    """Those columns: a view where they are adjacent, which spares a copy of a large design."""
    if columns and list(columns) == list(range(columns[0], columns[-1] + 1)):
        return matrix[:, columns[0] : columns[-1] + 1]
    return np.asfortranarray(matrix[:, list(columns)])


def problem_from_arrays(
    X: Floats,
    y: Floats,
    *,
    constant: bool = True,
    weights: Floats | None = None,
    names: Sequence[str] | None = None,
) -> Problem:
    """A problem in which each column of `X`, which has no constant, is a predictor of its own."""
    n, k = X.shape
    first = int(constant)
    design = tall_matrix(n, first + k)
    design[:, :first] = 1.0
    block = 4096  # Turning rows into columns is several times faster inside the cache.
    for start in range(0, n, block):
        design[start : start + block, first:] = X[start : start + block]
    terms = (CONSTANT,) * first + tuple(names or (f"x{j + 1}" for j in range(k)))
    numeric = [j for j in range(first, first + k) if has_many_values(design[:, j])]
    return Problem(
        X=design,
        y=np.ascontiguousarray(y, dtype=np.float64),
        terms=terms,
        has_constant=constant,
        cases=np.arange(1, n + 1),
        predictors=select_columns(design, numeric),
        predictor_names=tuple(terms[j] for j in numeric),
        products=tuple(Product(column, (index,)) for index, column in enumerate(numeric)),
        weights=weights,
    )
