"""Every note on a set of results, gathered once so that the window and reports say the same."""

from dataclasses import replace

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.results.results import Results
from blgui.analysis.wording.other_fits import mallows_sentence
from blgui.core.model.fit import Note
from blgui.words import join_words

_TOLD_APART = ("biased",)
"""Given only where the bias shows."""
_OF_EXACT_FITS = ("exact-fit", "zero-scale")


def caveats(results: Results) -> list[Note]:
    """Warnings first. A note that several estimators share is given once, under all their names."""
    owners: dict[Note, list[str]] = {}
    in_findings = {each.kind for each in results.evidence.checks} & {"separation"}
    is_exact = results.baseline.scale == 0
    if is_exact:  # One statement then serves for every estimator.
        owners = {note: [] for note in results.baseline.notes if note.code == "exact-fit"}

    def add(owner: str, notes: tuple[Note, ...]) -> None:
        for note in notes:
            if (is_exact and note.code in _OF_EXACT_FITS) or note.code in in_findings:
                continue
            owners.setdefault(note, []).append(owner)

    add("", results.notes)
    for outcome in results.outcomes:
        if outcome.fit is None:
            add(outcome.title, (Note("no-fit", f"There is no fit. {outcome.failure}", True),))
            continue
        add(
            outcome.title, tuple(note for note in outcome.fit.notes if note.code not in _TOLD_APART)
        )
        for gap in results.evidence.mallows:
            if gap.choice is outcome.choice:
                add(outcome.title, (Note("biased", mallows_sentence(results, gap), True),))
        if outcome.with_excluded is not None:
            news = [n for n in outcome.with_excluded.notes if not outcome.fit.has_note(n.code)]
            add(f"{outcome.title} with the excluded cases", tuple(n for n in news if n.warning))
    if results.resistant is not None and all(
        f is not results.resistant.fit for _, f in results.fitted
    ):
        warnings = tuple(note for note in results.resistant.fit.notes if note.warning)
        add("The robust fit behind the flags", warnings)

    studies = results.studies
    if studies.quantiles is not None:
        notes = (*studies.quantiles.process.notes, *studies.quantiles.leverage.notes)
        add(STUDIES["quantile-leverage"].title, notes)
    if studies.groups is not None:
        add(STUDIES["groups"].title, studies.groups.search.notes)
    if studies.forward is not None:
        add(STUDIES["forward-search"].title, studies.forward.notes)
    for key, failure in studies.failures.items():
        add(STUDIES[key].title, (Note("no-study", failure, True),))

    def attributed(note: Note, names: list[str]) -> Note:
        listed = join_words(list(dict.fromkeys(filter(None, names))), most=20)
        return replace(note, text=f"{listed}: {note.text}") if listed else note

    return sorted((attributed(*each) for each in owners.items()), key=lambda note: not note.warning)
