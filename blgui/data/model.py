"""A regression model as the user states it: a response and terms made of table columns."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

PLAIN_NAME = r"(?:[^\W\d]|\.[^\W\d])[\w.]*"
MAX_POWER = 20


def quote_name(name: str) -> str:
    """A column name as a formula needs it."""
    return name if re.fullmatch(PLAIN_NAME, name) else "`" + name.replace("`", "``") + "`"


_SUM, _PRODUCT, _SIGN, _POWER, _WHOLE = range(5)
"""How tightly each kind of expression holds together, which decides where brackets go."""
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}


@dataclass(frozen=True)
class Arithmetic:
    operator: str
    """A key of `arithmetic.OPERATORS` for two operands, or of `arithmetic.FUNCTIONS` for one."""
    operands: tuple["Variable", ...]


@dataclass(frozen=True)
class Variable:
    """A column, or arithmetic on columns, then transformed, and then raised to a whole power."""

    source: str | Arithmetic | float
    """A number only as an operand of arithmetic."""
    transforms: tuple[str, ...] = ()
    """Innermost first."""
    power: int = 1

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that it is worked out from, each once."""
        if isinstance(self.source, Arithmetic):
            return tuple(dict.fromkeys(c for each in self.source.operands for c in each.columns))
        return (self.source,) if isinstance(self.source, str) else ()

    @property
    def column(self) -> str:
        """The column to point at. Its cells are the variable's values only if `is_column`."""
        return self.columns[0]

    @property
    def is_column(self) -> bool:
        return isinstance(self.source, str) and not self.transforms and self.power == 1

    @property
    def base(self) -> "Variable":
        return self if self.power == 1 else replace(self, power=1)

    @property
    def untransformed(self) -> "Variable":
        return Variable(self.source)

    @property
    def title(self) -> str:
        """The name in tables and plots."""
        return self._inside(_PRODUCT, str)

    @property
    def expression(self) -> str:
        """As it is written in a computed column, or inside a function."""
        return self._written(quote_name)[0]

    @property
    def formula(self) -> str:
        """As it is written in a model, where signs of arithmetic would join terms."""
        text, binding = self.base._written(quote_name)
        text = text if binding == _WHOLE else f"I({text})"
        return text if self.power == 1 else f"{text}^{self.power}"

    def with_column_renamed(self, old: str, new: str) -> "Variable":
        if isinstance(self.source, Arithmetic):
            operands = tuple(each.with_column_renamed(old, new) for each in self.source.operands)
            return replace(self, source=Arithmetic(self.source.operator, operands))
        return replace(self, source=new) if self.source == old else self

    def _inside(self, least: int, spell: Callable[[str], str]) -> str:
        text, binding = self._written(spell)
        return text if binding >= least else f"({text})"

    def _written(self, spell: Callable[[str], str]) -> tuple[str, int]:
        if self.power != 1:
            return f"{self.base._inside(_WHOLE, spell)}^{self.power}", _POWER
        if isinstance(self.source, Arithmetic):
            text, binding = _written_arithmetic(self.source, spell)
        elif isinstance(self.source, str):
            text, binding = spell(self.source), _WHOLE
        else:
            text, binding = repr(self.source).removesuffix(".0"), _WHOLE
        for transform in self.transforms:
            text, binding = f"{transform}({text})", _WHOLE
        return text, binding


def _written_arithmetic(source: Arithmetic, spell: Callable[[str], str]) -> tuple[str, int]:
    operator, first, last = source.operator, source.operands[0], source.operands[-1]
    if operator not in _BINDING:
        return f"{operator}({first._inside(_SUM, spell)})", _WHOLE
    if len(source.operands) == 1:
        return operator + first._inside(_POWER, spell), _SIGN
    binding = _BINDING[operator]
    left, right = (_WHOLE, _SIGN) if binding == _POWER else (binding, binding + 1)
    sign = f" {operator} " if binding == _SUM else operator
    return first._inside(left, spell) + sign + last._inside(right, spell), binding


def raised(variable: Variable, exponent: Variable) -> Variable:
    """A small whole power stays apart from its base, so that a polynomial is known as one."""
    power = exponent.source if exponent == exponent.untransformed else None
    if isinstance(power, float) and power in range(1, MAX_POWER + 1) and variable.power == 1:
        return replace(variable, power=int(power))
    return Variable(Arithmetic("^", (variable, exponent)))


def as_source(variable: Variable) -> str | Arithmetic | float:
    """The whole of a variable as one source, to which transforms and a power can be added."""
    if variable.power != 1:
        return Arithmetic("^", (variable.base, Variable(float(variable.power))))
    if variable.transforms:
        raise ValueError("Transforms are no part of a source.")
    return variable.source


def transformed(variable: Variable, key: str) -> Variable:
    if variable.power != 1:
        variable = Variable(as_source(variable))
    return replace(variable, transforms=(*variable.transforms, key))


Term = tuple[Variable, ...]
"""One variable, or the interaction of several."""


def term_title(term: Term) -> str:
    return ":".join(variable.title for variable in term)


def order_terms(terms: Iterable[Term], mentioned: Iterable[Variable] = ()) -> tuple[Term, ...]:
    """As R does: each term once, low orders first, variables in their order of first mention."""
    terms = list(terms)
    first_seen = list(dict.fromkeys([*mentioned, *(v for term in terms for v in term)]))
    rank = {variable: position for position, variable in enumerate(first_seen)}
    distinct = dict.fromkeys(tuple(sorted(set(term), key=rank.__getitem__)) for term in terms)
    return tuple(sorted(distinct, key=len))


@dataclass(frozen=True)
class Model:
    """In the window a model may be unfinished, with no response yet."""

    response: Variable | None = None
    terms: tuple[Term, ...] = ()
    constant: bool = True

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The predictors without their powers, each once."""
        return tuple(dict.fromkeys(variable.base for term in self.terms for variable in term))

    @property
    def predictor_columns(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(name for variable in self.variables for name in variable.columns)
        )

    @property
    def columns(self) -> tuple[str, ...]:
        response = () if self.response is None else self.response.columns
        return tuple(dict.fromkeys((*response, *self.predictor_columns)))

    @property
    def response_column(self) -> str:
        """The column to change so as to move the response alone, where there is one."""
        assert self.response is not None
        names, taken = self.response.columns, self.predictor_columns
        return next((name for name in names if name not in taken), names[0])

    @property
    def formula(self) -> str:
        right = " + ".join(":".join(v.formula for v in term) for term in self.terms) or "1"
        left = "" if self.response is None else self.response.formula
        return f"{left} ~ {right}" + ("" if self.constant else " - 1")

    def with_terms(self, terms: Iterable[Term]) -> "Model":
        # The second pass gives the order in which the formula mentions the variables.
        return replace(self, terms=order_terms(order_terms(terms)))

    def without_column(self, name: str) -> "Model":
        kept = self.with_terms(t for t in self.terms if all(name not in v.columns for v in t))
        if self.response is not None and name in self.response.columns:
            return replace(kept, response=None)
        return kept

    def with_column_renamed(self, old: str, new: str) -> "Model":
        return Model(
            self.response and self.response.with_column_renamed(old, new),
            tuple(tuple(v.with_column_renamed(old, new) for v in term) for term in self.terms),
            self.constant,
        )

    def with_transforms(self, base: Variable, transforms: tuple[str, ...]) -> "Model":
        """Transform a predictor everywhere that it appears, in powers and interactions too."""
        return self.with_terms(
            tuple(replace(v, transforms=transforms) if v.base == base else v for v in term)
            for term in self.terms
        )

    def with_degree(self, base: Variable, degree: int) -> "Model":
        """Make a predictor a polynomial of this degree."""
        terms: list[Term] = []
        for term in self.terms:
            if len(term) == 1 and term[0].base == base:
                terms += [(replace(base, power=power),) for power in range(1, degree + 1)]
            elif all(v.base != base or v.power <= degree for v in term):
                terms.append(term)
        return self.with_terms(terms)

    def with_response_power(self, power: float) -> "Model":
        """Box-Cox's advice: 0 is the log. A reciprocal is negated, so effects keep their sign."""
        assert self.response is not None
        if power in (0, 0.5):
            return replace(self, response=transformed(self.response, "sqrt" if power else "log"))
        response = raised(self.response, Variable(abs(float(power))))
        if power < 0:
            minus_one = Variable(Arithmetic("-", (Variable(1.0),)))
            response = Variable(Arithmetic("/", (minus_one, response)))
        return replace(self, response=response)
