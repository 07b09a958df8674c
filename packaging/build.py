"""Build the installers for this system into `dist/`. Needs only Python 3.11 or later."""

import argparse
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import contents

sys.path.insert(1, str(contents.ROOT))

import tasks

_ENVIRONMENT = contents.BUILD / "venv"
_BUILDERS = {"linux": "linux_build", "win32": "windows_build", "darwin": "macos_build"}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bundle-only", action="store_true", help="stop at build/bundle")
    bundle_only = parser.parse_args().bundle_only
    if Path(sys.prefix).resolve() != _ENVIRONMENT.resolve():
        return subprocess.call([_pinned_python(), __file__, *sys.argv[1:]])

    builder = importlib.import_module(_BUILDERS[sys.platform])
    builder.check_tools(bundle_only)
    _freeze()
    _refuse_gpl_only_files()
    if sys.platform == "linux":
        builder.check_libraries()
    if bundle_only:
        return 0
    contents.DIST.mkdir(exist_ok=True)
    sizes = {download: download.stat().st_size for download in builder.make_downloads()}
    for download, size in sizes.items():
        print(f"{download.relative_to(contents.ROOT)}: {size / 1e6:.1f} MB")
    if max(sizes.values()) > contents.LARGEST_DOWNLOAD:
        sys.exit(f"A download is larger than {contents.LARGEST_DOWNLOAD / 1e6:.0f} MB.")
    return 0


def _pinned_python() -> Path:
    tasks.ensure_qt_libraries({**tasks.QT_LIBRARIES, **tasks.WINDOW_LIBRARIES})
    pins = contents.PACKAGING / "requirements.txt"
    wanted = ["--no-deps", "--only-binary", ":all:", "--requirement", str(pins)]
    return tasks.ensure_environment(_ENVIRONMENT, wanted, pins)


def _freeze() -> None:
    import icon_files

    icon_files.write_all(contents.ICONS)
    shutil.rmtree(contents.BUNDLES, ignore_errors=True)
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN"]
    folders = [f"--distpath={contents.BUNDLES}", f"--workpath={contents.BUILD / 'work'}"]
    subprocess.run(
        [*command, *folders, str(contents.PACKAGING / "blgui.spec")],
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen", "PYQTGRAPH_QT_LIB": "PySide6"},
        check=True,
    )


def _refuse_gpl_only_files() -> None:
    names = (str(path.relative_to(contents.BUNDLES)) for path in contents.BUNDLES.rglob("*"))
    if found := [name for name in names if contents.is_gpl_only(name)]:
        sys.exit(f"These may only be shipped under the GPL: {', '.join(found)}")


if __name__ == "__main__":
    sys.exit(main())
