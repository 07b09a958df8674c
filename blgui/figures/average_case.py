"""A fit as a function of one predictor, with everything else averaged over the cases."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from blgui.arrays import Floats
from blgui.core.model.problem import Problem


@dataclass(frozen=True, eq=False)
class AverageCase:
    """Each column of the design is `multiples` × the predictor to the power in `powers`."""

    multiples: Floats
    powers: tuple[int, ...]
    interacts: bool

    @staticmethod
    def of(problem: Problem, predictor: int | None) -> "AverageCase":
        multiples, powers, interacts = problem.X.mean(axis=0), [0] * problem.p, False
        for product in problem.products:
            if predictor is not None and predictor in product.factors:
                parts = [problem.predictors[:, j] for j in product.factors if j != predictor]
                parts += [] if product.multiplier is None else [product.multiplier]
                interacts |= bool(parts)
                multiples[product.column] = np.mean(np.prod(parts, axis=0)) if parts else 1.0
                powers[product.column] = product.factors.count(predictor)
        return AverageCase(multiples, tuple(powers), interacts)

    def curve(self, coefficients: Floats) -> Polynomial:
        return Polynomial(np.bincount(self.powers, self.multiples * coefficients))
