"""What goes into the frozen application, and what must stay out. Standard library only."""

import re
from pathlib import Path, PurePath

ROOT = Path(__file__).resolve().parent.parent
PACKAGING = ROOT / "packaging"
BUILD = ROOT / "build"
BUNDLES = BUILD / "bundle"
ICONS = BUILD / "icons"
LICENCES = BUILD / "licences.txt"
DIST = ROOT / "dist"

COMMAND = "blgui"
# A name of our own, so that the Windows uninstaller can never delete another program's folder.
LIBRARIES_FOLDER = "blgui-libraries"
LARGEST_DOWNLOAD = 100_000_000

# A test fails if the application imports any of these.
EXCLUDED_MODULES = (
    # SciPy's other parts are all loaded by optimize or sparse.
    *(
        f"scipy.{part}"
        for part in ("differentiate", "integrate", "interpolate", "ndimage", "stats")
    ),
    *(f"scipy.{part}" for part in ("cluster", "datasets", "fftpack", "io", "odr", "signal")),
    *(f"PySide6.Qt{part}" for part in ("Network", "Qml", "Quick", "Sql", "UiTools", "Xml")),
    *(f"pyqtgraph.{part}" for part in ("examples", "jupyter", "opengl")),
    *("setuptools", "pkg_resources", "distutils", "pydoc_data"),
    *("curses", "dbm", "readline", "sqlite3", "tkinter"),
    *("ssl", "_ssl", "_hashlib"),  # with no network there is no use for OpenSSL
)

# On Windows each of the two programs embeds its own archive of modules, which would take the zip
# past the limit. These load after the window shows, and lie beside the programs, once.
SHARED_ON_WINDOWS = ("jinja2", "narwhals", "pandas", "scipy", "xarray", "xlsxwriter")

# Only what is listed here is kept of Qt, and all of it is offered under the LGPL. pyqtgraph
# imports OpenGL and Test.
QT_MODULES = frozenset(
    {"Core", "DBus", "Gui", "OpenGL", "OpenGLWidgets", "PrintSupport", "Svg", "Test", "Widgets"}
    | {"XcbQpa"}
)
QT_PLUGINS = frozenset(
    {"qcocoa", "qoffscreen", "qwindows", "qxcb"}
    | {"qmacstyle", "qmodernwindowsstyle", "qxdgdesktopportal"}
    | {"qico", "qjpeg", "qsvg", "qsvgicon", "qtiff"}
    | {"composeplatforminputcontextplugin", "ibusplatforminputcontextplugin"}
)
# On Windows Qt uses the system's ICU, and fails with any other that was found on the PATH.
_UNWANTED = re.compile(r"^PySide6/(Qt/)?(qml|translations)/|opengl32sw|pyside6qml|^icuuc\.dll")
_GPL_ONLY = re.compile(
    r"(qt6?|plugins/.*)(canvaspainter|charts|coap|datavisualization|graphs|grpc|httpserver|lottie"
    r"|mqtt|networkauth|qmlcompiler|quick3d|quicktimeline|virtualkeyboard|-?wayland-?compositor)"
    r"|libreadline|libgdbm"
)

# Libraries that must match the user's own desktop and drivers, and their Debian packages.
LINUX_SYSTEM_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libgcc_s.so.1": "libgcc-s1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libstdc++.so.6": "libstdc++6",
    "libxcb.so.1": "libxcb1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libz.so.1": "zlib1g",
    "libzstd.so.1": "libzstd1",
}


def is_wanted(destination: str) -> bool:
    """Whether a file that PyInstaller collected belongs in the bundle, on any of the systems."""
    path = PurePath(destination.replace("\\", "/"))
    if _UNWANTED.search(path.as_posix()):
        return False
    if module := re.search(r"(?:^|/)(?:lib)?Qt6?([A-Z]\w+)", path.as_posix()):
        is_pyqtgraph_shim = path.parts[0] == "pyqtgraph"
        return is_pyqtgraph_shim or module[1] in QT_MODULES
    if path.parts[0] == "PySide6" and "plugins" in path.parts:
        return path.stem.removeprefix("lib") in QT_PLUGINS
    return True


def is_gpl_only(destination: str) -> bool:
    return bool(_GPL_ONLY.search(destination.replace("\\", "/").lower()))
