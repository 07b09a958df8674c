"""The Windows installer and portable zip."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

import contents

from blgui.version import PRODUCT_NAME, __version__

BUNDLE = contents.BUNDLES / contents.COMMAND


def check_tools(bundle_only: bool) -> None:
    if not bundle_only:
        _makensis()


def version_info() -> Any:
    """What Explorer, the taskbar and Task Manager call the programs."""
    from PyInstaller.utils.win32 import versioninfo

    numbers = (*(int(part) for part in __version__.split(".")), 0)
    fields = {
        "FileDescription": PRODUCT_NAME,
        "FileVersion": __version__,
        "LegalCopyright": f"The {PRODUCT_NAME} authors",
        "ProductName": PRODUCT_NAME,
        "ProductVersion": __version__,
    }
    strings = [versioninfo.StringStruct(*field) for field in fields.items()]
    english, unicode = 0x0409, 0x04B0
    return versioninfo.VSVersionInfo(
        ffi=versioninfo.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[
            versioninfo.StringFileInfo(
                [versioninfo.StringTable(f"{english:04X}{unicode:04X}", strings)]
            ),
            versioninfo.VarFileInfo([versioninfo.VarStruct("Translation", [english, unicode])]),
        ],
    )


def make_downloads() -> list[Path]:
    name = f"blgui-{__version__}"
    installer = contents.DIST / f"{name}-windows-setup.exe"
    portable = contents.DIST / f"{name}-windows-portable.zip"
    shutil.copyfile(contents.LICENCES, BUNDLE / "licences.txt")
    compile_installer(BUNDLE, contents.ICONS / "blgui.ico", installer)
    with zipfile.ZipFile(portable, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for path in sorted(BUNDLE.rglob("*")):
            archive.write(path, name / path.relative_to(BUNDLE))
    return [installer, portable]


def compile_installer(bundle: Path, icon: Path, installer: Path) -> None:
    definitions = {
        "NAME": PRODUCT_NAME,
        "VERSION": __version__,
        "LIBRARIES": contents.LIBRARIES_FOLDER,
        "FILES": bundle / "*",
        "KILOBYTES": sum(path.stat().st_size for path in bundle.rglob("*")) // 1024,
        "ICON": icon,
        "INSTALLER": installer,
    }
    options = ["-V2", "-WX", *(f"-D{key}={value}" for key, value in definitions.items())]
    script = contents.PACKAGING / "windows" / "installer.nsi"
    subprocess.run([_makensis(), *options, str(script)], check=True)


def _makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    found = shutil.which("makensis") or shutil.which("makensis", path=usual)
    return found or sys.exit("Install NSIS: winget install NSIS.NSIS, or apt-get install nsis")
