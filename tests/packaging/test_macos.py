import struct
import subprocess
import zipfile

import check_other_systems
import macos_build
import pytest

ARM, INTEL = 0x0100000C, 0x01000007


def binary(processor, major, minor, is_old_form=False):
    version = major << 16 | minor << 8
    sdk = 26 << 16
    old, new = (0x24, 16, version, sdk), (0x32, 24, 1, version, sdk, 0)
    uuid = (0x1B, 24, 0, 0, 0, 0)
    words = (*uuid, *(old if is_old_form else new))
    header = (0xFEEDFACF, processor, 0, 6, 2, 4 * len(words), 0, 0)
    return struct.pack(f"<{len(header) + len(words)}I", *header, *words)


def universal(intel, arm):
    slices = (INTEL, 0, 48, len(intel), 0, ARM, 0, 48 + len(intel), len(arm), 0)
    return struct.pack(">12I", 0xCAFEBABE, 2, *slices) + intel + arm


def write_wheel(folder, files):
    with zipfile.ZipFile(folder / "a-1-cp311-abi3-macosx_11_0_universal2.whl", "w") as wheel:
        for name, content in {"a/__init__.py": b"", **files}.items():
            wheel.writestr(name, content)


def test_a_binary_that_needs_a_later_macos_than_we_name_is_refused(tmp_path, capsys):
    both = universal(binary(INTEL, 10, 13, is_old_form=True), binary(ARM, 14, 4))
    write_wheel(tmp_path, {"a/both.so": both, "a/arm.so": binary(ARM, 11, 0)})
    check_other_systems.check_oldest_macos(tmp_path, "x86_64")
    assert "macOS 10.13" in capsys.readouterr().out
    with pytest.raises(SystemExit, match=r"a/both\.so needs macOS 14\.4"):
        check_other_systems.check_oldest_macos(tmp_path, "arm64")


def test_wheels_in_which_no_binary_is_recognised_do_not_pass(tmp_path):
    write_wheel(tmp_path, {"a/arm.so": binary(ARM, 11, 0)})
    with pytest.raises(SystemExit, match="no binary"):
        check_other_systems.check_oldest_macos(tmp_path, "x86_64")


def test_hdiutil_is_tried_again_but_not_for_ever(monkeypatch):
    statuses = [1, 1, 0, *[1] * 20]

    def run(command, check):
        if status := statuses.pop(0):
            raise subprocess.CalledProcessError(status, command)

    monkeypatch.setattr(subprocess, "run", run)
    monkeypatch.setattr("time.sleep", lambda _: None)
    macos_build.hdiutil("create")
    assert len(statuses) == 20
    with pytest.raises(subprocess.CalledProcessError):
        macos_build.hdiutil("create")
