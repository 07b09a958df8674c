"""The parser for formulas such as `y ~ a + log(b) + a:group`. Nothing is ever evaluated."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from blgui.data.limits import MAX_TERMS
from blgui.data.model import MAX_POWER, PLAIN_NAME, Model, Term, Variable, order_terms
from blgui.data.transforms import ALIASES, AS_FACTOR, TRANSFORMS
from blgui.errors import InputError
from blgui.words import join_words

_TOKEN = re.compile(
    rf"\s*(?:`(?P<quoted>(?:[^`]|``)+)`|(?P<name>{PLAIN_NAME})"
    r"|(?P<number>[0-9]+(?![\w.]))|(?P<symbol>\*\*|[-~+:*.(),^/=]))"
)
_DEEPEST_NESTING = 30
_NAMING_HINT = "Put a column name that has spaces or signs between backquotes, as in `body mass`."
_ARITHMETIC_HINT = "A formula does no arithmetic: make a computed column for that."


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str


_END = _Token("end", "")


def parse_formula(text: str, columns: Sequence[str] = ()) -> Model:
    """`columns` are those that a dot may stand for; the response is left out of them."""
    return _Parser(text, columns).model()


class _Parser:
    """Recursive descent. From loosest to tightest: `+ -`, then `*`, then `:`, then `^`."""

    def __init__(self, text: str, columns: Sequence[str]):
        self._text = unicodedata.normalize("NFC", text)  # As the readers do with names.
        self._columns = columns
        self._tokens = self._tokenise()
        self._position = 0
        self._depth = 0
        self._constant = True
        self._mentioned: list[Variable] = []

    def model(self) -> Model:
        if _Token("symbol", "~") not in self._tokens[1:]:
            raise self._error("Write the response, then ~, then the predictors, as in y ~ a + b.")
        response = self._variable()
        self._columns = [name for name in self._columns if name != response.column]
        self._expect("~")
        terms = self._sum()
        if self._next is not _END:
            raise self._unexpected()
        return Model(response, order_terms(terms, self._mentioned), self._constant)

    def _sum(self) -> list[Term]:
        terms: list[Term] = []
        adding = not self._accept("-")
        while True:
            if self._next.kind == "number" and self._next.text in ("0", "1"):
                self._constant = adding == (self._take().text == "1")
            elif adding:
                terms = self._bounded(terms + self._product())
            else:
                removed = {frozenset(term) for term in self._product()}
                terms = [term for term in terms if frozenset(term) not in removed]
            plus, minus = self._accept("+"), self._accept("-")  # R allows `+ -1`.
            if not (plus or minus):
                return terms
            adding = not minus

    def _product(self) -> list[Term]:
        terms = self._interaction()
        while self._accept("*"):
            others = self._interaction()
            terms = self._bounded(terms + others + self._cross(terms, others))
        return terms

    def _interaction(self) -> list[Term]:
        terms = self._atom()
        while self._accept(":"):
            terms = self._cross(terms, self._atom())
        return terms

    def _atom(self) -> list[Term]:
        if self._accept("("):
            self._descend()
            terms = self._sum()
            self._close()
            return self._crossed_with_itself(terms) if self._accept("^") else terms
        if self._accept("."):
            variables = [Variable(name) for name in self._columns]
        elif self._accept_call("poly"):
            variables = self._polynomial()
        else:
            variables = [self._variable()]
        self._mentioned += variables
        return [(variable,) for variable in variables]

    def _crossed_with_itself(self, terms: list[Term]) -> list[Term]:
        """R's `(a + b + c)^2`: the terms, and their interactions up to that order."""
        if len(terms) < 2:
            raise self._error("Write a power with no brackets, as in x^2.")
        crossed = terms
        for _ in range(self._power() - 1):
            crossed = self._cross(crossed, terms)
        return crossed

    def _polynomial(self) -> list[Variable]:
        base = self._unpowered(self._variable())
        self._expect(",")
        degree = self._power()
        if self._accept(","):  # R's `raw = TRUE` is welcome: the powers are always raw.
            argument = "".join(self._take().text for _ in range(3))
            if argument.lower() not in ("raw=true", "raw=t"):
                raise self._error("poly takes a column and a degree, as in poly(x, 2).")
        self._close()
        return [replace(base, power=power) for power in range(1, degree + 1)]

    def _variable(self) -> Variable:
        if self._accept_call("I"):
            variable = self._identity()
        elif self._next.kind not in ("name", "quoted"):
            raise self._unexpected()
        else:
            token = self._take()
            is_call = token.kind == "name" and self._accept("(")
            variable = self._transformed(token.text) if is_call else Variable(token.text)
        if self._accept("^") or self._accept("**"):
            return replace(self._unpowered(variable), power=self._power())
        return variable

    def _identity(self) -> Variable:
        """R's `I(x^2)` and `I(1/x)`."""
        inverted = self._next == _Token("number", "1")
        if inverted:
            self._take()
            self._expect("/")
        variable = self._variable()
        self._close()
        return self._wrapped(variable, "reciprocal") if inverted else variable

    def _transformed(self, name: str) -> Variable:
        key = ALIASES.get(name, name)
        if key != AS_FACTOR and key not in TRANSFORMS:
            known = join_words([*TRANSFORMS, AS_FACTOR, "poly"])
            raise self._error(f"“{name}” is not a transform. There are {known}. {_NAMING_HINT}")
        self._descend()
        variable = self._variable()
        self._close()
        return self._wrapped(variable, key)

    def _wrapped(self, variable: Variable, key: str) -> Variable:
        return replace(self._unpowered(variable), transforms=(*variable.transforms, key))

    def _unpowered(self, variable: Variable) -> Variable:
        if variable.power != 1:
            raise self._error(f"A power must come last, as in log(x)^2. {_ARITHMETIC_HINT}")
        return variable

    def _power(self) -> int:
        token = self._take()
        if token.kind != "number" or len(token.text) > 2 or not 1 <= int(token.text) <= MAX_POWER:
            raise self._error(f"A power or degree must be a whole number from 1 to {MAX_POWER}.")
        return int(token.text)

    def _cross(self, left: list[Term], right: list[Term]) -> list[Term]:
        left, right = self._bounded(left), self._bounded(right)
        crossed: list[Term] = []
        for one in left:
            crossed = self._bounded(crossed + [one + other for other in right])
        return crossed

    def _bounded(self, terms: list[Term]) -> list[Term]:
        """Each term once. Checked at every step, since each `*` doubles the count."""
        distinct = {frozenset(term): tuple(dict.fromkeys(term)) for term in terms}
        if len(distinct) > MAX_TERMS:
            raise self._error(f"It has more than {MAX_TERMS} terms, which is the limit.")
        return list(distinct.values())

    def _tokenise(self) -> list[_Token]:
        tokens, position, text = [], 0, self._text.rstrip()
        while position < len(text):
            match = _TOKEN.match(text, position)
            if match is None or match.lastgroup is None:
                rest = text[position:].split()[0][:20]
                raise self._error(f"“{rest}” has no meaning there. {_NAMING_HINT}")
            tokens.append(_Token(match.lastgroup, match[match.lastgroup].replace("``", "`")))
            position = match.end()
        return tokens

    @property
    def _next(self) -> _Token:
        return self._tokens[self._position] if self._position < len(self._tokens) else _END

    def _take(self) -> _Token:
        token = self._next
        self._position += 1
        return token

    def _accept(self, symbol: str) -> bool:
        found = self._next == _Token("symbol", symbol)
        self._position += found
        return found

    def _accept_call(self, name: str) -> bool:
        ahead = self._tokens[self._position : self._position + 2]
        if ahead != [_Token("name", name), _Token("symbol", "(")]:
            return False
        self._position += 2
        self._descend()
        return True

    def _expect(self, symbol: str) -> None:
        if not self._accept(symbol):
            raise self._unexpected(f" “{symbol}” should come there.")

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > _DEEPEST_NESTING:
            raise self._error("Its brackets are nested too deeply.")

    def _close(self) -> None:
        self._expect(")")
        self._depth -= 1

    def _unexpected(self, wanted: str = "") -> InputError:
        token = self._next
        if token is _END:
            return self._error(f"It ends too early.{wanted}")
        hint = _NAMING_HINT if token.kind in ("name", "quoted") else _ARITHMETIC_HINT
        return self._error(f"“{token.text}” is out of place.{wanted} {hint}")

    def _error(self, reason: str) -> InputError:
        shown = self._text if len(self._text) <= 120 else self._text[:120] + "…"
        return InputError(f"The model “{' '.join(shown.split())}” cannot be read. {reason}")
