"""Set up this checkout in `.venv`, then do one task. Needs only Python 3.11 or later.

python tasks.py run [FILE]        open the application
python tasks.py test [ARGUMENTS]  run the tests, with no display; pytest gets the arguments
python tasks.py check             lint, formatting, types and import contracts
python tasks.py manual            rebuild the manual's pages on plots, statistics and estimators
"""

import ctypes
import hashlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"

# What Qt's wheels expect of Linux, with the Debian or Ubuntu package that holds each.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
WINDOW_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
FONT_PACKAGES = {
    "apt-get": "fonts-dejavu-core",
    "dnf": "dejavu-sans-fonts",
    "zypper": "dejavu-fonts",
}
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


def run(arguments: Sequence[str]) -> int:
    ensure_qt_libraries({**QT_LIBRARIES, **WINDOW_LIBRARIES})
    python = _checkout_python(developing=False)
    return subprocess.call([python, ROOT / "main.py", *arguments])


def test(arguments: Sequence[str]) -> int:
    ensure_qt_libraries(QT_LIBRARIES)
    python = _checkout_python(developing=True)
    # The workers already fill the cores, so threads inside each would only compete.
    settings = {"QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"}
    if sys.platform == "win32":  # where Qt finds no font by itself without a display
        settings["QT_QPA_FONTDIR"] = str(Path(os.environ["WINDIR"], "Fonts"))
    pytest = [str(python), "-m", "pytest", "-n", "auto", "--maxprocesses", "8", *arguments]
    return subprocess.call(pytest, cwd=ROOT, env={**os.environ, **settings})


def check(arguments: Sequence[str]) -> int:
    tools = _checkout_python(developing=True).parent
    failed = []
    for command in ("ruff check .", "ruff format --check .", "mypy", "lint-imports"):
        print(f"== {command}", flush=True)
        tool, *options = command.split()
        if subprocess.call([tools / tool, *options], cwd=ROOT):
            failed.append(command)
    print(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return 1 if failed else 0


def manual(arguments: Sequence[str]) -> int:
    python = _checkout_python(developing=False)
    return subprocess.call([python, "-m", "blgui.ui.help.reference"], cwd=ROOT)


def _checkout_python(developing: bool) -> Path:
    target = ".[dev]" if developing else "."
    return ensure_environment(ENVIRONMENT, ["--editable", target], ROOT / "pyproject.toml")


def ensure_environment(folder: Path, wanted: Sequence[str], listed_in: Path) -> Path:
    """The Python of a virtual environment with `wanted` installed. Offline if nothing changed."""
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    # The checkout's path counts, because moving it breaks an environment's scripts and links.
    digest = hashlib.sha256(os.fsencode(ROOT) + listed_in.read_bytes()).hexdigest()
    record = folder / "installed.txt"
    done = record.read_text(encoding="utf-8").splitlines() if record.exists() else []
    done = [line for line in done if line.startswith(digest)]
    this = f"{digest} {' '.join(wanted)}"
    if this in done and _succeeds([str(python), "-c", ""]):
        return python
    print(f"Setting up {folder}. The first time takes a few minutes.", flush=True)
    if not _succeeds([str(python), "-m", "pip", "--version"]):
        _create_environment(folder, python)
        done = []
    pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--prefer-binary", *wanted], cwd=ROOT):
        sys.exit("The libraries could not be installed. Check the network, then try again.")
    record.write_text("\n".join([*done, this]), encoding="utf-8")
    return python


def _create_environment(folder: Path, python: Path) -> None:
    create = [sys.executable, "-m", "venv", "--clear", str(folder)]
    if importlib.util.find_spec("ensurepip") is None:
        # Debian and Ubuntu package ensurepip apart. An outside pip can stand in, with no root.
        outside_pip = [sys.executable, "-m", "pip", "--python", str(python), "install", "pip"]
        if _succeeds([*create, "--without-pip"]) and _succeeds(outside_pip):
            return
        package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
        install_system_packages("apt-get", [package], "This Python cannot make environments")
    if subprocess.call(create):
        sys.exit(f"Could not create {folder}. Copy the project to a folder that you can write to.")


def ensure_qt_libraries(libraries: Mapping[str, str]) -> None:
    if sys.platform != "linux":
        return
    missing = [name for name in libraries if not _loads(name)]
    needs_font = not _has_font()
    if not missing and not needs_font:
        return
    lack = f"Qt needs {', '.join(missing + ['a font'] * needs_font)}"
    manager = next(filter(shutil.which, FONT_PACKAGES), None)
    if manager is None:
        # An unfamiliar system may keep them where only Qt will find them, so carry on.
        print(f"{lack}. If it does not start, install them with your package manager.", flush=True)
        return
    # The RPM managers find a package by the library that it provides.
    packages = {libraries[name] if manager == "apt-get" else f"{name}()(64bit)" for name in missing}
    install_system_packages(manager, sorted(packages) + [FONT_PACKAGES[manager]] * needs_font, lack)


def install_system_packages(manager: str, packages: Sequence[str], reason: str) -> None:
    """Install them if that needs no password. Otherwise stop with the line to run."""
    commands = [[manager, "install", "-y", *packages]]
    if manager == "apt-get":
        commands = [[manager, "update"], [*commands[0], "--no-install-recommends"]]
    is_root = sys.platform != "win32" and os.geteuid() == 0
    if is_root or _succeeds(["sudo", "-n", "true"]):
        print(f"{reason}. Installing {' '.join(packages)}.", flush=True)
        prefix = [*([] if is_root else ["sudo", "-n"]), "env", "DEBIAN_FRONTEND=noninteractive"]
        # One unreachable source fails the update, yet the install may still succeed.
        statuses = [subprocess.call([*prefix, *command]) for command in commands]
        if statuses[-1] == 0:
            return
    line = "; ".join(shlex.join(["sudo", *command]) for command in commands)
    sys.exit(f"{reason}. Run this line, then try again:\n\n    {line}\n")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _has_font() -> bool:
    folders = (Path(folder).expanduser() for folder in FONT_FOLDERS)
    return any(any(folder.rglob("*.[ot]t[fc]")) for folder in folders)


def _succeeds(command: Sequence[str]) -> bool:
    try:
        return subprocess.run(command, capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def main(arguments: Sequence[str]) -> int:
    tasks = {task.__name__: task for task in (run, test, check, manual)}
    if not arguments or arguments[0] not in tasks:
        print(__doc__, file=sys.stderr)
        return 2
    if sys.version_info < (3, 11):  # noqa: UP036 (an older Python can get this far)
        sys.exit(f"Python 3.11 or later is needed, and this is {sys.version.split()[0]}.")
    try:
        return tasks[arguments[0]](arguments[1:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
