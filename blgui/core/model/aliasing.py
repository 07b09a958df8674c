"""The refusal of a design column whose effect cannot be estimated."""

from collections.abc import Sequence

from blgui.core.model.problem import Problem
from blgui.errors import InputError
from blgui.words import join_words


class AliasedColumn(InputError):
    """The first column that the earlier ones, with any absorbed effects, give exactly."""

    def __init__(self, problem: Problem, position: int, involved: Sequence[int] = ()):
        self.position = position
        self.involved = tuple(j for j in involved if j or not problem.has_constant)
        """The earlier columns that it follows from, without the constant."""
        values = problem.X[:, position]
        self.within_groups = bool(
            problem.absorbed is not None and not self.involved and values.min() < values.max()
        )
        """Whether it varies, but only from one absorbed group to another."""
        super().__init__(self._message(problem), column=problem.terms[position])

    def _message(self, problem: Problem) -> str:
        term, groups = problem.terms[self.position], problem.absorbed
        if self.within_groups and groups is not None:
            return (
                f"“{term}” is constant within each “{groups.name}”, so its effect cannot be told "
                "from the groups' own levels. Remove it from the model, or treat the groups as "
                "clusters only."
            )
        if not self.involved:
            return (
                f"“{term}” is constant: it is {problem.X[0, self.position]:.12g} in every case "
                "used, so its effect cannot be estimated. Remove it from the model, or include "
                "cases where it differs."
            )
        others = [f"“{problem.terms[j]}”" for j in self.involved]
        if groups is not None:
            others.append(f"the levels of “{groups.name}”")
        return (
            f"“{term}” repeats {join_words(others)}: in the cases used it can be worked out "
            f"exactly from {'it' if len(others) == 1 else 'them'}, so their effects cannot be "
            "told apart (they are aliased). Remove one of these terms from the model."
        )
