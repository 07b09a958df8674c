"""Running a request: the quick results of the baseline fit first, then everything else."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blgui.analysis.evidence.comparison import compare_models
from blgui.analysis.evidence.gather import gather_evidence
from blgui.analysis.evidence.studies import STUDIES, run_study
from blgui.analysis.request.request import EstimatorChoice, Request, Stage
from blgui.analysis.results.flags import flag_cases, with_drivers, with_look_first
from blgui.analysis.results.results import Outcome, Resistant, Results, Studies
from blgui.analysis.run.roles import influence_of, screen_against
from blgui.analysis.wording.design_notes import design_notes
from blgui.analysis.wording.findings import write_findings
from blgui.core.checks.collinearity import collinearity_influence
from blgui.core.deletion.clusters import leave_out_clusters
from blgui.core.estimators import fit_estimator
from blgui.core.mcd.estimation import mcd
from blgui.core.model.estimator import SEED
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem
from blgui.data.design import build_design
from blgui.data.outside import outside_cases
from blgui.data.row_filter import passing_rows
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import name_cases


def run_analysis(
    request: Request,
    progress: Progress = SILENT,
    earlier: Results | None = None,
    on_quick: Callable[[Results], None] = lambda results: None,
) -> Results:
    """Whatever the change leaves valid in `earlier` is reused."""
    if earlier is not None and not (earlier.complete and same_cases(earlier.request, request)):
        earlier = None
    wanted = [key for key in STUDIES if key in request.studies]
    others, progress = progress.part(0.5, 1), progress.part(0, 0.5 if request.versus else 1)
    later, progress = progress.part(0.5, 1), progress.part(0, 0.5 if wanted else 1)
    results = _quick_results(
        request, earlier, progress.part(0, 0.1, request.baseline.estimator.title)
    )
    if earlier is None:
        on_quick(results)
    elif earlier.request.key(Stage.FITS) != request.key(Stage.FITS):
        earlier = None

    fitter = _Fitter(request, earlier)
    results = _with_resistant(results, fitter, earlier, progress.part(0.1, 0.5))
    results = _with_outcomes(results, fitter, progress.part(0.5, 0.9))
    evidence = gather_evidence(results, progress.part(0.9, 1, "Verdict"))
    flags = with_drivers(results.flags, results.cases, evidence.driver_cases)
    results = replace(results, evidence=evidence, flags=flags)
    progress.check()
    findings = write_findings(results)
    results = replace(results, complete=True, findings=findings, studies=_kept(earlier, request))
    for key, part in zip(wanted, later.parts(len(wanted)), strict=True):
        results = run_study(results, key, part)
    if request.versus:
        results = replace(results, comparison=compare_models(results, run_analysis, others))
    return results


def same_cases(old: Request, new: Request) -> bool:
    """Whether both requests give the same regression problem."""
    return old.key(Stage.PROBLEM) == new.key(Stage.PROBLEM)


def fit_choice(
    problem: Problem, choice: EstimatorChoice, seed: int, progress: Progress = SILENT
) -> Fit:
    return fit_estimator(problem, choice.key, {SEED.key: seed, **choice.options}, progress)


def _quick_results(request: Request, earlier: Results | None, progress: Progress) -> Results:
    table = request.table
    if request.label is not None:
        table.column(request.label)
    if earlier is None:
        passing, excluded_rows = (
            passing_rows(table, request.row_filter),
            table.mask_of(request.exclusions),
        )
        design = build_design(
            table,
            request.model,
            passing & ~excluded_rows,
            request.weights,
            structure=request.structure,
            progress=progress,
        )
        progress.report(0.3)
        excluded = outside_cases(
            table, design, passing & excluded_rows, request.weights, need_response=True
        )
    else:
        design, excluded = earlier.design, earlier.excluded
    if earlier is not None and _has_same_baseline(earlier.request, request):
        baseline, influence = earlier.baseline, earlier.influence
    else:
        baseline = fit_choice(
            design.problem, request.baseline, request.seed, progress.part(0.3, 0.6)
        )
        influence = influence_of(baseline, request.seed)
    progress.report(0.6)
    flags = flag_cases(design.problem, influence, request.rules, progress)
    outcomes = (Outcome(request.baseline, baseline),)
    return Results(request, design, excluded, baseline, influence, flags, outcomes)


def _has_same_baseline(old: Request, new: Request) -> bool:
    return old.key(Stage.FITS) == new.key(Stage.FITS) and old.baseline == new.baseline


def _resistant_choice(request: Request) -> EstimatorChoice:
    return EstimatorChoice(request.structure.kind.resistant)


class _Fitter:
    """Fits each estimator once, however often it is wanted, and remembers its refusals."""

    def __init__(self, request: Request, earlier: Results | None):
        self._seed = request.seed
        self._known: dict[object, Outcome] = {}
        if earlier is not None:
            if earlier.resistant is not None:
                self.remember(Outcome(_resistant_choice(request), earlier.resistant.fit))
            for outcome in earlier.outcomes:
                self.remember(outcome)

    def remember(self, outcome: Outcome) -> None:
        self._known[self._identity(outcome.choice)] = outcome

    def outcome(self, problem: Problem, choice: EstimatorChoice, progress: Progress) -> Outcome:
        if self._identity(choice) not in self._known:
            try:
                self.remember(Outcome(choice, fit_choice(problem, choice, self._seed, progress)))
            except InputError as error:
                self.remember(Outcome(choice, None, str(error)))
        return replace(self._known[self._identity(choice)], choice=choice)

    def _identity(self, choice: EstimatorChoice) -> object:
        options = choice.estimator.resolve({SEED.key: self._seed, **choice.options})
        return choice.key, tuple(options.items())


def _with_resistant(
    results: Results, fitter: _Fitter, earlier: Results | None, progress: Progress
) -> Results:
    """The robust view behind the 'look first' tier and the outlier map."""
    problem = results.problem
    notes = [*results.influence.notes, *design_notes(results)]
    robust = fitter.outcome(
        problem, _resistant_choice(results.request), progress.part(0, 0.5, "Robust fit")
    )

    distances = earlier.mcd if earlier else None
    if distances is None and problem.predictor_names:
        part, seed = progress.part(0.5, 0.85, "Robust distances"), results.request.seed
        part.report(0)
        try:
            distances = mcd(problem.predictors, part, seed=seed, names=problem.predictor_names)
        except InputError as error:
            notes.append(Note("no-distances", f"There are no robust distances. {error}"))

    resistant = earlier.resistant if earlier else None
    if robust.fit is None:
        text = f"No case could be checked against a robust fit. {robust.failure}"
        notes.append(Note("no-majority", text, warning=True))
    elif resistant is None:
        far_out = None if distances is None else distances.distances > distances.cutoff
        part = progress.part(0.85, 0.95, "Outliers")
        resistant = Resistant(robust.fit, screen_against(robust.fit, part, far_out))

    collinearity = earlier.collinearity_influence if earlier else None
    if collinearity is None and Need.LINEAR in problem.meets:
        part = progress.part(0.95, 1, "Collinearity")
        collinearity = collinearity_influence(problem, part, results.influence)
    clusters = earlier.clusters if earlier else None
    if clusters is None and problem.clusters is not None:
        clusters = leave_out_clusters(results.baseline, progress.part(1, 1, "Clusters"))
    notes += resistant.screen.notes if resistant else ()
    notes += distances.notes if distances else ()
    return replace(
        results,
        resistant=resistant,
        mcd=distances,
        clusters=clusters,
        collinearity_influence=collinearity,
        flags=with_look_first(results.flags, resistant.screen) if resistant else results.flags,
        notes=tuple(notes),
    )


def _with_outcomes(results: Results, fitter: _Fitter, progress: Progress) -> Results:
    request = results.request
    if not request.exclusions:  # Otherwise an earlier outcome may hold the fit with them too.
        fitter.remember(results.outcomes[0])
    everyone, notes = _problem_with_excluded(results, progress.part(0, 0))
    outcomes = []
    for index, choice in enumerate(request.estimators):
        count = len(request.estimators)
        part = progress.part(index / count, (index + 1) / count, choice.title)
        part.report(0)
        outcome = fitter.outcome(results.problem, choice, part.part(0, 0.5 if everyone else 1))
        if everyone is not None and outcome.with_excluded is None:
            try:
                fit = fit_choice(everyone, choice, request.seed, part.part(0.5, 1))
                outcome = replace(outcome, with_excluded=fit.without_weights())
            except InputError as error:
                text = f"{choice.title} has no fit with the excluded cases. {error}"
                notes.append(Note("no-fit-with-excluded", text))
        outcomes.append(outcome)
        part.report(1)
    return replace(results, outcomes=tuple(outcomes), notes=(*results.notes, *notes))


def _problem_with_excluded(
    results: Results, progress: Progress
) -> tuple[Problem | None, list[Note]]:
    """The problem with the excluded cases put back, but for those that cannot be used."""
    request, design = results.request, results.design
    if not request.exclusions:
        return None, []
    table, model = request.table, request.model
    wanted = passing_rows(table, request.row_filter) & table.mask_of(request.exclusions)
    numeric = [v for v in (model.response, *model.variables) if v in design.encoding.moments]
    rows = np.flatnonzero(wanted)
    usable = np.ones(len(rows), dtype=bool)
    for variable in filter(None, numeric):
        usable &= np.isfinite(design.encoding.values(table, rows, variable))
    notes = []
    if not usable.all():
        wanted[rows[~usable]] = False
        unusable = name_cases(table.cases[rows[~usable]])
        text = (
            f"The fit with the excluded cases cannot use {unusable}: a value is missing or "
            "undefined."
        )
        notes.append(Note("unusable-excluded", text))
    if not wanted.any():
        return None, notes
    try:
        everyone = build_design(
            table,
            model,
            design.used | wanted,
            request.weights,
            request.structure,
            like=design,
            progress=progress,
        )
    except InputError as error:
        return None, [
            Note("no-fit-with-excluded", f"There is no fit with the excluded cases. {error}")
        ]
    return everyone.problem, notes


def _kept(earlier: Results | None, request: Request) -> Studies:
    """Studies outlive a change of labels or rules, but not one of what they depend on."""
    if earlier is None or earlier.request.key(Stage.STUDIES) != request.key(Stage.STUDIES):
        return Studies()
    return earlier.studies
