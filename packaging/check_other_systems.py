"""What Linux can check of the Windows and macOS builds: wheels, the installer script, the workflow.

Needs Debian's nsis, and `build/icons` from an earlier `packaging/build.py`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import contents

sys.path.insert(1, str(contents.ROOT))

import macos_build
import windows_build

import tasks

_MACOS = f"macosx_{macos_build.OLDEST_MACOS.replace('.', '_')}"
_PLATFORMS = {"win_amd64": "win32", f"{_MACOS}_arm64": "darwin", f"{_MACOS}_x86_64": "darwin"}


def main() -> None:
    linters = ["check-jsonschema", "zizmor"]
    python = tasks.ensure_environment(contents.BUILD / "linters", linters, Path(__file__))
    workflow = contents.ROOT / ".github/workflows/build.yml"
    schema = ("--builtin-schema", "vendor.github-workflows")
    subprocess.run([python.with_name("check-jsonschema"), *schema, workflow], check=True)
    subprocess.run([python.with_name("zizmor"), "--offline", workflow], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        _compile_installer(Path(scratch))
        for platform in _PLATFORMS:
            _find_wheels(python, platform, Path(scratch, platform))


def _compile_installer(folder: Path) -> None:
    bundle = folder / "bundle"
    bundle.mkdir()
    (bundle / "blgui.exe").write_text("A stand-in for the frozen program.", encoding="utf-8")
    windows_build.compile_installer(
        bundle, contents.ICONS / "blgui.ico", folder / "blgui-setup.exe"
    )
    print("The NSIS script compiles with no warning.")


def _find_wheels(python: Path, platform: str, folder: Path) -> None:
    # pip would judge each marker by the system that it runs on, so they are settled here.
    lines = (contents.PACKAGING / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = [
        pin
        for pin, _, marker in (line.partition(";") for line in lines if not line.startswith("#"))
        if not marker or _PLATFORMS[platform] in marker
    ]
    download = [str(python), "-m", "pip", "download", "--quiet", "--dest", str(folder)]
    target = [f"--platform={platform}", "--python-version=3.11", "--only-binary=:all:"]
    subprocess.run([*download, *target, "--no-deps", *pins], check=True)
    print(f"{platform}: all {len(pins)} pinned packages have wheels.")


if __name__ == "__main__":
    main()
