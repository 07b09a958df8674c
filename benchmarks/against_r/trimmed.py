"""LTS, LMS and MCD beside R's on the same problems: `objectives` or `recovery`."""

import argparse
import itertools

import numpy as np

from benchmarks.problems import CONTAMINATIONS, DESIGNS, Sample, contaminated
from benchmarks.rscript import run_r
from blgui.core.mcd.estimation import mcd
from blgui.core.model.problem import problem_from_arrays
from blgui.core.trimmed.estimation import fit_lms, fit_lts

# Each objective is recomputed from R's answer, so that both sides have one definition.
_R_OBJECTIVES = {
    "LTS": """fit <- ltsReg(X, y, mcd = FALSE)
        sum(sort(drop(y - cbind(1, X) %*% fit$raw.coefficients)^2)[1:fit$quan])""",
    "LMS": """h <- (nrow(X) + ncol(X) + 2) %/% 2
        sort(residuals(lqs(X, y, method = "lqs", quantile = h))^2)[[h]]""",
    "MCD": "det(cov(X[covMcd(X)$best, , drop = FALSE]))",
}


def our_objective(method: str, sample: Sample) -> float:
    if method == "MCD":
        return float(np.exp(mcd(sample.X).objective))
    solver = fit_lts if method == "LTS" else fit_lms
    return float(solver(problem_from_arrays(sample.X, sample.y)).objective or 0)


def random_problems(method: str, count: int, first_seed: int) -> list[Sample]:
    """n from 25 to 2,000, up to 10 predictors and 30% outliers; MCD on numeric designs only."""
    samples = []
    for seed in range(first_seed, first_seed + count):
        rng = np.random.default_rng(seed)
        n = round(25 * 80 ** rng.random())
        k = int(rng.integers(1 + (method == "MCD"), min(10, n // 5) + 1))
        design = str(rng.choice(DESIGNS[: 2 if method == "MCD" or k < 2 else 3]))
        share, kind = rng.choice([0, 0.1, 0.2, 0.3]), str(rng.choice(CONTAMINATIONS))
        samples.append(contaminated(n, k, share, kind, seed, design))
    return samples


def objectives(count: int, first_seed: int) -> None:
    print("| Method | Problems | Within 0.1% or better | Better by over 0.1% | Median | Worst |")
    print("|---|---|---|---|---|---|")
    for method, code in _R_OBJECTIVES.items():
        samples = random_problems(method, count, first_seed)
        theirs = run_r(code, [(s.X, s.y) for s in samples], ["robustbase", "MASS"])
        pairs = [(s, r) for s, r in zip(samples, theirs, strict=True) if not isinstance(r, dict)]
        ratios = np.array([our_objective(method, sample) / value for sample, value in pairs])
        print(
            f"| {method} | {len(ratios)} | {np.mean(ratios <= 1.001):.1%} | "
            f"{np.mean(ratios < 0.999):.1%} | {np.median(ratios):.4f} | {ratios.max():.4f} |"
        )


def recovery(count: int, first_seed: int) -> None:
    """How often reweighted LTS finds the majority's plane at n = 200, k = 5: ours / R's."""
    shares = 0.1, 0.2, 0.3, 0.4
    cells = list(itertools.product(CONTAMINATIONS, shares))
    seeds = range(first_seed, first_seed + count)
    samples = [contaminated(200, 5, share, kind, seed) for kind, share in cells for seed in seeds]
    theirs = run_r("unname(coef(ltsReg(X, y, mcd = FALSE)))", [(s.X, s.y) for s in samples])
    outcomes = []
    for sample, answer in zip(samples, theirs, strict=True):
        fit = fit_lts(problem_from_arrays(sample.X, sample.y))
        ours = sample.is_recovered_by(fit.coefficients)
        warned = not ours and fit.has_note("rival-solution")
        outcomes.append((ours, sample.is_recovered_by(answer), warned))
    totals = np.reshape(outcomes, (len(CONTAMINATIONS), len(shares), count, 3)).sum(axis=2)
    print(f"Of {count}: ours / R's (our failures that warn of a rival solution)")
    print("| Outliers | " + " | ".join(f"{share:.0%}" for share in shares) + " |")
    print("|---" * (len(shares) + 1) + "|")
    for kind, row in zip(CONTAMINATIONS, totals, strict=True):
        texts = [f"{a} / {b}" + (f" ({c})" if a < count else "") for a, b, c in row]
        print(f"| {kind} | {' | '.join(texts)} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["objectives", "recovery"])
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    {"objectives": objectives, "recovery": recovery}[given.table](given.count, given.first_seed)
