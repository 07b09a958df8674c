"""How often the code page of a file with only a few accented words is guessed rightly.

The words are drawn from the translated messages of the programs on a Linux system.

    python -m benchmarks.calibration.code_pages [FILES_PER_CELL]
"""

import gettext
import io
import random
import re
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path

from blgui.data.readers.encoding import guess_code_page
from blgui.progress import SILENT

LANGUAGES = {
    "cp1252": "de fr es pt it sv da fi is",
    "mac_roman": "de fr es sv",
    "cp1250": "cs sk pl hu hr",
    "cp1254": "tr",
    "cp1257": "lt lv",
    "cp1251": "ru uk bg",
    "cp1253": "el",
    "cp1255": "he",
    "cp1256": "ar",
    "cp874": "th",
    "cp932": "ja",
    "gb18030": "zh_CN",
    "cp949": "ko",
}
SIZES = (2, 5, 20)


def accented_words(language: str, code_page: str) -> list[str]:
    words = set()
    for path in sorted(Path("/usr/share/locale", language, "LC_MESSAGES").glob("*.mo")):
        if not path.name.startswith("iso"):  # Those hold the names of foreign places.
            with suppress(OSError, ValueError, LookupError), path.open("rb") as file:
                text = " ".join(vars(gettext.GNUTranslations(file))["_catalog"].values())
                words |= set(re.findall(r"[^\W\d_]{3,12}", unicodedata.normalize("NFC", text)))
    return sorted(
        word
        for word in words
        if not word.isascii() and word.encode(code_page, "replace").decode(code_page) == word
    )


def main(files: int) -> None:
    print("Per cent of files: read rightly / wrongly with no doubt / rightly with a doubt")
    print(f"{'':16}" + "".join(f"{size:>10} words" for size in SIZES))
    for code_page, languages in LANGUAGES.items():
        for language in languages.split():
            rng, line = random.Random(1), f"{code_page:10}{language:6}"
            words = accented_words(language, code_page)
            for size in SIZES if words else ():
                outcomes = []
                for _ in range(files):
                    text = ";".join(w.capitalize() for w in rng.sample(words, size))
                    content = text.encode(code_page, "replace")
                    name, notice = guess_code_page(io.BytesIO(content), SILENT)
                    is_right = content.decode(name, "replace") == content.decode(code_page)
                    outcomes.append((is_right, notice.needs_check))
                counts = (
                    sum(right for right, _ in outcomes),
                    *map(outcomes.count, ((0, 0), (1, 1))),
                )
                line += f"{'/'.join(f'{100 * count / files:.0f}' for count in counts):>16}"
            print(line)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
