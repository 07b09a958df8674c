"""Which of the further studies an export holds."""

from collections.abc import Collection
from dataclasses import replace

from blgui.analysis.evidence.studies import STUDIES, run_study
from blgui.analysis.results.results import Results, Studies
from blgui.progress import Progress

_STUDY_FIELDS = {
    "quantile-leverage": "quantiles",
    "groups": "groups",
    "fragility": "fragility",
    "forward-search": "forward",
}


def with_studies(results: Results, keys: Collection[str], progress: Progress) -> Results:
    wanted = [key for key in STUDIES if key in keys and key not in results.studies.tried]
    for done, key in enumerate(wanted):
        results = run_study(
            results, key, progress.part(done / len(wanted), (done + 1) / len(wanted))
        )
    return results


def with_only_studies(results: Results, keys: Collection[str]) -> Results:
    """The window runs a study when its pane is opened, and that must not change an export."""
    studies = results.studies
    kept = studies.tried.intersection(keys)
    found = {_STUDY_FIELDS[key]: getattr(studies, _STUDY_FIELDS[key]) for key in kept}
    failures = {key: why for key, why in studies.failures.items() if key in kept}
    return replace(
        results,
        request=replace(results.request, studies=kept),
        studies=Studies(**found, tried=kept, failures=failures),
    )
