"""What an entry in the list of estimators holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.core.model.options import DEFAULT_SEED, Option, OptionValue
from blgui.errors import InputError
from blgui.words import join_words

Solver = Callable[..., Fit]

SEED = Option(
    "seed", "Seed", DEFAULT_SEED, "Fixes the random draws, so that results repeat.", 0, 2**31 - 1
)
BOOTSTRAP = Option(
    "bootstrap",
    "Bootstrap samples",
    0,
    "Resample the cases this many times for standard errors and intervals; 0 uses the formula.",
    0,
    100_000,
)


@dataclass(frozen=True)
class Estimator:
    key: str
    title: str
    family: str
    load: Callable[[], Solver]
    """Imports the solver, which is called as `solver(problem, progress, **own_options)`."""
    guidance: str
    breakdown: str
    efficiency: str
    """At the normal distribution, with the default options."""
    colour: str
    own_options: tuple[Option, ...] = ()
    needs: tuple[Need, ...] = (Need.LINEAR, Need.NOTHING_ABSORBED)

    @property
    def is_random(self) -> bool:
        return SEED in self.own_options

    @property
    def options(self) -> tuple[Option, ...]:
        """Its own options, and those of the bootstrap, which every estimator has."""
        return (*self.own_options, BOOTSTRAP) + (() if self.is_random else (SEED,))

    def resolve(self, given: Mapping[str, object]) -> dict[str, OptionValue]:
        """Every option, checked, with the defaults filled in."""
        known = {option.key: option for option in self.options}
        for key in given:
            if key not in known:
                raise InputError(
                    f"{self.key} has no option “{key}”. Its options are {join_words(list(known))}."
                )
        return {key: option.accept(given.get(key, option.default)) for key, option in known.items()}
