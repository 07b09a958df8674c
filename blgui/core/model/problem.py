"""A regression problem: the design, the response, and what the estimators need to know of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blgui.arrays import Floats, Ints, Mask
from blgui.core.model.families import LINEAR, Family, Need, needs_met
from blgui.core.model.grouping import Grouping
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


@dataclass(frozen=True)
class ModelTerm:
    """A whole term, such as a factor or an interaction, and the design columns that it fills."""

    name: str
    columns: tuple[int, ...]
    variables: tuple[str, ...]
    """The names of its variables, without their powers. A factor's is that of its `Grouping`."""
    powers: tuple[int, ...]
    """Of each of `variables`."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Finite numbers only, one row a case. Nothing may write to these arrays."""

    X: Floats
    """n × p, column-major, with the constant first where there is one."""
    y: Floats
    """In a logistic model, the share of a case's trials that were events."""
    terms: tuple[str, ...]
    """The name of each design column."""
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
    model_terms: tuple[ModelTerm, ...] = ()
    """In the model's order, without the constant."""
    factors: tuple[Grouping, ...] = ()
    """The levels of each predictor that is a factor or has only two values."""
    family: Family = LINEAR
    trials: Floats | None = None
    """Of a logistic model; None for one trial a case."""
    offset: Floats | None = None
    """Added to the linear predictor: the logarithm of a count's exposure."""
    clusters: Grouping | None = None
    absorbed: Grouping | None = None
    """Groups that each have their own constant, with no column in `X`, which has no constant."""
    time: Floats | None = None
    errors: str | None = None
    """A key of `ERROR_KINDS`. With None, each estimator has its own kind."""
    lag: int | None = None
    """Of Newey-West errors; None for the usual rule."""

    @property
    def n(self) -> int:
        return int(self.X.shape[0])

    @property
    def p(self) -> int:
        return int(self.X.shape[1])

    @property
    def rank(self) -> int:
        """The number of coefficients, the absorbed ones included."""
        return self.p + (0 if self.absorbed is None else self.absorbed.count)

    @property
    def df_residual(self) -> int:
        return self.n - self.rank

    @property
    def meets(self) -> frozenset[Need]:
        return needs_met(
            self.family,
            absorbed=self.absorbed is not None,
            clusters=self.clusters is not None,
            time=self.time is not None,
        )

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

        def taken(values: Floats | None) -> Floats | None:
            return None if values is None else values[rows]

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
            weights=taken(self.weights),
            factors=tuple(factor.take(rows) for factor in self.factors),
            trials=taken(self.trials),
            offset=taken(self.offset),
            clusters=self.clusters and self.clusters.take(rows),
            absorbed=self.absorbed and self.absorbed.take(rows),
            time=taken(self.time),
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
    room = tall_matrix(n, first + k + 1)  # One more column for the case numbers.
    design, cases = room[:, :-1], room[:, -1].view(np.int64)
    design[:, :first] = 1.0
    block = 3000  # Turning rows into columns is several times faster inside the cache.
    for start in range(0, n, block):
        rows = slice(start, min(start + block, n))
        design[rows, first:], cases[rows] = X[rows], np.arange(rows.start + 1, rows.stop + 1)
    terms = (CONSTANT,) * first + tuple(names or (f"x{j + 1}" for j in range(k)))
    numeric = [j for j in range(first, first + k) if has_many_values(design[:, j])]
    return Problem(
        X=design,
        y=np.ascontiguousarray(y, dtype=np.float64),
        terms=terms,
        has_constant=constant,
        cases=cases,
        predictors=select_columns(design, numeric),
        predictor_names=tuple(terms[j] for j in numeric),
        products=tuple(Product(column, (index,)) for index, column in enumerate(numeric)),
        weights=weights,
        model_terms=tuple(
            ModelTerm(terms[j], (j,), (terms[j],), (1,)) for j in range(first, first + k)
        ),
        factors=tuple(
            two_levels(terms[j], design[:, j]) for j in range(first, first + k) if j not in numeric
        ),
    )


def two_levels(name: str, values: Floats) -> Grouping:
    """A number with at most two values, as a factor."""
    low, high = float(values.min()), float(values.max())
    labels = tuple(f"{value:.12g}" for value in sorted({low, high}))
    return Grouping(name, (values > low).astype(np.int64), labels, is_number=True)
