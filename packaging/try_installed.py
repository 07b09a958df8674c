"""Try an installed build as a user would: the self-test, then every file format and export.

Run it with the Python of `.venv` or `build/venv`, which can write the files to be read.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import contents
import numpy as np
import pandas as pd
import pyreadstat

_MODEL = ("--model", "gesell ~ age")
_PUBLISHED_FIT = (109.87, -1.13)  # Dorsett and Gunst (1983), Table 4
_EXPORTS = {
    "--report": {"out.html": b"<!", "out.pdf": b"%PDF", "out.docx": b"PK"},
    "--cases": {"cases.csv": b"", "cases.xlsx": b"PK"},
    "--save": {"out.blproj": b"PK"},
}


class Trial:
    def __init__(self, command: Sequence[str], folder: Path):
        self._command, self._folder = command, folder

    def run(self, *arguments: str) -> str:
        print("blgui", *arguments, flush=True)
        done = subprocess.run(
            [*self._command, *arguments],
            cwd=self._folder,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            check=False,
        )
        if done.returncode:
            sys.exit(f"{done.stdout}It ended with status {done.returncode}.")
        return done.stdout

    def expect_published_fit(self, *arguments: str) -> None:
        found = json.loads(self.run("analyze", *arguments, "--json"))["fits"][0]["coefficients"]
        if not np.allclose(found, _PUBLISHED_FIT, rtol=0, atol=0.005):
            sys.exit(f"Least squares gave {found}, not {_PUBLISHED_FIT}.")


def try_build(command: Sequence[str], folder: Path) -> None:
    from blgui.analysis.studies import STUDIES
    from blgui.core.estimators import ESTIMATORS

    trial = Trial(command, folder)
    print(trial.run("self-test"), end="")
    for name in _write_data_files(folder):
        trial.expect_published_fit(name, *_MODEL, "--estimator", "ols")
    everything = [*(f"--estimator={key}" for key in ESTIMATORS), f"--with={','.join(STUDIES)}"]
    trial.expect_published_fit("gesell.csv", *_MODEL, *everything)
    for option, files in _EXPORTS.items():
        for name, signature in files.items():
            trial.run("analyze", "gesell.csv", *_MODEL, option, name)
            written = (folder / name).read_bytes()
            if not written or not written.startswith(signature):
                sys.exit(f"{name} is not a file of its kind.")
    trial.expect_published_fit("out.blproj")
    print("The build works.")


def _write_data_files(folder: Path) -> list[str]:
    shutil.copy(contents.ROOT / "blgui/resources/examples/gesell.csv", folder)
    data = pd.read_csv(folder / "gesell.csv")
    data.to_excel(folder / "gesell.xlsx", index=False, engine="xlsxwriter")
    pyreadstat.write_sav(data, str(folder / "gesell.sav"))
    pyreadstat.write_sav(data, str(folder / "gesell.zsav"), compress=True)
    pyreadstat.write_dta(data, str(folder / "gesell.dta"))
    pyreadstat.write_xport(data, str(folder / "gesell.xpt"))
    data["opmerking"] = "één café"
    data.to_csv(folder / "gesell é.txt", sep=";", index=False, encoding="cp1252")
    return sorted(path.name for path in folder.glob("gesell*"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="the empty folder to work in")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="what starts the build")
    arguments = parser.parse_args()
    program, *rest = arguments.command
    found = shutil.which(program) or sys.exit(f"There is no program {program}.")
    with tempfile.TemporaryDirectory() as scratch:
        try_build([str(Path(found).absolute()), *rest], arguments.folder or Path(scratch))


if __name__ == "__main__":
    sys.path.insert(1, str(contents.ROOT))
    main()
