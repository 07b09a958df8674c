"""The projects of other programs. They cannot be read, but their data can be exported."""

from pathlib import Path
from zipfile import ZipFile

from blgui.errors import InputError

_ADVICE = {
    "jamovi": "open it in jamovi, choose Export in its menu, and save it as SPSS (.sav) or CSV",
    "JASP": "open it in JASP, choose Export Data in its menu, and save it as CSV",
    "GraphPad Prism": "open it in Prism, and export the data table as CSV",
    "Minitab": "open it in Minitab, and save the worksheet as an Excel workbook or as CSV",
    "JMP": "open it in JMP, and export the table as an Excel workbook or as CSV",
    "Numbers": "open it in Numbers, and export it as an Excel workbook or as CSV",
}
_SUFFIXES = {
    **dict.fromkeys((".omv", ".omt"), "jamovi"),
    ".jasp": "JASP",
    **dict.fromkeys((".prism", ".pzfx", ".pzf"), "GraphPad Prism"),
    **dict.fromkeys((".mpx", ".mwx", ".mpj", ".mtw"), "Minitab"),
    ".jmp": "JMP",
    ".numbers": "Numbers",
}


def _refusal(program: str) -> InputError:
    return InputError(
        f"It is a {program} file, which cannot be read here. To export its data, "
        f"{_ADVICE[program]}. Then open that file."
    )


def refuse_other_suffix(path: Path) -> None:
    if program := _SUFFIXES.get(path.suffix.lower()):
        raise _refusal(program)


def refuse_other_archive(archive: ZipFile) -> None:
    """Whatever it is called. Older JASP files have the members of jamovi's, and one more."""
    members = set(archive.namelist())
    if members & {"analyses.json", "internal.sqlite"}:
        raise _refusal("JASP")
    if members >= {"xdata.json", "metadata.json"}:
        raise _refusal("jamovi")
