import ast
import plistlib
import re
import subprocess
import sys

import contents
import icon_files
import licence_notices
import lowest_versions
import macos_build
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from PySide6.QtGui import QImageReader

from blgui.version import __version__


def imported_names():
    for path in (contents.ROOT / "blgui").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_application_imports_nothing_that_the_bundle_lacks_or_that_reaches_a_network():
    names = set(imported_names())
    network = ("socket", "http", "urllib.request", "ftplib", "smtplib", "webbrowser")
    banned = tuple(f"{module}." for module in (*contents.EXCLUDED_MODULES, *network))
    assert [name for name in names if f"{name}.".startswith(banned)] == []
    qt_modules = {found[1] for name in names if (found := re.match(r"PySide6\.Qt(\w+)", name))}
    assert {"Core", "Widgets"} <= qt_modules <= contents.QT_MODULES


def test_the_parts_of_scipy_that_we_may_use_load_nothing_that_the_bundle_lacks():
    script = "import sys, scipy.optimize, scipy.sparse; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert {name for name in contents.EXCLUDED_MODULES if "scipy" in name} & loaded == set()


@pytest.mark.parametrize("system", ["linux", "win32", "darwin"])
def test_every_dependency_is_pinned_once_within_its_range(system):
    lines = (contents.PACKAGING / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    pins = [pin for pin in pins if not pin.marker or pin.marker.evaluate({"sys_platform": system})]
    for wanted in map(Requirement, lowest_versions.dependencies()):
        name = canonicalize_name(wanted.name)
        (pin,) = (pin for pin in pins if canonicalize_name(pin.name) == name)
        assert str(pin.specifier).removeprefix("==") in wanted.specifier


def test_the_lowest_version_of_a_requirement_is_its_bound():
    assert lowest_versions.lowest("a-b>=6.8,!=6.9.1") == "a-b==6.8"
    assert lowest_versions.lowest("c <2, >= 1.3.4; os_name == 'nt'") == "c==1.3.4; os_name == 'nt'"
    with pytest.raises(SystemExit, match="no lower bound"):
        lowest_versions.lowest("d; python_version >= '3.12'")


@pytest.mark.parametrize("name", ["LICENSE.txt", "LICENSE_PYTHON.txt", "LICENSE"])
def test_pythons_licence_is_found_under_each_of_its_names(name, tmp_path, monkeypatch):
    monkeypatch.setattr("sysconfig.get_path", lambda _: str(tmp_path / "Lib"))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    with pytest.raises(SystemExit, match=name):
        licence_notices.python_licence()
    (tmp_path / name).write_text("The terms.", encoding="utf-8")
    assert licence_notices.python_licence() == "The terms."


@pytest.mark.parametrize(
    "path",
    [
        "PySide6/Qt/lib/libQt6XcbQpa.so.6",
        "PySide6/Qt/lib/libicuuc.so.73",
        "PySide6/Qt/plugins/platforms/libqxcb.so",
        r"PySide6\Qt6Widgets.dll",
        r"PySide6\QtSvg.pyd",
        r"PySide6\MSVCP140.dll",
        r"PySide6\plugins\platforms\qwindows.dll",
        "PySide6/Qt/lib/QtGui.framework/Versions/A/QtGui",
        "PySide6/Qt/lib/QtDBus.framework/Versions/Current",
        "PySide6/Qt/plugins/platforms/libqcocoa.dylib",
        "QtCore",
        "blgui/resources/help/start.md",
    ],
)
def test_what_each_system_needs_is_kept(path):
    assert contents.is_wanted(path)
    assert not contents.is_gpl_only(path)


@pytest.mark.parametrize(
    "path",
    [
        "PySide6/Qt/plugins/platforminputcontexts/libqtvirtualkeyboardplugin.so",
        "PySide6/Qt/plugins/vectorimageformats/libqlottievectorimage.so",
        "PySide6/Qt/lib/libQt6WaylandCompositor.so.6",
        r"PySide6\Qt6VirtualKeyboard.dll",
        "PySide6/Qt/lib/QtQuick3D.framework/Versions/A/QtQuick3D",
    ],
)
def test_gpl_only_parts_of_qt_are_left_out_and_would_be_noticed(path):
    assert not contents.is_wanted(path)
    assert contents.is_gpl_only(path)


@pytest.mark.parametrize(
    "path",
    [
        r"PySide6\Qt6Network.dll",
        "PySide6/Qt/plugins/tls/libqopensslbackend.so",
        "PySide6/Qt/qml/QtCore/libqtqmlcoreplugin.dylib",
        "PySide6/Qt/translations/qtbase_de.qm",
        "icuuc.dll",
    ],
)
def test_what_is_unused_or_harmful_is_left_out(path):
    assert not contents.is_wanted(path)


def test_finder_is_told_of_projects_and_data_files():
    plist = plistlib.loads(plistlib.dumps(macos_build.info_plist()))
    (declared,) = plist["UTExportedTypeDeclarations"]
    projects, tables = plist["CFBundleDocumentTypes"]
    assert declared["UTTypeTagSpecification"]["public.filename-extension"] == ["blproj"]
    assert projects["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]
    assert {"csv", "xlsx", "sav"} <= set(tables["CFBundleTypeExtensions"])


def test_qt_can_read_the_icon_files(qapp, tmp_path):
    icon_files.write_all(tmp_path)
    for name, largest in (("blgui.ico", 256), ("blgui.icns", 1024)):
        reader = QImageReader(str(tmp_path / name))
        widths = []
        for index in range(reader.imageCount()):
            reader.jumpToImage(index)
            widths.append(reader.read().width())
        assert 0 < min(widths) <= 32
        assert max(widths) == largest


def test_the_citation_names_this_version():
    citation = (contents.ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"version: {__version__}" in citation.splitlines()
