"""Anderson acceleration of a slowly converging fixed-point iteration."""

import numpy as np

from blgui.arrays import Floats

_MEMORY = 5


class Accelerator:
    """Given the plain step from each point in turn, says what step to take instead."""

    def __init__(self, longest: float = np.inf):
        self._longest = longest
        self._plain: list[Floats] = []
        self._taken: list[Floats] = []

    def forget(self) -> None:
        self._plain.clear()
        self._taken.clear()

    def improve(self, plain: Floats) -> Floats:
        if self._plain and np.linalg.norm(plain) > 2 * np.linalg.norm(self._plain[-1]):
            self.forget()
        self._plain = [*self._plain[-_MEMORY:], plain]
        step = plain
        if self._taken:
            changes = np.diff(self._plain, axis=0)
            mixture = np.linalg.lstsq(changes.T, plain, rcond=1e-10)[0]
            step = plain - mixture @ (np.array(self._taken) + changes)
            # Going against the plain step would lead to a fixed point that repels.
            if step @ plain <= 0:
                step = plain
            elif (reach := np.abs(step - plain).max()) > self._longest:
                step = plain + (step - plain) * (self._longest / reach)
        self._taken = [*self._taken[1 - _MEMORY :], step]
        return step
