"""Try an installed build as a user would: the window's self-test, then the command line."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import contents

_DATA = "données.csv"  # a name that a wrong encoding would spoil
_MODEL = ("--model", "gesell ~ age")
_PUBLISHED_FIT = [109.87, -1.13]  # Dorsett and Gunst (1983), Table 4


def try_build(command: Sequence[str], folder: Path) -> None:
    def run(*arguments: str) -> str:
        done = subprocess.run(
            [*command, *arguments], cwd=folder, stdout=subprocess.PIPE, encoding="utf-8"
        )
        if done.returncode:
            sys.exit(f"{done.stdout}blgui {arguments[0]} ended with status {done.returncode}.")
        return done.stdout

    print(run("self-test"), end="", flush=True)
    shutil.copyfile(contents.ROOT / "resources/examples/gesell.csv", folder / _DATA)
    if "Least squares" not in run("analyze", _DATA, *_MODEL, "--save", "saved.blproj"):
        sys.exit("The command line printed no summary.")
    answer = json.loads(run("analyze", "saved.blproj", "--json", "--report", "report.pdf"))
    found = [round(value, 2) for value in answer["fits"][0]["coefficients"]]
    if found != _PUBLISHED_FIT:
        sys.exit(f"Least squares gave {found}, not {_PUBLISHED_FIT}.")
    if not (folder / "report.pdf").read_bytes().startswith(b"%PDF"):
        sys.exit("The command line wrote no PDF.")
    print("The command line works too.")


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
    main()
