"""One text file with the licence of everything in the bundle, for the About dialog."""

import json
import platform
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

import contents

from blgui.version import PRODUCT_NAME

_TEXTS = contents.PACKAGING / "licences"
_QT_PACKAGES = ("pyside6_essentials", "shiboken6")  # whose wheels bring no licence text
_ONLY_FOR_BUILDING = ("pip", "setuptools", "altgraph", "macholib", "pefile", "pywin32-ctypes")
# Conda's name comes first, because the LICENSE.txt in its folder may be another package's.
_PYTHON_LICENCE_NAMES = ("LICENSE_PYTHON.txt", "LICENSE.txt", "LICENSE")


def write(path: Path, borrowed_libraries: Sequence[Path]) -> None:
    """`borrowed_libraries` are those that came from the Linux system that makes the build."""
    qt_version = metadata.version("PySide6_Essentials")
    qt_notice = _read(_TEXTS / "qt-notice.txt").format(
        version=qt_version, folder=contents.LIBRARIES_FOLDER
    )
    sections = [
        (PRODUCT_NAME, _read(contents.ROOT / "LICENSE")),
        (f"Qt and Qt for Python {qt_version}", qt_notice),
        ("GNU Lesser General Public License, version 3", _read(_TEXTS / "LGPL-3.0.txt")),
        ("GNU General Public License, version 3", _read(_TEXTS / "GPL-3.0.txt")),
        ("Libraries inside Qt", _read(_TEXTS / "inside-qt.txt")),
        (f"Python {platform.python_version()}", python_licence()),
        *_package_licences(),
        *_system_licences(borrowed_libraries),
    ]
    rule = "=" * 78
    text = "\n\n".join(f"{rule}\n{title}\n{rule}\n\n{body.strip()}" for title, body in sections)
    path.write_text(text + "\n", encoding="utf-8")


def python_licence() -> str:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    for path in (Path(folder, name) for folder in folders for name in _PYTHON_LICENCE_NAMES):
        if path.is_file():
            return _read(path)
    names = ", ".join(_PYTHON_LICENCE_NAMES)
    sys.exit(f"This Python has none of {names} in {' or '.join(folders)}.")


def _package_licences() -> Iterator[tuple[str, str]]:
    installed = metadata.distributions(path=[sysconfig.get_path("purelib")])
    for package in sorted(installed, key=lambda each: each.name.lower()):
        if package.name.lower() in (*_QT_PACKAGES, *_ONLY_FOR_BUILDING):
            continue
        paths = [
            Path(str(file.locate()))
            for file in package.files or ()
            if file.parts[0].endswith(".dist-info")
            and re.search("licen[cs]e|copying|notice", str(file), re.IGNORECASE)
        ]
        texts = [_read(path) for path in paths if path.is_file()]
        if not texts:
            sys.exit(f"The wheel of {package.name} has no licence text, so it cannot be shipped.")
        texts += _compiled_parts(package)
        yield f"{package.name} {package.version}", "\n\n".join(dict.fromkeys(texts))


def _compiled_parts(package: metadata.Distribution) -> Iterator[str]:
    """From the bill of materials of a wheel built with Rust, which links its libraries in."""
    for file in package.files or ():
        if file.name.endswith(".cyclonedx.json"):
            for part in json.loads(file.read_text(encoding="utf-8"))["components"]:
                terms = " and ".join(each.get("expression", "") for each in part["licenses"])
                authors = f", by {part['author']}" if "author" in part else ""
                yield f"Contains {part['name']} {part['version']}{authors}: {terms}."


def _system_licences(libraries: Sequence[Path]) -> Iterator[tuple[str, str]]:
    packages = set()
    for library in libraries:
        # By name alone, because dpkg may know the file under /lib or under /usr/lib.
        search = ["dpkg-query", "--search", f"*-linux-gnu/{library.name}"]
        packages.add(subprocess.check_output(search, text=True).partition(":")[0])
    for package in sorted(packages):
        yield package, _read(Path("/usr/share/doc", package, "copyright"))


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
