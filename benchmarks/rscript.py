"""Run R code on data from Python. Needs Rscript and the jsonlite package."""

import json
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from blgui.arrays import Floats

_DRIVER = """
suppressMessages(for (name in c({packages})) library(name, character.only = TRUE))
input <- file("problems.bin", "rb")
answers <- lapply(seq_len({count}), function(index) {{
  shape <- readBin(input, "double", 2)
  X <- matrix(readBin(input, "double", prod(shape)), shape[1])
  y <- readBin(input, "double", shape[1])
  set.seed(index)
  tryCatch(suppressWarnings({{ {body} }}), error = function(e) list(error = conditionMessage(e)))
}})
jsonlite::write_json(answers, "answers.json", digits = I(17), auto_unbox = TRUE, na = "null")
"""


def run_r(
    body: str,
    problems: Iterable[tuple[Floats, Floats]],
    packages: Iterable[str] = ("robustbase",),
    program: str = "Rscript",
) -> list[Any]:
    """The value of the R code `body` for each problem, which it sees as the matrix `X` and `y`.

    A named list comes back as a dict, a vector of length one as a number, and a failure as
    {"error": message}. One R process serves all the problems, and seeds each.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        count = 0
        with (folder / "problems.bin").open("wb") as stream:
            for X, y in problems:
                for part in (X.shape, X, y):
                    stream.write(np.asarray(part, dtype=np.float64).tobytes(order="F"))
                count += 1
        quoted = ", ".join(json.dumps(package) for package in packages)
        script = _DRIVER.format(packages=quoted, count=count, body=body)
        (folder / "run.R").write_text(script, encoding="utf-8")
        subprocess.run([program, "run.R"], cwd=folder, check=True)
        return list(json.loads((folder / "answers.json").read_text(encoding="utf-8")))
