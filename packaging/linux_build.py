"""The Linux bundle's libraries, its `.deb` and its portable archive. Builds on Debian or Ubuntu."""

import re
import shutil
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path, PurePath

import contents

import tasks
from blgui.version import __version__

Entry = tuple[str, str, str]
"""As PyInstaller lists a file: its place in the bundle, its source, and its kind."""

BUNDLE = contents.BUNDLES / contents.COMMAND
_FILES = contents.PACKAGING / "linux"
_GLIBC = re.compile(r"ld-linux|lib(c|dl|m|pthread|rt|util)\.so")


def check_tools(bundle_only: bool) -> None:
    if not shutil.which("dpkg-deb"):
        sys.exit("The Linux downloads are built on Debian or Ubuntu.")
    if not shutil.which("objdump"):
        tasks.install_system_packages("apt-get", ["binutils"], "PyInstaller needs objdump")
    # Debian and Ubuntu link their own Python statically, and package the shared library apart.
    library = "libpython{}.{}".format(*sys.version_info)
    if sys.base_prefix == "/usr" and not any(Path("/usr/lib").glob(f"*/{library}.so.1.0")):
        tasks.install_system_packages("apt-get", [library], f"PyInstaller needs {library}")


def without_unneeded_libraries(
    binaries: list[Entry], datas: list[Entry]
) -> tuple[list[Entry], list[Entry]]:
    """Drop the desktop's own libraries, and those that only they or dropped plug-ins needed."""
    real = [entry for entry in binaries if entry[2] != "SYMLINK"]
    by_name = {PurePath(entry[0]).name: entry for entry in real}
    waiting = [
        entry
        for entry in real
        if entry[2] == "EXTENSION" or "/plugins/" in entry[0] or entry[0].startswith("libpython")
    ]
    kept: set[str] = set()
    while waiting:
        destination, source, _ = waiting.pop()
        kept.add(PurePath(destination).name)
        new = _needed(Path(source)) - kept - contents.LINUX_SYSTEM_LIBRARIES.keys()
        waiting += [by_name[name] for name in new if name in by_name]

    def is_kept(entry: Entry) -> bool:
        return entry[2] == "DATA" or PurePath(entry[0]).name in kept

    return list(filter(is_kept, binaries)), list(filter(is_kept, datas))


def borrowed_libraries(binaries: list[Entry]) -> list[Path]:
    """Those that come from this system, not from Python or a wheel."""
    sources = (Path(source) for _, source, _ in binaries)
    return [source for source in sources if source.parent.name.endswith("-linux-gnu")]


def check_libraries() -> None:
    """Stop if the bundle needs a library that it neither holds nor depends on."""
    held = {path.name for path in BUNDLE.rglob("*")} | contents.LINUX_SYSTEM_LIBRARIES.keys()
    for binary in _binaries():
        if lacking := [name for name in _needed(binary) - held if not _GLIBC.match(name)]:
            sys.exit(f"{binary.name} needs {', '.join(lacking)}. See packaging/contents.py.")
    print(f"The bundle needs glibc {oldest_glibc()} or later.")


def oldest_glibc() -> str:
    versions = {
        (int(major), int(minor))
        for binary in _binaries()
        for major, minor in re.findall(r"\bGLIBC_(\d+)\.(\d+)", _headers(binary))
    }
    return "{}.{}".format(*max(versions))


def make_downloads() -> list[Path]:
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    return [_make_deb(architecture), _make_archive(architecture)]


def _make_deb(architecture: str) -> Path:
    root = contents.BUILD / "deb"
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(BUNDLE, root / "usr/lib/blgui", symlinks=True)
    shared = {
        "applications/blgui.desktop": _FILES / "blgui.desktop",
        "mime/packages/blgui.xml": _FILES / "blgui.xml",
        "doc/blgui/copyright": contents.LICENCES,
        **{
            f"icons/hicolor/{icon.stem}x{icon.stem}/apps/blgui.png": icon
            for icon in contents.ICONS.glob("*.png")
        },
    }
    for place, source in shared.items():
        (root / "usr/share" / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, root / "usr/share" / place)
    (root / "usr/bin").mkdir()
    (root / "usr/bin/blgui").symlink_to("../lib/blgui/blgui")

    control = (
        (_FILES / "control")
        .read_text(encoding="utf-8")
        .format(
            version=__version__,
            architecture=architecture,
            kilobytes=sum(path.lstat().st_size for path in root.rglob("*")) // 1024,
            glibc=oldest_glibc(),
            libraries=", ".join(sorted(set(contents.LINUX_SYSTEM_LIBRARIES.values()))),
        )
    )
    (root / "DEBIAN").mkdir()
    (root / "DEBIAN/control").write_text(control, encoding="utf-8")
    # The builder's umask must not decide who may run it.
    subprocess.run(["chmod", "-R", "u=rwX,go=rX", root], check=True)
    deb = contents.DIST / f"blgui_{__version__}_{architecture}.deb"
    subprocess.run(["dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, deb], check=True)
    return deb


def _make_archive(architecture: str) -> Path:
    def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        return member

    name = f"blgui-{__version__}"
    path = contents.DIST / f"{name}-linux-{architecture}.tar.xz"
    with tarfile.open(path, "w:xz") as archive:
        archive.add(BUNDLE, name, filter=anonymous)
        archive.add(contents.LICENCES, f"{name}/licences.txt", filter=anonymous)
    return path


def _binaries() -> list[Path]:
    libraries = (path for path in BUNDLE.rglob("*.so*") if not path.is_symlink())
    return [BUNDLE / contents.COMMAND, *libraries]


def _needed(binary: Path) -> set[str]:
    return set(re.findall(r"NEEDED\s+(\S+)", _headers(binary)))


@cache
def _headers(binary: Path) -> str:
    return subprocess.check_output(["objdump", "--private-headers", binary], text=True)
