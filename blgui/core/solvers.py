"""Each estimator's solver, imported on first use so that the window need not wait for SciPy."""

from blgui.core.model.estimator import Solver


def least_squares() -> Solver:
    from blgui.core.ols.least_squares import fit_least_squares

    return fit_least_squares


def huber() -> Solver:
    from blgui.core.m.estimation import fit_huber

    return fit_huber


def bisquare() -> Solver:
    from blgui.core.m.estimation import fit_bisquare

    return fit_bisquare


def hampel() -> Solver:
    from blgui.core.m.estimation import fit_hampel

    return fit_hampel


def bounded_leverage() -> Solver:
    from blgui.core.m.bounded_leverage import fit_bounded_leverage

    return fit_bounded_leverage


def mallows() -> Solver:
    from blgui.core.m.bounded_leverage import fit_mallows

    return fit_mallows


def krasker_welsch() -> Solver:
    from blgui.core.m.krasker_welsch import fit_krasker_welsch

    return fit_krasker_welsch


def lts() -> Solver:
    from blgui.core.trimmed.estimation import fit_lts

    return fit_lts


def lms() -> Solver:
    from blgui.core.trimmed.estimation import fit_lms

    return fit_lms


def lta() -> Solver:
    from blgui.core.trimmed.estimation import fit_lta

    return fit_lta


def s() -> Solver:
    from blgui.core.mm.s_estimation import fit_s

    return fit_s


def mm() -> Solver:
    from blgui.core.mm.estimation import fit_mm

    return fit_mm


def absorbed_huber() -> Solver:
    from blgui.core.absorbed.estimation import fit_absorbed_huber

    return fit_absorbed_huber


def absorbed_mm() -> Solver:
    from blgui.core.absorbed.estimation import fit_absorbed_mm

    return fit_absorbed_mm


def quantile() -> Solver:
    from blgui.core.quantile.estimation import fit_quantile

    return fit_quantile
