"""A regression model as the user states it: a response and terms made of table columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

PLAIN_NAME = r"(?:[^\W\d]|\.[^\W\d])[\w.]*"
MAX_POWER = 20


def quote_name(name: str) -> str:
    """A column name as a formula needs it."""
    return name if re.fullmatch(PLAIN_NAME, name) else "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Variable:
    column: str
    transforms: tuple[str, ...] = ()
    """Innermost first."""
    power: int = 1

    @property
    def base(self) -> "Variable":
        return replace(self, power=1)

    @property
    def title(self) -> str:
        """The name in tables and plots."""
        return self._around(self.column)

    @property
    def formula(self) -> str:
        return self._around(quote_name(self.column))

    def _around(self, text: str) -> str:
        for transform in self.transforms:
            text = f"{transform}({text})"
        return text if self.power == 1 else f"{text}^{self.power}"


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
        return tuple(dict.fromkeys(variable.column for variable in self.variables))

    @property
    def columns(self) -> tuple[str, ...]:
        response = () if self.response is None else (self.response.column,)
        return (*response, *self.predictor_columns)

    @property
    def formula(self) -> str:
        right = " + ".join(":".join(v.formula for v in term) for term in self.terms) or "1"
        left = "" if self.response is None else self.response.formula
        return f"{left} ~ {right}" + ("" if self.constant else " - 1")

    def with_terms(self, terms: Iterable[Term]) -> "Model":
        # The second pass gives the order in which the formula mentions the variables.
        return replace(self, terms=order_terms(order_terms(terms)))

    def without_column(self, name: str) -> "Model":
        kept = self.with_terms(t for t in self.terms if all(v.column != name for v in t))
        if self.response is not None and self.response.column == name:
            return replace(kept, response=None)
        return kept

    def with_column_renamed(self, old: str, new: str) -> "Model":
        def renamed(variable: Variable) -> Variable:
            return replace(variable, column=new) if variable.column == old else variable

        return Model(
            self.response and renamed(self.response),
            tuple(tuple(map(renamed, term)) for term in self.terms),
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
