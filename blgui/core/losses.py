"""Loss functions of a residual `u` that is measured in error standard deviations.

Each is u²/2 near zero, with psi = rho′ and weight = psi / u, so that weight(0) = 1.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from blgui.arrays import Floats
from blgui.errors import InputError

_TWICE_PEAK = math.sqrt(2 / math.pi)  # Of the normal density.


class Loss(Protocol):
    def rho(self, u: Floats) -> Floats: ...

    def psi(self, u: Floats) -> Floats: ...

    def psi_prime(self, u: Floats) -> Floats: ...

    def weight(self, u: Floats) -> Floats: ...


@dataclass(frozen=True)
class Huber:
    """Quadratic up to `c`, then linear. `c` may differ from case to case."""

    c: float | Floats = 1.345

    def rho(self, u: Floats) -> Floats:
        clipped = self.psi(u)
        return clipped * (u - clipped / 2)

    def psi(self, u: Floats) -> Floats:
        return np.clip(u, -self.c, self.c)

    def psi_prime(self, u: Floats) -> Floats:
        return (np.abs(u) <= self.c).astype(np.float64)

    def weight(self, u: Floats) -> Floats:
        return self.c / np.maximum(np.abs(u), self.c)


@dataclass(frozen=True)
class Bisquare:
    """Tukey's biweight: the loss levels off at c²/6 from `c` on."""

    c: float = 4.685

    def rho(self, u: Floats) -> Floats:
        square = self._square(u)
        return self.c**2 / 6 * square * (3 + square * (square - 3))

    def psi(self, u: Floats) -> Floats:
        return np.clip(u, -self.c, self.c) * self.weight(u)

    def psi_prime(self, u: Floats) -> Floats:
        square = self._square(u)
        return (1 - square) * (1 - 5 * square)

    def weight(self, u: Floats) -> Floats:
        return np.square(1 - self._square(u))

    def _square(self, u: Floats) -> Floats:
        return np.square(np.clip(u, -self.c, self.c) / self.c)


@dataclass(frozen=True)
class Hampel:
    """psi rises to `a`, is level to `b`, and falls to zero at `c`."""

    a: float = 2.0
    b: float = 4.0
    c: float = 8.0

    def __post_init__(self) -> None:
        if not 0 < self.a <= self.b < self.c:
            raise InputError(
                f"Hampel's constants must rise: a ≤ b < c. They are a = {self.a:g}, "
                f"b = {self.b:g} and c = {self.c:g}; the usual ones are 2, 4 and 8."
            )

    def rho(self, u: Floats) -> Floats:
        size = np.minimum(np.abs(u), self.c)
        return Huber(self.a).rho(size) - self._slope / 2 * np.square(np.maximum(size - self.b, 0))

    def psi(self, u: Floats) -> Floats:
        ceiling = np.clip(self._slope * (self.c - np.abs(u)), 0, self.a)
        return np.clip(u, -ceiling, ceiling)

    def psi_prime(self, u: Floats) -> Floats:
        size = np.abs(u)
        return (size <= self.a) - self._slope * ((size > self.b) & (size <= self.c))

    def weight(self, u: Floats) -> Floats:
        size = np.maximum(np.abs(u), self.a)
        return np.clip(self._slope * (self.c - size), 0, self.a) / size

    @property
    def _slope(self) -> float:
        return self.a / (self.c - self.b)


def clipped_variance(limit: float | Floats) -> Floats:
    """E min(Z², limit²) for a standard normal Z."""
    t = np.minimum(limit, 40.0)
    square = t * t
    tails = special.erfc(t * math.sqrt(0.5))
    values = np.asarray(1 + (square - 1) * tails - _TWICE_PEAK * t * np.exp(-0.5 * square))
    if np.any(small := t < 0.02):  # That cancels there, and the series is exact to rounding.
        series = _TWICE_PEAK * t * (1 / 3 - square * (1 / 10 - square / 56))
        return np.where(small, square * (series + tails), values)
    return values
