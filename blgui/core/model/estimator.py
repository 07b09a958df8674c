"""What an entry in the list of estimators holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.core.model.options import DEFAULT_SEED, Option, OptionValue
from blgui.errors import InputError
from blgui.words import join_words

Solver = Callable[..., Fit]

SEED = Option(
    "seed", "Seed", DEFAULT_SEED, "Fixes the random draws, so that results repeat.", 0, 2**31 - 1
)
ERRORS = Option(
    "errors",
    "Standard errors",
    "classical",
    "For this fit alone, in place of the model's kind. HC errors stay valid when the spread of "
    "the errors varies; HC3 is the usual one.",
    choices=tuple((kind.key, kind.title) for kind in ERROR_KINDS.values()),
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
class Intervals:
    """Where an estimator's standard errors come from, and how far they can be trusted."""

    source: str = ""
    """Of its own kind, to follow "from" in a methods section. Empty where that needs no word."""
    caution: str = ""
    """Said of every fit whose standard errors are by formula."""
    fewest_cases: int = 0
    """With its own kind, 95% intervals cover under 93% below about this many effective cases."""
    cautious_tests: bool = False
    """Whether, but for the classical kind, its tests of whole terms reject too seldom."""
    bootstrap_caution: Callable[[Fit], str] = lambda fit: ""
    fast_bootstrap: bool = False
    """Whether the fit is a bisquare one from an S start, which need not be refitted."""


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
    load_absorbed: Callable[[], Solver] | None = None
    """The solver for a model with absorbed effects, where that is another."""
    dashes: tuple[float, ...] = ()
    """Of its lines: lengths of dash and gap in turn, in line widths."""
    precedence: int = 9
    """Where there is room for only some fits, the lowest are shown."""
    method: str = ""
    """What a methods section calls it, where that is not its title."""
    intervals: Intervals = Intervals()
    is_comparable: Callable[[Mapping[str, OptionValue]], bool] = lambda options: True
    """Whether, with these options, it estimates what the baseline does and precisely enough that
    a difference from it means something."""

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
