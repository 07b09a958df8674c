"""What the fragility study adds to an analysis with absorbed effects and one focus term.

    python -m benchmarks.speed.night_lights night_lights.csv

The data are those of Martínez (2022), which the repository does not include.
"""

import sys
import time

import blgui
from benchmarks.speed.beside_r import duration

_MODEL = "lngdp14 ~ lndn13_fiw + fiw + fiw2 + lndn13 + factor(year)"


def seconds(path: str, studies: list[str]) -> float:
    start = time.process_time()
    blgui.analyze(path, _MODEL, absorb="countrycode", focus="lndn13_fiw", studies=studies)
    return time.process_time() - start


if __name__ == "__main__":
    turns = [[seconds(sys.argv[1], each) for each in ([], ["fragility"])] for _ in range(4)]
    plain, studied = map(min, zip(*turns, strict=True))
    print(f"{duration(plain)} alone, {duration(studied)} with fragility: {studied / plain:.1f}×")
