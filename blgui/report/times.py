"""The widths of Times, for formats that another program sets on another machine."""

import unicodedata
from functools import cache

from blgui.figures.tables.columns import Ruler

_EMS = {
    character: width
    for characters, width in (
        (" .,", 0.25),
        ("ijlt:;/'|[]!", 0.29),
        ("frI()-⁻⁰¹²³⁴⁵⁶⁷⁸⁹", 0.333),
        ("sJ", 0.39),
        ("acez“”", 0.445),
        ("0123456789bdghknopquvxy*_#$", 0.5),
        ("−+=<>±×≤FPS", 0.564),
        ("ELTZ", 0.612),
        ("BCR", 0.667),
        ("ADGHKNOQUVXYw", 0.723),
        ("m&", 0.78),
        ("MW%@—", 1.0),
    )
    for character in characters
}
_UNLISTED = 0.62
_BOLDER = 1.1


@cache
def _character_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return _EMS.get(unicodedata.normalize("NFD", character)[0], _UNLISTED)


def times_ruler(size: float) -> Ruler:
    def width(text: str, bold: bool) -> float:
        # Figures are as wide in bold as they are in roman.
        return size * sum(
            _character_width(each) * (_BOLDER if bold and each.isalpha() else 1) for each in text
        )

    return Ruler(width, size)
