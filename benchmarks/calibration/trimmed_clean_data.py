"""What LTS and MCD say of data with no outliers: scales, interval coverage and false alarms."""

import argparse

import numpy as np

from benchmarks.problems import clean
from blgui.core.mcd.estimation import mcd
from blgui.core.model.problem import problem_from_arrays
from blgui.core.trimmed.estimation import fit_lts

_SIZES = ((12, 3), (20, 1), (20, 5), (50, 3), (100, 10), (200, 5), (1000, 10))
_ERRORS = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "t(3)": lambda rng, n: rng.standard_t(3, n),
}


def lts_row(n: int, k: int, design: str, errors: str, count: int) -> str:
    rows = []
    for seed in range(count):
        y = _ERRORS[errors](np.random.default_rng([1, seed, n]), n)
        fit = fit_lts(problem_from_arrays(clean(n, k, seed, design).X, y), search="random")
        covered = float(np.mean(np.asarray(fit.p_values) > 0.05))
        rejected, rival = 1 - fit.summary["Cases kept"] / n, fit.has_note("rival-solution")
        rows.append([fit.summary["Raw scale"], fit.scale, covered, rejected, float(rival)])
    raw, final, *shares = np.mean(rows, axis=0)
    figures = [f"{raw:.2f}", f"{final:.2f}", *(f"{share:.1%}" for share in shares)]
    return f"| {n} | {k} | {design} | {errors} | {' | '.join(figures)} |"


def mcd_row(n: int, k: int, design: str, count: int) -> str:
    rows = []
    for seed in range(count):
        X = clean(n, k, seed, "skewed" if design == "skewed" else "normal").X
        if design == "five-point":
            X = np.clip(np.round(X), -2, 2)
        result = mcd(X)
        volumes = np.linalg.det([result.raw_covariance, result.covariance]) ** (1 / k)
        rows.append((*volumes, np.mean(result.distances > result.cutoff)))
    raw, final, share = np.mean(rows, axis=0)
    return f"| {n} | {k} | {design} | {raw:.2f} | {final:.2f} | {share:.1%} |"


def main(count: int) -> None:
    def samples(n: int) -> int:
        return count if n < 1000 else count // 4

    print("| n | k | Predictors | Errors | Raw scale | Scale | Coverage | Rejected | Rival |")
    print("|---" * 9 + "|")
    others = [(50, 3, "skewed", "normal"), (200, 5, "skewed", "normal")]
    others += [(100, 6, "factors", "normal"), (50, 3, "normal", "t(3)"), (200, 5, "normal", "t(3)")]
    for row in [(n, k, "normal", "normal") for n, k in _SIZES] + others:
        print(lts_row(*row, samples(row[0])), flush=True)
    print("\n| n | k | Predictors | Raw | Reweighted | Past the cut-off |\n" + "|---" * 6 + "|")
    unusual = [(100, 3, "five-point"), (100, 3, "skewed")]
    for n, k, design in [(n, k, "normal") for n, k in _SIZES] + unusual:
        print(mcd_row(n, k, design, samples(n)), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    main(parser.parse_args().count)
