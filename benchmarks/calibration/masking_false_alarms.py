"""How often a masking group is named in clean data."""

from benchmarks.problems import clean
from blgui.core.deletion.masking import masked_rows
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.downdated_fit import DowndatedFit
from blgui.progress import SILENT

SIZES = (20, 50, 200)
PREDICTORS = (2, 6)
SAMPLES = 200


def main() -> None:
    print("| Predictors | k | " + " | ".join(f"n = {n:,}" for n in SIZES) + " |")
    print("|---" * (len(SIZES) + 2) + "|")
    for design in ("normal", "skewed", "factors", "rare-levels"):
        for k in PREDICTORS:
            cells = []
            for n in SIZES:
                samples = (clean(n, k, seed, design) for seed in range(SAMPLES))
                fits = (DowndatedFit.of(problem_from_arrays(each.X, each.y)) for each in samples)
                named = sum(masked_rows(fit, SILENT) is not None for fit in fits)
                cells.append(f"{named / SAMPLES:.1%}")
            print(f"| {design} | {k} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
