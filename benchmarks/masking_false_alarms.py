"""How often `masking_group` names a group in clean data."""

from benchmarks.problems import clean
from blgui.core.groups import masking_group
from blgui.core.problem import problem_from_arrays

SIZES = (20, 30, 50, 100, 1000, 10_000)
PREDICTORS = (1, 2, 5, 10)


def main() -> None:
    print("| Predictors | k | " + " | ".join(f"n = {n:,}" for n in SIZES) + " |")
    print("|---" * (len(SIZES) + 2) + "|")
    for design in ("normal", "skewed", "factors", "rare-levels"):
        for k in PREDICTORS:
            cells = []
            for n in SIZES:
                count = 500 if n <= 50 else 200
                samples = (clean(n, k, seed, design) for seed in range(count))
                named = sum(
                    masking_group(problem_from_arrays(each.X, each.y)) is not None
                    for each in samples
                )
                cells.append(f"{named / count:.1%}")
            print(f"| {design} | {k} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
