"""The search for a group of outliers so large that it has drawn MM to itself.

Past about a quarter of the cases, outliers inflate MM's scale until they look ordinary, and a
batch of far-out cases can tilt it sooner than that. So the agreeing cases are grown again from
other cores: the half that the S fit suits best, the cases with ordinary predictors, and the rest.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from blgui.arrays import Floats, Mask
from blgui.core.outliers.agreeing_cases import Agreement, fit_kept, grow_agreement
from blgui.progress import Progress

_LEVEL = 0.002
"""The share of clean data sets in which each core may lead to a group."""
_LEAST_GAIN = 0.02
_MOST_TIED = 0.25


def hidden_majority(
    first: Agreement,
    response: Floats,
    s_residuals: Floats,
    far_out: Mask | None,
    limit: float,
    progress: Progress,
) -> Agreement | None:
    """The agreeing cases of a fit that sets aside a group which `first` keeps, if there is one."""
    cases, half = first.cases, _half(first)
    best, to_beat = None, _count_beyond(first, limit, progress) + max(2, _LEAST_GAIN * cases.n)
    for core, eligible in _cores(first, s_residuals, far_out).values():
        other = grow_agreement(cases, core, progress)
        outside = np.count_nonzero(~other.kept)
        if not to_beat <= outside <= cases.n - half or _rests_on_ties(response[other.kept]):
            continue
        count = _count_beyond(other, limit, progress)
        if count >= to_beat and _is_beyond_chance(first, other, eligible, progress):
            best, to_beat = other, count + 1
    return best


def _half(agreement: Agreement) -> int:
    return (agreement.cases.n + agreement.cases.p + 1) // 2


def _cores(
    first: Agreement, s_residuals: Floats, far_out: Mask | None
) -> dict[str, tuple[Mask, Mask]]:
    """The cases to grow from, each with those from which a group may then come."""
    cases, half, cores = first.cases, _half(first), {}
    if far_out is not None:
        far = np.count_nonzero(far_out)
        if 2 <= far < cases.n - 2 * cases.p:
            cores["near"] = first.kept & ~far_out, far_out
        if far > max(cases.n / 4, 2 * cases.p):  # A tight cluster makes the sound cases look far.
            cores["far"] = far_out, ~far_out
    sizes = np.abs(s_residuals)
    cores["S"] = sizes <= np.partition(sizes, half - 1)[half - 1], np.ones(cases.n, bool)
    return cores


def _count_beyond(agreement: Agreement, limit: float, progress: Progress) -> int:
    return int(np.count_nonzero(np.abs(agreement.scores(1e-12, progress)[0]) > limit))


def _rests_on_ties(response: Floats) -> bool:
    """A fit through tied responses has next to no spread, and every other value looks far off."""
    return bool(np.unique(response, return_counts=True)[1].max() > _MOST_TIED * len(response))


def _is_beyond_chance(
    first: Agreement, other: Agreement, eligible: Mask, progress: Progress
) -> bool:
    """The t test of one shift for the group, allowing for every such group that might be picked."""
    cases, group = first.cases, first.kept & ~other.kept & eligible
    among = first.kept & (other.kept | group)
    signs = np.where(group, np.sign(other.residuals), 0.0)
    plain = fit_kept(cases, among, progress)
    shift = fit_kept(replace(cases, y=signs), among, progress).residuals[among]
    degrees, length = plain.degrees - 1, float(shift @ shift)
    if length < 1e-9 or plain.variance == 0:
        return False
    explained = float(shift @ plain.residuals[among]) ** 2 / length
    left = max(1 - explained / (plain.variance * plain.degrees), 1e-300)
    # A bound on the tail of t that is close where it matters, and cannot underflow.
    log_p = (
        degrees / 2 * math.log(left)
        - math.log(degrees / 2 * math.sqrt(max(1 - left, 1e-12)))
        - special.betaln(degrees / 2, 0.5)
    )
    size, pool = int(np.count_nonzero(group)), int(np.count_nonzero(among & eligible))
    log_choices = -math.log(pool + 1) - special.betaln(pool - size + 1, size + 1)
    if signs.min() < 0 < signs.max():
        log_choices += size * math.log(2)
    return bool(log_p + log_choices < math.log(_LEVEL))
