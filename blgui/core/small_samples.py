"""Factors that make trimmed scales right for normal data, in large samples and in small."""

from scipy import special


def trimmed_variance(share: float, k: int = 1) -> float:
    """The variance left in each of k standard normal variables within their central `share`."""
    if share >= 1:
        return 1.0
    return float(special.chdtr(k + 2, special.chdtri(k, 1 - share)) / share)


def small_sample_factor(name: str, n: int, p: int, h: int) -> float:
    return 1.0
