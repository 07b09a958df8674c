"""The model and its cases, in a sentence or two each."""

from blgui.analysis.results.results import Results
from blgui.core.model.families import Need
from blgui.data.model import term_title
from blgui.figures.tables.fit_notes import modelled
from blgui.words import count_of, join_words, name_cases


def model_sentence(results: Results) -> str:
    request, problem = results.request, results.problem
    terms = join_words([term_title(term) for term in request.model.terms], most=40)
    terms = terms or "a constant alone"
    text = f"The response, {results.response_title}, was regressed on {terms}"
    if Need.GENERALIZED in problem.meets:
        family = problem.family
        text = (
            f"{family.title} regression, with the {family.link} link, related "
            f"{modelled(results)} to {terms}"
        )
    if problem.absorbed is not None:
        groups = count_of(problem.absorbed.count, "group")
        text += f", with a fixed effect for each {problem.absorbed.name} ({groups})"
    elif not request.model.constant:
        text += ", with no constant"
    if request.weights is not None:
        text += f", with precision weights from {request.weights}"
    sentences = [f"{text}."]
    if problem.clusters is not None:
        count, name = count_of(problem.clusters.count, "cluster"), problem.clusters.name
        sentences.append(f"The cases belong to {count}, by {name}.")
    if request.structure.time is not None:
        sentences.append(f"The cases are ordered in time by {request.structure.time}.")
    return " ".join(sentences)


def cases_sentence(results: Results) -> str:
    request, design, used = results.request, results.design, results.problem.n
    total = request.table.n_rows
    if used == total:
        return f"All {total:,} cases were used."
    excluded = request.table.cases[request.table.mask_of(request.exclusions)]
    filtered = total - used - len(excluded) - len(design.missing) - len(design.weightless)
    kept = join_words([condition.text for condition in request.row_filter], 50)

    def were(count: int) -> str:
        return f"{count:,} {'was' if count == 1 else 'were'}"

    reasons = [
        text
        for count, text in (
            (filtered, f"{filtered:,} did not meet the filter ({kept})"),
            (len(design.missing), f"{len(design.missing):,} had missing values"),
            (len(design.weightless), f"{len(design.weightless):,} had a weight of zero"),
            (len(excluded), f"{were(len(excluded))} excluded ({name_cases(excluded)})"),
        )
        if count
    ]
    return f"Of the {total:,} cases, {were(used)} used; {join_words(reasons)}."
