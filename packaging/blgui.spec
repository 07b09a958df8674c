# The one PyInstaller recipe, for Linux, Windows and macOS. `packaging/build.py` runs it.
# One folder, not one file: it starts faster, and the LGPL asks that Qt can be replaced.
import sys
from pathlib import Path

sys.path.extend([SPECPATH, str(Path(SPECPATH).parent)])

import contents
import licence_notices
import linux_build
import macos_build
import windows_build

from blgui.version import PRODUCT_NAME, __version__

analysis = Analysis(
    [str(contents.ROOT / "main.py")],
    pathex=[str(contents.ROOT)],
    datas=[(str(contents.ROOT / "resources"), "blgui/resources")],
    # Compiled modules hide their imports.
    hiddenimports=["pyreadstat._readstat_writer", "pyreadstat.worker"],
    excludes=list(contents.EXCLUDED_MODULES),
    module_collection_mode={
        # python-docx finds its templates through `docx/parts/..`, so that folder must exist.
        "docx.parts": "pyz+py",
        **dict.fromkeys(contents.SHARED_ON_WINDOWS if sys.platform == "win32" else (), "pyc"),
    },
)
binaries = [entry for entry in analysis.binaries if contents.is_wanted(entry[0])]
datas = [entry for entry in analysis.datas if contents.is_wanted(entry[0])]
borrowed = []
if sys.platform == "linux":
    binaries, datas = linux_build.without_unneeded_libraries(binaries, datas)
    borrowed = linux_build.borrowed_libraries(binaries)
licence_notices.write(contents.LICENCES, borrowed)
datas.append(("blgui/resources/licences.txt", str(contents.LICENCES), "DATA"))

archive = PYZ(analysis.pure)


def program(name, **settings):
    return EXE(
        archive,
        analysis.scripts,
        [("X utf8", None, "OPTION")],
        name=name,
        exclude_binaries=True,
        contents_directory=contents.LIBRARIES_FOLDER,
        upx=False,
        **settings,
    )


if sys.platform == "win32":
    # A Windows program either has a console or cannot print, so there is one of each.
    shared = {"icon": str(contents.ICONS / "blgui.ico"), "version": windows_build.version_info()}
    programs = [program(PRODUCT_NAME, console=False, **shared), program(contents.COMMAND, **shared)]
elif sys.platform == "darwin":
    identity = macos_build.signing_identity()
    programs = [program(contents.COMMAND, console=False, codesign_identity=identity)]
else:
    programs = [program(contents.COMMAND)]

folder = COLLECT(*programs, binaries, datas, name=contents.COMMAND, upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name=macos_build.APP.name,
        icon=str(contents.ICONS / "blgui.icns"),
        bundle_identifier=macos_build.IDENTIFIER,
        version=__version__,
        info_plist=macos_build.info_plist(),
    )
