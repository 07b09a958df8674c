"""What a reader must know of the fits in a table, since a copied table travels alone."""

from collections.abc import Iterable, Sequence

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.results import Outcome, Results
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.figures.tables.grid import Cell, Heading
from blgui.words import count_of, join_words

_OWN_ERRORS = {
    "classical": "classical",
    "sandwich": "the estimator's own sandwich",
    "bootstrap": "bootstrap, with percentile intervals",
}


def estimator_cell(choice: EstimatorChoice) -> Cell:
    return Cell(choice.title, colour=choice.estimator.colour)


def estimator_heading(choice: EstimatorChoice, span: int = 1) -> Heading:
    return Heading(choice.title, span, choice.estimator.colour)


def level_text(results: Results) -> str:
    return f"{100 * results.request.level:.10g}%"


def baseline_outcome(results: Results) -> Outcome:
    """Whether or not it is among the chosen estimators."""
    choice = results.request.baseline
    chosen = (each for each in results.outcomes if each.choice == choice and each.fit is not None)
    return next(chosen, Outcome(choice, results.baseline))


def baseline_name(results: Results) -> str:
    """Within a sentence: 'least squares'."""
    return results.request.baseline.estimator.title.lower()


def both_roles(results: Results) -> list[Outcome]:
    """The baseline fit, and the resistant one where there is one."""
    both = [baseline_outcome(results)]
    if results.resistant is not None:
        choice = EstimatorChoice(results.problem.family.resistant)
        both.append(Outcome(choice, results.resistant.fit))
    return both


def is_separated(fit: Fit | None) -> bool:
    return isinstance(fit, GeneralizedFit) and fit.separation is not None


def errors_note(results: Results, outcomes: Iterable[Outcome] | None = None) -> str:
    """'Standard errors: HC3.' Of the chosen estimators, unless others are given."""
    by_kind: dict[str, list[str]] = {}
    for outcome in results.outcomes if outcomes is None else outcomes:
        if outcome.fit is not None and outcome.fit.covariance is not None:
            by_kind.setdefault(error_title(outcome.fit), []).append(outcome.title)
    if len(by_kind) <= 1:
        return f"Standard errors: {next(iter(by_kind), 'none')}."
    parts = (f"{kind} for {join_words(titles, 20)}" for kind, titles in by_kind.items())
    return f"Standard errors: {'; '.join(parts)}."


def baseline_note(results: Results) -> str:
    """For a table of the baseline fit alone."""
    return f"By {baseline_name(results)}. {errors_note(results, [baseline_outcome(results)])}"


def error_title(fit: Fit) -> str:
    if fit.errors in _OWN_ERRORS:
        return _OWN_ERRORS[fit.errors]
    kind, clusters = ERROR_KINDS[fit.errors], fit.problem.clusters
    if Need.CLUSTERS not in kind.needs or clusters is None:
        return kind.title
    return f"{kind.title}, clustered by {clusters.name} ({count_of(clusters.count, 'cluster')})"


def modelled(results: Results) -> str:
    """What a fitted value is: 'the probability that vote is “yes”', or the response's name."""
    structure, response = results.request.structure, results.response_title
    if (event := results.design.response.event) is not None:
        return f"the probability that {response} is “{event}”"
    if structure.trials:
        return f"{response} as a share of {structure.trials}"
    return f"{response} per unit of {structure.exposure}" if structure.exposure else response


def model_notes(results: Results) -> list[str]:
    problem, notes = results.problem, []
    if Need.GENERALIZED in problem.meets:
        notes.append(f"{problem.family.title} model of {modelled(results)}.")
    if problem.absorbed is not None:
        groups = count_of(problem.absorbed.count, "group")
        notes.append(f"Each {problem.absorbed.name} has its own level ({groups}).")
    references = [
        f"{levels[0].name} for {variable.title}"
        for variable, levels in results.design.encoding.levels.items()
    ]
    if references and (problem.has_constant or problem.absorbed is not None):
        verb = "level is" if len(references) == 1 else "levels are"
        notes.append(f"The reference {verb} {join_words(references)}.")
    if aliased := results.design.aliased:
        notes.append(f"Dropped, as adding nothing to the rest (aliased): {join_words(aliased)}.")
    return notes


def fit_notes(outcomes: Sequence[Outcome]) -> list[str]:
    named: dict[str, list[str]] = {}
    for outcome in outcomes:
        fit = outcome.fit
        facts = {"no fit": fit is None}
        if fit is not None:
            separates = is_separated(fit)
            facts = {
                "the predictors separate the cases, so some estimates are not finite": separates,
                "did not converge": not fit.converged and not separates,
                "no standard errors": fit.covariance is None and not separates,
            }
        for fact in filter(facts.get, facts):
            named.setdefault(fact, []).append(outcome.title)
    return [f"{join_words(titles, 20)}: {fact}." for fact, titles in named.items()]
