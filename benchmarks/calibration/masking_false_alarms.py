"""How often `masking_group` names a group in clean data."""

from benchmarks.problems import clean
from blgui.core.deletion.groups import masking_group
from blgui.core.model.problem import problem_from_arrays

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
                named = sum(
                    masking_group(problem_from_arrays(each.X, each.y)) is not None
                    for each in samples
                )
                cells.append(f"{named / SAMPLES:.1%}")
            print(f"| {design} | {k} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
