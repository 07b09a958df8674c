"""How much a word reads like one of the languages that a code page serves.

The costs are rough negative log probabilities; `benchmarks/calibration/code_pages.py` measures how
often they choose rightly.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

_V = "aeiouyáàâãäåæéèêëíìîïóòôõöøúùûüýěůąęėįųūāēīıőűă"
_FOREIGN = 7.0
_MISPLACED = 5.0
_GARBAGE = 12.0
_SIGNS = "°µ²³€£±×–—‘’“”„«»…·§©®‰½¼¾¿¡ºª´•™\u00a0"
_SIGN_OUT_OF_PLACE = re.compile(
    r"[^\W\d²³](?:[€£±×—“”„«»…§©®‰½¼¾¿¡•™²³°‘]|–(?=[a-z]))[^\W\d]|[^\W\d][£¿¡„§‘«]|[£§¾¼½³²©®][a-z]{2}"
    r"|[^\W\d]{3}[³¾¼½]|’(?:$|(?<=^.))"
)
_MIXED_SCRIPTS = re.compile("[a-z][\\u0370-\\u0e7f]|[\\u0370-\\u0e7f][a-z]")
_NO_VOWEL = re.compile(rf"^[^{_V}rl\W\d]{{3}}|[^{_V}rl\W\d]{{4}}")


@dataclass(frozen=True)
class Alphabet:
    letters: str
    """Those beyond ASCII, the commonest first."""
    cost: float
    """Of meeting the language at all."""
    misplaced: str = "(?!)"
    """A pattern for letters where the language never has them."""

    @cached_property
    def _costs(self) -> Mapping[str, float]:
        ranks = range(2, len(self.letters) + 2)
        total = sum(1 / rank for rank in ranks)
        # A whole word in another script takes the place of ASCII letters, which cost nothing.
        share = 0.4 if self.is_own_script else 1.0
        return {c: share * math.log(total * r) for c, r in zip(self.letters, ranks, strict=True)}

    @property
    def is_own_script(self) -> bool:
        return self.letters[0] > "\u036f"

    def cost_of(self, word: str) -> float:
        small = word.replace("İ", "ı").lower()
        cost = _MISPLACED * len(re.findall(self.misplaced, small))
        for letter in small:
            if not letter.isascii():
                other = 2.0 if letter in _SIGNS else _FOREIGN if letter.isalpha() else _GARBAGE
                cost += self._costs.get(letter, other)
        if self.is_own_script:
            return cost + _GARBAGE * len(_MIXED_SCRIPTS.findall(small))
        return cost + _MISPLACED * len(re.findall(r"[^\W\da-z_]{4}", small))


def cost_of_shape(word: str) -> float:
    """What looks wrong in any language: a capital inside a word, or a sign in place of a letter."""
    faults = sum(
        first.islower() and second.isupper() and first != "µ" and not (first + second).isascii()
        for first, second in pairwise(word)
    )
    faults += len(_SIGN_OUT_OF_PLACE.findall(word))
    faults += any(not run.isascii() for run in _NO_VOWEL.findall(word.lower()) if run[0] < "\u036f")
    return _FOREIGN * faults + 2 * (len(word) == 1 and word.isupper())


_GERMAN = Alphabet("üäößé", 0, rf"^ß|[^{_V}]ß|[äöü]{{2}}")
_ESTONIAN = Alphabet("äõüöšž", 4, r"õ$")
_WESTERN = (
    _GERMAN,
    _ESTONIAN,
    # French, Spanish, Portuguese, Italian, Swedish and Finnish, Danish and Norwegian, Dutch,
    # Catalan, Icelandic.
    Alphabet(
        "éèàêçôîâùûïëœü",
        0,
        rf"[èêûîô](?:[{_V}]|$)|^è.|[aeo]è|à\w|ù\w|ç(?![aou])|[^{_V}][ïë]|[^o]ù"
        r"|î(?![tnclm])|â(?![tgnclmpb])|û(?![tlrc])|ê(?![tmclnpvq])",
    ),
    Alphabet("óíáñéúü", 0, rf"ñ(?![{_V}])|[^{_V}]ñ|[áéíóú]\w*[áéíóú]"),
    Alphabet(
        "ãçáéíóêõúâôà",
        0,
        r"ç(?![aouãõáóú])|õ(?!e)|ã(?![oes\W]|$)|[êô]$(?<!c.)|à\w\w|ê[^nsm]|â[^nm]",
    ),
    Alphabet("àèùòéì", 0, r"[àèùòéì]\w"),
    Alphabet("äöåé", 0),
    Alphabet("øåæé", 1, r"[æø][aeiouæø]|[aeiou][æø]|æ$"),
    Alphabet("ëéïèöü", 2, rf"[^{_V}][ëï]|è[{_V}]"),
    Alphabet("óàíèéçòúïü", 3, rf"[àèò][aeo]|^[èò][{_V}]|[àèòóíéú]\w*[àèòóíéú]"),
    Alphabet(
        "ðáíóæþéöúý", 5, r"^ð|[^\Waáeéiíoóuúyýæörgfð]ð|þ(?:$|[^aáeéiíoóuúyýæörvj])|[áéíóúý]{2}|\wþ"
    ),
)
_CENTRAL = (
    _GERMAN,
    # Czech, Slovak, Polish, Hungarian, Croatian and Slovene, Romanian.
    Alphabet("íáéěřčýžšůúňťďó", 2, r"(?<![bdfmnptv])ě|^ů|[aeiou][ůý]|ř[yý]|[čřšž]r[aeiou]"),
    Alphabet("áíčýúžéšľťóňôäďĺŕ", 3, rf"(?:^|[{_V}])[ŕĺ]|[ŕĺ](?:$|[{_V}])|[čšž]r[aeiou]"),
    Alphabet("łęążóśćńź", 2, rf"^[ąęń]|[śćńź][{_V}]|[aeouy][ąę]|ę[mnrsf](?!t|k|z)"),
    Alphabet("áéöóíőüúű", 2),
    Alphabet("čšžćđ", 3),
    Alphabet("ăţşîâ", 3, r"(?<!re)(?<=\w)î|^â|â$"),
)
_TURKISH = Alphabet(
    "ıüşçğöâî", 2, rf"(?<![{_V}])ğ|[{_V}]ı|ı[{_V}]|^ş[^{_V}]|ğ[kt]|î\w|(?<![gklh])â"
)
_BALTIC = (
    _ESTONIAN,
    Alphabet("šėųžįčąūę", 3, r"^[ąęų]|č(?![ieėy])|[ąęų]\w{4}"),
    Alphabet("āīēšūļņžķģč", 3, r"[āīēū][āīēūae]|[aeiou][āīēū]"),
)
_CYRILLIC = (
    Alphabet(
        "оеаинтсрвлкмдпуяызьбгчйхжшюцщэфъё", 2, r"^[ьъый]|[аеиоуыэюя][ьъы]|[^\Wаеиоуыэюяёьъ]{5}"
    ),
    Alphabet("оаниівертскулдмпязьбгчйхцжюшєїщфґ", 3, r"^[ьи]|[аеиоуіюя]ь|[^\Wаеиоуіїєюяь]{5}"),
    Alphabet("аоеинтрсвлкдпмзъябгучцжйфхшщюјњљћђџь", 3, r"^[ьъй]|ь(?!о)|[^\Wаеиоуъюяр]{4}"),
)
_GREEK = Alphabet(
    "αοτιενρσκηπμςυλίόάέδγήωχθύφώβξζψϊΐϋ",
    2,
    r"ς\w|σ$|[^\Wαεηιουωάέήίόύώνςρ]$|[άέήίόύώ]\w*[άέήίόύώ]",
)
_HEBREW = Alphabet("יוהלרתמאבנשדקםפעסחכטןגצזךףץ", 0, r"[םןךףץ]\w|\w[מנכ]$")
_ARABIC = Alphabet("اليمونرتبةدعفسهقكحأجطصشإخىزضغذثئءظآؤ", 3, r"[ةى]\w|^[ةىئؤ]")
_THAI = Alphabet("านรอก่เง้มยัลวีดทิตะสบปคหแืไจพขใช็ุูำโ์ถึผซศณธษญภฟฐฉฤฝๆฮฏฎ๊๋ฒฑฬฆฯ", 3, "^[ะ-ู็-์]|[เ-ไ](?![ก-ฮ])")

ALPHABETS: Mapping[str, tuple[float, Sequence[Alphabet]]] = {
    "cp1252": (0, _WESTERN),
    "cp1250": (0.5, _CENTRAL),
    "iso8859_2": (3, _CENTRAL),
    "cp1254": (0.5, (_TURKISH,)),
    "cp1257": (0.5, _BALTIC),
    "mac_roman": (3, _WESTERN),
    "cp850": (5, _WESTERN),
    "cp1251": (0, _CYRILLIC),
    "cp1253": (0, (_GREEK,)),
    "cp1255": (0, (_HEBREW,)),
    "cp1256": (0, (_ARABIC,)),
    "cp874": (0, (_THAI,)),
}
"""By code page: the cost of meeting it, and its languages."""


def cost_of_words(words: Sequence[str], code_page: str) -> float:
    """Under the language that suits them best. A foreign name among them is forgiven in part."""
    prior, alphabets = ALPHABETS[code_page]
    costs = [[alphabet.cost_of(word) for word in words] for alphabet in alphabets]
    borrowed = [4 + min(each) for each in zip(*costs, strict=True)]
    best = min(
        alphabet.cost + sum(map(min, own, borrowed))
        for alphabet, own in zip(alphabets, costs, strict=True)
    )
    return prior + best + sum(map(cost_of_shape, words))
