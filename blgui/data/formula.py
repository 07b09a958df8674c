"""The parser for formulas such as `y ~ a + log(b / c) + a:group`. Nothing is ever evaluated."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from blgui.data.arithmetic import FUNCTIONS
from blgui.data.limits import MAX_TERMS
from blgui.data.model import (
    MAX_POWER,
    PLAIN_NAME,
    Arithmetic,
    Model,
    Variable,
    order_terms,
    raised,
    transformed,
)
from blgui.data.transforms import ALIASES, AS_FACTOR, TRANSFORMS
from blgui.errors import InputError
from blgui.words import join_words

_TOKEN = re.compile(
    rf"\s*(?:`(?P<quoted>(?:[^`]|``)+)`|(?P<name>{PLAIN_NAME})"
    r"|(?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))"
    r"|(?P<symbol>\*\*|%in%|[-~+:*.(),^/=−×÷]))"
)
_SIGNS = {"**": "^", "−": "-", "×": "*", "÷": "/"}
_DEEPEST_NESTING = 30
_MOST_STEPS = 100  # In one variable. Each is a level of recursion wherever the variable goes.
_MOST_WORK = 3_000_000  # Terms looked at while expanding: about 0.2 s.
_NAMING_HINT = "Put a column name that has spaces or signs between backquotes, as in `body mass`."
_ARITHMETIC_HINT = "Put arithmetic inside I(), as in I(a + 2 * b)."
_INSTEAD = {
    "mean": "Write center(x) for x less its mean, or I((a + b) / 2) for the mean of two columns.",
    "sd": "Write scale(x) for a z-score.",
    "offset": "Name the column as the exposure of a Poisson model instead.",
    "cbind": "Make the successes the response, and name the column of trials.",
}

_Terms = list[int]
"""A term is a set of variables, held as bits in the order in which they were first mentioned."""


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str


_END = _Token("end", "")


def parse_formula(text: str, columns: Sequence[str] = ()) -> Model:
    """`columns` are those that a dot may stand for; the response's are left out of them."""
    return _ModelParser(text, columns).model()


def parse_expression(text: str) -> Variable:
    """Arithmetic on columns, such as `(read + math) / 2`."""
    return _ExpressionParser(text).whole()


class _ExpressionParser:
    """Recursive descent. From loosest to tightest: `+ -`, then `* /`, then a sign, then `^`."""

    _subject = "formula"

    def __init__(self, text: str):
        self._text = unicodedata.normalize("NFC", text)  # As the readers do with names.
        self._tokens = self._tokenise()
        self._position = self._depth = self._steps = 0

    def whole(self) -> Variable:
        variable = self._checked(self._expression(), may_be_factor=False)
        if self._next is not _END:
            raise self._unexpected()
        return variable

    def _expression(self) -> Variable:
        left = self._multiplication()
        while operator := self._accept("+", "-"):
            left = self._arithmetic(operator, left, self._multiplication())
        return left

    def _multiplication(self) -> Variable:
        left = self._signed()
        while operator := self._accept("*", "/"):
            left = self._arithmetic(operator, left, self._signed())
        return left

    def _signed(self) -> Variable:
        self._accept("+")
        if self._accept("-"):
            return self._arithmetic("-", self._deeper_signed())
        base = self._value()
        return self._arithmetic("^", base, self._deeper_signed()) if self._accept("^") else base

    def _deeper_signed(self) -> Variable:
        self._descend()
        variable = self._signed()
        self._depth -= 1
        return variable

    def _value(self) -> Variable:
        if self._accept("("):
            return self._bracketed()
        if self._next.kind != "number":
            return self._named()
        if not math.isfinite(value := float(self._take().text)):
            raise self._error("A number in it is too large.")
        return Variable(value)

    def _named(self) -> Variable:
        """A column, or a function of an expression."""
        if self._next.kind not in ("name", "quoted"):
            raise self._unexpected()
        token = self._take()
        if token.kind == "quoted" or not self._accept("("):
            return Variable(token.text)
        key = ALIASES.get(token.text, token.text)
        if key == "I":
            return self._bracketed()
        if key in FUNCTIONS:
            return self._arithmetic(key, self._bracketed())
        if key != AS_FACTOR and key not in TRANSFORMS:
            known = join_words([*TRANSFORMS, *filter(str.isalpha, FUNCTIONS), AS_FACTOR, "poly"])
            hint = _INSTEAD.get(key, f"There are {known}. {_NAMING_HINT}")
            raise self._error(f"“{token.text}” is not a transform here. {hint}")
        return transformed(self._bracketed(), key)

    def _bracketed(self) -> Variable:
        self._descend()
        variable = self._expression()
        self._close()
        return variable

    def _arithmetic(self, operator: str, *operands: Variable) -> Variable:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise self._error(f"One variable may take up to {_MOST_STEPS} steps of arithmetic.")
        first, last = operands[0], operands[-1]
        if operator == "^":
            return raised(first, last)
        inverts = operator == "/" and first == Variable(1.0) and isinstance(last.source, str)
        if inverts and last.power == 1:
            return transformed(last, "reciprocal")
        return Variable(Arithmetic(operator, operands))

    def _checked(self, variable: Variable, may_be_factor: bool = True) -> Variable:
        """A whole variable. The count of steps starts again for the next."""
        self._steps = 0
        if not variable.columns:
            raise self._error(f"{variable.title} names no column. {_NAMING_HINT}")
        if _marks_a_factor(variable) and not (may_be_factor and isinstance(variable.source, str)):
            raise self._error(
                "Only a column can be a factor, and a factor allows no arithmetic. Make a "
                "computed column first."
            )
        return variable

    def _tokenise(self) -> list[_Token]:
        tokens, position, text = [], 0, self._text.rstrip()
        while position < len(text):
            match = _TOKEN.match(text, position)
            if match is None or match.lastgroup is None:
                rest = text[position:].split()[0][:20]
                raise self._error(f"“{rest}” has no meaning there. {_NAMING_HINT}")
            kind, found = match.lastgroup, match[match.lastgroup].replace("``", "`")
            tokens.append(_Token(kind, _SIGNS.get(found, found) if kind == "symbol" else found))
            position = match.end()
        return tokens

    @property
    def _next(self) -> _Token:
        return self._tokens[self._position] if self._position < len(self._tokens) else _END

    def _take(self) -> _Token:
        token = self._next
        self._position += 1
        return token

    def _accept(self, *symbols: str) -> str:
        found = self._next.kind == "symbol" and self._next.text in symbols
        return self._take().text if found else ""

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

    def _unexpected(self, wanted: str = "", hint: str = "") -> InputError:
        token = self._next
        if token is _END:
            return self._error(f"It ends too early.{wanted}")
        hint = _NAMING_HINT if token.kind in ("name", "quoted") else hint
        return self._error(f"“{token.text}” is out of place.{wanted} {hint}".rstrip())

    def _error(self, reason: str) -> InputError:
        shown = " ".join((self._text[:120] + "…" * (len(self._text) > 120)).split())
        return InputError(f"The {self._subject} “{shown}” cannot be read. {reason}")


class _ModelParser(_ExpressionParser):
    """R's operators on terms. From loosest to tightest: `+ -`, `* /`, `%in%`, `:`, `^`."""

    _subject = "model"

    def __init__(self, text: str, columns: Sequence[str]):
        super().__init__(text)
        self._columns = columns
        self._constant = True
        self._bits: dict[Variable, int] = {}
        self._work = 0

    def model(self) -> Model:
        if _Token("symbol", "~") not in self._tokens[1:]:
            raise self._error("Write the response, then ~, then the predictors, as in y ~ a + b.")
        response = self._checked(self._expression())
        taken = response.columns
        self._columns = [name for name in self._columns if name not in taken]
        self._expect("~")
        terms = self._sum()
        if self._next is not _END:
            raise self._unexpected(hint=_ARITHMETIC_HINT)
        spelt = [tuple(v for v, bit in self._bits.items() if term & bit) for term in terms]
        return Model(response, order_terms(spelt, self._bits), self._constant)

    def _sum(self) -> _Terms:
        terms: _Terms = []
        adding = not self._accept("-")
        while True:
            if self._next.kind == "number" and self._next.text in ("0", "1"):
                self._constant = adding == (self._take().text == "1")
            elif adding:
                terms = self._bounded(terms + self._product())
            else:
                removed = set(self._product())
                terms = self._bounded([term for term in terms if term not in removed])
            plus, minus = self._accept("+"), self._accept("-")  # R allows `+ -1`.
            if not (plus or minus):
                return terms
            adding = not minus

    def _product(self) -> _Terms:
        terms = self._nested()
        while operator := self._accept("*", "/"):
            others = self._nested()
            if operator == "*":
                terms = self._bounded(terms + others + self._cross(terms, others))
            else:
                terms = self._bounded(terms + self._cross(_joined(terms), others))
        return terms

    def _nested(self) -> _Terms:
        terms = self._interaction()
        while self._accept("%in%"):
            terms = self._cross(terms, _joined(self._interaction()))
        return terms

    def _interaction(self) -> _Terms:
        terms = self._atom()
        while self._accept(":"):
            terms = self._cross(terms, self._atom())
        return terms

    def _atom(self) -> _Terms:
        if self._accept("("):
            self._descend()
            terms = self._sum()
            self._close()
            return self._crossed_with_itself(terms) if self._accept("^") else terms
        if self._accept("."):
            terms = self._terms_of(map(Variable, self._columns))
            return self._crossed_with_itself(terms) if self._accept("^") else terms
        ahead = self._tokens[self._position : self._position + 2]
        if ahead == [_Token("name", "poly"), _Token("symbol", "(")]:
            return self._terms_of(map(self._checked, self._polynomial()))
        if self._next.kind not in ("name", "quoted"):
            raise self._unexpected(hint=_ARITHMETIC_HINT)
        variable = self._named()
        if self._accept("^"):
            variable = raised(variable, Variable(float(self._power())))
        return self._terms_of([self._checked(variable)])

    def _terms_of(self, variables: Iterable[Variable]) -> _Terms:
        terms = [self._bits.setdefault(each, 1 << len(self._bits)) for each in variables]
        self._spend(len(terms) + len(self._bits))
        return terms

    def _crossed_with_itself(self, terms: _Terms) -> _Terms:
        """R's `(a + b + c)^2`: the terms, and their interactions up to that order."""
        if len(terms) < 2:
            raise self._error("Write a power with no brackets, as in x^2, or as I((x - 5)^2).")
        crossed = terms
        for _ in range(self._power() - 1):
            before, crossed = crossed, self._cross(crossed, terms)
            if crossed == before:
                break
        return crossed

    def _polynomial(self) -> list[Variable]:
        self._position += 2
        self._descend()
        base = self._expression()
        self._expect(",")
        self._pass_over("degree", "=")
        degree = self._power()
        if self._accept(","):  # R's `raw = TRUE` is welcome: the powers are always raw.
            argument = "".join(self._take().text for _ in range(3))
            if argument.lower() not in ("raw=true", "raw=t"):
                raise self._error("poly takes a column and a degree, as in poly(x, 2).")
        self._close()
        return [base, *(raised(base, Variable(float(k))) for k in range(2, degree + 1))]

    def _pass_over(self, *texts: str) -> None:
        ahead = self._tokens[self._position : self._position + len(texts)]
        if tuple(token.text for token in ahead) == texts:
            self._position += len(texts)

    def _power(self) -> int:
        token = self._take()
        if token.kind != "number" or float(token.text) not in range(1, MAX_POWER + 1):
            raise self._error(
                f"A power or degree must be a whole number from 1 to {MAX_POWER}. Write any other "
                "as in I(x^0.5)."
            )
        return int(float(token.text))

    def _cross(self, left: _Terms, right: _Terms) -> _Terms:
        left, right = self._bounded(left), self._bounded(right)
        return self._bounded([one | other for one in left for other in right])

    def _bounded(self, terms: _Terms) -> _Terms:
        """Each term once. Checked at every step, since each `*` doubles the count."""
        self._spend(len(terms))
        distinct = list(dict.fromkeys(terms))
        if len(distinct) > MAX_TERMS:
            raise self._error(f"It has more than {MAX_TERMS} terms, which is the limit.")
        return distinct

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise self._error("It takes too many steps to expand. Write it more simply.")


def _marks_a_factor(variable: Variable) -> bool:
    operands = variable.source.operands if isinstance(variable.source, Arithmetic) else ()
    return AS_FACTOR in variable.transforms or any(map(_marks_a_factor, operands))


def _joined(terms: _Terms) -> _Terms:
    """The one interaction of all the variables in the terms."""
    return [reduce(or_, terms)] if terms else []
