"""The macOS application's description and disk image, signed and notarised given credentials."""

import json
import os
import platform
import shutil
import subprocess
import sys
import time
from pathlib import Path

import contents

from blgui.version import PRODUCT_NAME, __version__

APP = contents.BUNDLES / f"{PRODUCT_NAME}.app"
IDENTIFIER = "org.boundedleverage.blgui"
OLDEST_MACOS = "14.0"

_HDIUTIL_PAUSES_SECONDS = (2, 5, 10, 20, 30, 60)
_NOTARY_OPTIONS = {
    "--apple-id": "APPLE_ID",
    "--team-id": "APPLE_TEAM_ID",
    "--password": "APPLE_APP_PASSWORD",
}


def signing_identity() -> str | None:
    """With none, PyInstaller signs ad hoc, which Apple silicon needs in order to run at all."""
    return os.environ.get("MACOS_SIGNING_IDENTITY") or None


def check_tools(bundle_only: bool) -> None:
    if not shutil.which("codesign"):
        sys.exit("Install Apple's command line tools: xcode-select --install")
    given = [bool(os.environ.get(name)) for name in _NOTARY_OPTIONS.values()]
    if not bundle_only and any(given) and not (all(given) and signing_identity()):
        names = ", ".join(_NOTARY_OPTIONS.values())
        sys.exit(f"Notarising needs all of MACOS_SIGNING_IDENTITY, {names}.")


def info_plist() -> dict[str, object]:
    from blgui.data.readers.files import FILE_KINDS
    from blgui.project.project_file import SUFFIX

    project_type = f"{IDENTIFIER}.project"
    return {
        "CFBundleName": PRODUCT_NAME,
        "CFBundleDisplayName": PRODUCT_NAME,
        "CFBundleVersion": __version__,
        "LSApplicationCategoryType": "public.app-category.education",
        "LSMinimumSystemVersion": OLDEST_MACOS,
        "NSHighResolutionCapable": True,
        "NSHumanReadableCopyright": f"© The {PRODUCT_NAME} authors",
        "NSPrincipalClass": "NSApplication",
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": f"{PRODUCT_NAME} project",
                "CFBundleTypeIconFile": "blgui.icns",
                "CFBundleTypeRole": "Editor",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [project_type],
            },
            {
                "CFBundleTypeName": "Data table",
                "CFBundleTypeRole": "Viewer",
                "LSHandlerRank": "Alternate",
                "CFBundleTypeExtensions": [
                    suffix.removeprefix(".") for kind in FILE_KINDS.values() for suffix in kind
                ],
            },
        ],
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": project_type,
                "UTTypeDescription": f"{PRODUCT_NAME} project",
                "UTTypeConformsTo": ["public.data", "public.content"],
                "UTTypeTagSpecification": {"public.filename-extension": [SUFFIX.removeprefix(".")]},
            }
        ],
    }


def make_downloads() -> list[Path]:
    stage = contents.BUILD / "dmg"
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    _run("codesign", "--verify", "--deep", "--strict", APP)
    _run("ditto", APP, stage / APP.name)
    (stage / "Applications").symlink_to("/Applications")
    shutil.copyfile(contents.LICENCES, stage / "licences.txt")
    image = contents.DIST / f"blgui-{__version__}-macos-{platform.machine()}.dmg"
    layout = ("-volname", PRODUCT_NAME, "-fs", "HFS+", "-format", "ULMO")
    hdiutil("create", "-ov", *layout, "-srcfolder", stage, image)
    if identity := signing_identity():
        _run("codesign", "--sign", identity, "--timestamp", image)
        if os.environ.get("APPLE_ID"):
            _notarise(image)
    return [image]


def hdiutil(*arguments: str | Path) -> None:
    """Tries again, because it fails with "Resource busy" while macOS scans the new files."""
    for pause in _HDIUTIL_PAUSES_SECONDS:
        try:
            return _run("hdiutil", *arguments)
        except subprocess.CalledProcessError:
            time.sleep(pause)
    return _run("hdiutil", *arguments)


def _notarise(image: Path) -> None:
    command = ["xcrun", "notarytool", "submit", str(image), "--wait", "--output-format", "json"]
    for option, name in _NOTARY_OPTIONS.items():
        command += [option, os.environ[name]]
    # Not check=True, whose traceback would print the password.
    answer = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if answer.returncode or json.loads(answer.stdout).get("status") != "Accepted":
        sys.exit(f"Apple did not notarise the disk image: {answer.stdout}")
    _run("xcrun", "stapler", "staple", image)


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True)
