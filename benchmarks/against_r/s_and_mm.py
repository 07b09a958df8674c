"""S and MM against R's lmrob, and the coverage of their intervals.

python -m benchmarks.against_r.s_and_mm [agreement] [recovery] [coverage]
"""

import sys

import numpy as np

from benchmarks.problems import CONTAMINATIONS, DESIGNS, Sample, clean, contaminated
from benchmarks.rscript import run_r
from blgui.core.estimators import fit_estimator
from blgui.core.model.fit import Fit
from blgui.core.model.problem import problem_from_arrays
from tests.datasets import RESPONSE_AND_PREDICTORS, example_arrays

# The higher limits only let R finish the refinements that it would otherwise abandon. It reports
# its scale one step early, so the scale of its S coefficients is solved again here.
_LMROB = """
fit <- lmrob(y ~ X, k.max = 2000, max.it = 2000)
r <- drop(y - cbind(1, X) %*% coef(fit$init.S))
excess <- function(s) sum(Mchi(r / s, 1.54764, "bisquare")) - fit$df.residual / 2
list(mm = coef(fit), s = coef(fit$init.S), errors = sqrt(diag(vcov(fit))),
     scale = uniroot(excess, fit$scale * c(0.5, 2), tol = 1e-13 * fit$scale)$root)
"""


def _fit(X, y, **options) -> Fit:
    return fit_estimator(problem_from_arrays(X, y), "mm", options)


def _random_problems(design: str, count: int, sizes: list[int]) -> list[Sample]:
    rng = np.random.default_rng(DESIGNS.index(design))
    problems = []
    for seed in range(count):
        n = int(rng.choice(sizes))
        k = int(rng.integers(1, min(10, n // 5) + 1))
        share, kind = rng.choice([0, 0.1, 0.2, 0.3]), str(rng.choice(CONTAMINATIONS))
        problems.append(contaminated(n, k, share, kind, seed, design))
    return problems


def agreement() -> None:
    groups = {"examples": [example_arrays(name) for name in RESPONSE_AND_PREDICTORS]}
    for design in DESIGNS:
        problems = _random_problems(design, 50, [20, 50, 100, 200, 500, 1000])
        groups[design] = [(each.X, each.y) for each in problems]
    large = [each for design in DESIGNS for each in _random_problems(design, 5, [5000])]
    groups["n = 5,000"] = [(each.X, each.y) for each in large]
    print("| Problems | Count | S scale lower by 0.1% | Higher by 0.1% | Worst ratio |", end="")
    print(" Same S solution | Largest MM gap, in SE | Largest SE gap |")
    for name, problems in groups.items():
        ratios, gaps = [], []
        for (X, y), theirs in zip(problems, run_r(_LMROB, problems), strict=True):
            if "error" in theirs or None in theirs["errors"]:
                continue
            ours = _fit(X, y)
            ratios.append(ours.scale / theirs["scale"])
            # A rare level can have two equally good solutions, so equal scales are not enough.
            s_gap = ours.start - theirs["s"]
            if np.abs(s_gap[0] + X @ s_gap[1:]).max() < 0.01 * ours.scale:
                errors = np.array(theirs["errors"])
                gap = np.abs(ours.coefficients - theirs["mm"]) / errors
                gaps.append([gap.max(), np.abs(ours.standard_errors / errors - 1).max()])
        ratio, worst = np.array(ratios), np.max(gaps, axis=0)
        print(
            f"| {name} | {len(ratio)} | {np.mean(ratio < 0.999):.1%} | {np.mean(ratio > 1.001):.1%}"
            f" | {ratio.max():.6f} | {len(gaps)} | {worst[0]:.1g} | {worst[1]:.2%} |"
        )


def recovery(count: int = 100) -> None:
    print("| Outliers | Share | S | R's S | MM | R's MM | Misses with a rival warning |")
    for kind in CONTAMINATIONS:
        for share in (0.1, 0.2, 0.3, 0.4):
            samples = [contaminated(200, 5, share, kind, seed) for seed in range(count)]
            answers = run_r(_LMROB, [(each.X, each.y) for each in samples])
            found, warned = np.zeros(4, dtype=int), 0
            for sample, theirs in zip(samples, answers, strict=True):
                mm = _fit(sample.X, sample.y)
                fits = mm.start, theirs.get("s"), mm.coefficients, theirs.get("mm")
                right = [each is not None and sample.is_recovered_by(each) for each in fits]
                found += right
                warned += not right[2] and mm.has_note("rival-solution")
            cells = " | ".join(str(each) for each in found)
            print(f"| {kind} | {share:.0%} | {cells} | {warned} of {count - found[2]} |")


def coverage(count: int = 200) -> None:
    print("| n | Outliers | Formula | Fast robust bootstrap |")
    for n, share in ((20, 0), (50, 0), (200, 0), (200, 0.1)):
        covered = []
        for seed in range(count):
            sample = contaminated(n, 3, share, "vertical", seed) if share else clean(n, 3, seed)
            fits = (_fit(sample.X, sample.y, bootstrap=samples) for samples in (0, 400))
            slopes = np.array([fit.intervals()[1:] for fit in fits])
            covered.append(np.mean((slopes[..., 0] < 1) & (slopes[..., 1] > 1), axis=1))
        formula, bootstrap = np.mean(covered, axis=0)
        print(f"| {n} | {share:.0%} | {formula:.1%} | {bootstrap:.1%} |")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (agreement, recovery, coverage)}
    for name in sys.argv[1:] or jobs:
        jobs[name]()
