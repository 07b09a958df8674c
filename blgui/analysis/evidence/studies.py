"""The further studies, which run when their view is shown or when they are asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from blgui.analysis.evidence.focus import focus_columns
from blgui.analysis.results.results import GroupStudy, QuantileStudy, Results, Studies
from blgui.core.model.families import Need, why_not_offered
from blgui.errors import InputError
from blgui.progress import SILENT, Progress


@dataclass(frozen=True)
class Study:
    key: str
    title: str
    run: Callable[[Results, Progress], Studies]
    """Each imports its method on first use, so that the window need not wait for SciPy."""
    quick_up_to: int
    """The n × p up to which it starts by itself when its view is shown."""
    needs: tuple[Need, ...] = ()
    seconds: Callable[[Results], float] | None = None
    """About how long it takes, for one that can take minutes."""

    def is_quick(self, results: Results) -> bool:
        return results.problem.n * results.problem.p <= self.quick_up_to


def _quantiles(results: Results, progress: Progress) -> Studies:
    from blgui.core.quantile.leverage import quantile_leverage
    from blgui.core.quantile.process import quantile_band, quantile_process

    problem, request = results.problem, results.request
    process = quantile_process(problem, progress.part(0, 0.6))
    band = quantile_band(problem, progress.part(0.6, 0.8), level=request.level)
    leverage = quantile_leverage(
        problem, process, progress.part(0.8, 1), rule=request.quantile_rule, seed=request.seed
    )
    return replace(results.studies, quantiles=QuantileStudy(process, band, leverage))


def _quantile_seconds(results: Results) -> float:
    from blgui.core.quantile.duration import expected_seconds

    return expected_seconds(results.problem)


def _groups(results: Results, progress: Progress) -> Studies:
    from blgui.core.deletion.by_refits import refitted_groups, refitted_sequence
    from blgui.core.deletion.groups import search_groups
    from blgui.core.deletion.refitter import Refitter
    from blgui.core.deletion.sequential import sequential_deletion, with_model_errors

    problem, first, second = results.problem, progress.part(0, 0.7), progress.part(0.7, 1)
    if Need.GENERALIZED in problem.meets:
        search = refitted_groups(results.baseline, first)
        sequence = refitted_sequence(results.baseline, second)
    else:
        search, sequence = search_groups(problem, first), sequential_deletion(problem, second)
        if problem.errors not in (None, "classical"):
            refitter = Refitter(results.baseline, results.request.level, progress)
            sequence = with_model_errors(sequence, refitter)
    return replace(results.studies, groups=GroupStudy(search, sequence))


def _fragility(results: Results, progress: Progress) -> Studies:
    from blgui.core.deletion.fragility import fragility

    columns = sorted(focus_columns(results.design, results.request.focus))
    found = fragility(results.baseline, progress, alpha=results.request.alpha, columns=columns)
    return replace(results.studies, fragility=found)


def _forward_search(results: Results, progress: Progress) -> Studies:
    from blgui.core.outliers.forward_search import forward_search

    found = forward_search(results.problem, progress, seed=results.request.seed)
    return replace(results.studies, forward=found)


_OF_COLUMNS = (Need.LINEAR, Need.NOTHING_ABSORBED)
STUDIES: Mapping[str, Study] = {
    study.key: study
    for study in (
        Study(
            "quantile-leverage",
            "Regression quantiles",
            _quantiles,
            25_000,
            _OF_COLUMNS,
            _quantile_seconds,
        ),
        Study("groups", "Groups of cases", _groups, 25_000),
        Study("fragility", "Fragility", _fragility, 12_000),
        Study("forward-search", "Forward search", _forward_search, 25_000, _OF_COLUMNS),
    )
}


def run_study(results: Results, key: str, progress: Progress = SILENT) -> Results:
    """The results with this study added, or with the reason that it could not be done."""
    if key in results.studies.tried:
        return results
    study = STUDIES[key]
    try:
        if reason := why_not_offered(study.needs, results.problem.meets):
            raise InputError(f"This study is not offered for this model. {reason}")
        studies = study.run(results, progress.part(0, 1, study.title))
    except InputError as error:
        studies = replace(results.studies, failures={**results.studies.failures, key: str(error)})
    return replace(results, studies=replace(studies, tried=studies.tried | {key}))
