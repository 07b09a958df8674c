"""What Linux can check of the Windows and macOS builds: wheels, the installer script, the workflow.

Needs Debian's nsis, and `build/icons` from an earlier `packaging/build.py`.
"""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import contents

sys.path.insert(1, str(contents.ROOT))

import mach_o
import macos_build
import windows_build

import tasks

_MACOS = f"macosx_{macos_build.OLDEST_MACOS.replace('.', '_')}"
_MAC_PROCESSORS = ("arm64", "x86_64")


def main() -> None:
    linters = ["check-jsonschema", "zizmor"]
    python = tasks.ensure_environment(contents.BUILD / "linters", linters, Path(__file__))
    workflow = contents.ROOT / ".github/workflows/build.yml"
    schema = ("--builtin-schema", "vendor.github-workflows")
    subprocess.run([python.with_name("check-jsonschema"), *schema, workflow], check=True)
    subprocess.run([python.with_name("zizmor"), "--offline", workflow], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        _compile_installer(Path(scratch))
        _download_wheels(python, "win32", "win_amd64", Path(scratch, "windows"))
        for processor in _MAC_PROCESSORS:
            folder = Path(scratch, processor)
            _download_wheels(python, "darwin", f"{_MACOS}_{processor}", folder)
            check_oldest_macos(folder, processor)


def _compile_installer(folder: Path) -> None:
    bundle = folder / "bundle"
    bundle.mkdir()
    (bundle / "blgui.exe").write_text("A stand-in for the frozen program.", encoding="utf-8")
    windows_build.compile_installer(
        bundle, contents.ICONS / "blgui.ico", folder / "blgui-setup.exe"
    )
    print("The NSIS script compiles with no warning.")


def _download_wheels(python: Path, system: str, platform: str, folder: Path) -> None:
    # pip would judge each marker by the system that it runs on, so they are settled here.
    lines = (contents.PACKAGING / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = [
        pin
        for pin, _, marker in (line.partition(";") for line in lines if not line.startswith("#"))
        if not marker or system in marker
    ]
    download = [str(python), "-m", "pip", "download", "--quiet", "--dest", str(folder)]
    target = [f"--platform={platform}", "--python-version=3.11", "--only-binary=:all:"]
    subprocess.run([*download, *target, "--no-deps", *pins], check=True)
    print(f"{platform}: all {len(pins)} pinned packages have wheels.")


def check_oldest_macos(folder: Path, processor: str) -> None:
    """A wheel's tag may promise an older macOS than its binaries do, so they are read."""
    declared = {}
    for path in sorted(folder.glob("*.whl")):
        with zipfile.ZipFile(path) as wheel:
            for name in filter(contents.is_wanted, wheel.namelist()):
                with wheel.open(name) as file:
                    if version := mach_o.declared_macos(file, processor):
                        declared[name] = version
    if not declared:
        sys.exit(f"The wheels hold no binary for {processor}.")
    name, (major, minor) = max(declared.items(), key=lambda each: each[1])
    if (major, minor) > tuple(map(int, macos_build.OLDEST_MACOS.split("."))):
        sys.exit(f"{name} needs macOS {major}.{minor}, but we name {macos_build.OLDEST_MACOS}.")
    print(f"{processor}: none of {len(declared)} binaries needs more than macOS {major}.{minor}.")


if __name__ == "__main__":
    main()
