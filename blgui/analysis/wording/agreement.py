"""Whether the estimators agree, and which to lean on."""

from dataclasses import dataclass

import numpy as np

from blgui.analysis.evidence.shifts import LARGE, MATERIAL, Shift, shifts_between
from blgui.analysis.evidence.suspects import SuspectSearch
from blgui.analysis.results.results import Finding, Resistant, Results
from blgui.analysis.wording.naming import finding_about, named
from blgui.arrays import Floats, Ints
from blgui.core.estimators import ESTIMATORS, LEVERAGE
from blgui.core.model.fit import Fit
from blgui.words import join_words, sentence_case

_PULLED_IN = 0.8
_FOLLOWED = 0.5
_SET_ASIDE = 0.25
_MOST_SET_ASIDE = 8
_SIDES_WITH = 0.25
"""Of the way from one estimate to the other."""
_EITHER = Finding(
    "Least squares and the robust MM fit broadly agree, so either will serve.", kind="agreement"
)
_TIES = Finding(
    "So many responses are tied that the robust fits pass through the ties and say little. Lean on "
    "least squares, or on a model for counts or ordered categories.",
    kind="ties",
)


def agreement_findings(results: Results, search: SuspectSearch, has_misfit: bool) -> list[Finding]:
    if results.resistant is None or not np.isfinite(results.resistant.screen.limit):
        return []
    comparison, suspects = _Comparison(results, results.resistant), search.positions
    notes = {note.code: note for note in results.resistant.screen.notes}
    if "discrete-response" in notes:
        return [] if has_misfit else [_TIES]
    if has_misfit:
        found = [comparison.under_misfit()]
    elif not len(suspects):
        found = [comparison.without_suspects(), comparison.known_bias()]
    elif (pair := notes.get("ambiguous-pair")) and len(pair.cases) == len(suspects):
        found = []  # MM's choice between the two is arbitrary.
    elif search.dominant and search.dominant.shifts is None:
        found = []  # Every estimator must pass through that case.
    elif not any(each.matter for each in search.found):
        found = [comparison.with_harmless_suspects()]
    else:
        found = [comparison.with_suspects(suspects)]
    return [each for each in found if each]


@dataclass(frozen=True, eq=False)
class _Comparison:
    """The chosen fits, and least squares in any case, against the MM fit behind the flags."""

    results: Results
    resistant: Resistant

    @property
    def weights(self) -> Floats:
        assert self.resistant.fit.residual_weights is not None
        return self.resistant.fit.residual_weights

    @property
    def others(self) -> list[tuple[str, Fit]]:
        fitted = self.results.fitted
        return [(_in_sentence(choice.title), fit) for choice, fit in fitted if _is_comparable(fit)]

    def gap(self, fit: Fit, *yardsticks: Fit) -> Shift:
        """The largest difference from MM that matters, or else the largest."""
        gaps = shifts_between(fit, self.resistant.fit, self.results.request.alpha, yardsticks)
        return next((gap for gap in gaps if gap.is_material), gaps[0])

    @property
    def cautious_gap(self) -> Shift:
        """In a small sample MM's own errors can be far too small, so the larger of two counts."""
        least_squares = self.results.baseline
        return self.gap(least_squares, least_squares, self.resistant.fit)

    def under_misfit(self) -> Finding | None:
        gap = self.cautious_gap
        if gap.size < LARGE:
            return None
        text = f"Least squares and MM differ: {_contrast('least squares', gap)}. "
        return Finding(text + "Mend the model before you choose between them.", kind="differ")

    def without_suspects(self) -> Finding:
        results, gap = self.results, self.cautious_gap
        aside = np.flatnonzero(self.weights < _SET_ASIDE)
        explained = 0 < len(aside) <= _MOST_SET_ASIDE
        if not gap.is_material or (gap.size < LARGE and not explained):
            text = "Least squares and the robust MM fit agree, so you can lean on least squares."
            return Finding(text, kind="agreement")
        text = f"Least squares and MM differ: {_contrast('least squares', gap)}. "
        if explained:
            text += (
                f"MM sets aside {named(results, aside)}, as it can by chance when few cases "
                "decide a coefficient. If the values are sound, lean on least squares."
            )
            return finding_about(results, aside, "differ-by-chance", text)
        text += "No few cases explain that, so check the form of the model, and report both."
        return Finding(text, kind="differ")

    def known_bias(self) -> Finding | None:
        least_squares, alpha = self.results.baseline, self.results.request.alpha
        for title, fit in self.others:
            if not fit.has_note("biased"):
                continue
            gap = shifts_between(fit, least_squares, alpha)[0]
            mm = self.resistant.fit.coefficients[fit.terms.index(gap.term)]
            # Where MM lies nearer to it than to least squares, bias is not the explanation.
            if gap.size >= MATERIAL and (gap.before - mm) / (gap.before - gap.after) > 0.5:
                text = (
                    f"{sentence_case(title)} gives {gap.values[0]} for {gap.subject}, against "
                    f"{gap.values[1]} by least squares. That is its known bias when the far cases "
                    "are sound, and no sign of outliers. Mallows is the unbiased form."
                )
                return Finding(text, kind="known-bias")
        return None

    def with_harmless_suspects(self) -> Finding:
        gap = self.cautious_gap
        # Two estimates that are both within chance of zero tell the same story.
        if gap.size < LARGE or not (gap.was_significant or gap.is_significant):
            return _EITHER
        text = (
            f"MM, which also discounts milder cases, gives {gap.values[1]} for {gap.subject}, "
            f"against {gap.values[0]} by least squares. If that term matters to you, report both."
        )
        return Finding(text, kind="differ")

    def with_suspects(self, suspects: Ints) -> Finding:
        results, screen = self.results, self.resistant.screen
        if screen.beyond_mm:
            text = (
                "Together these cases pull even MM, so agreement among the estimators is no "
                "comfort. Least squares without them describes the majority best; report it "
                "beside the fit to all the cases."
            )
            return Finding(text, kind="beyond-mm")
        followed = suspects[~screen.outliers[suspects] & (self.weights[suspects] > _FOLLOWED)]
        if split := self._family_split(followed):
            return split
        gap = self.gap(results.baseline)
        if not gap.is_material and len(followed):
            text = (
                f"MM follows {named(results, followed)} just as least squares does, so their "
                "agreement is no comfort. Report the fit with and without."
            )
            return finding_about(results, followed, "followed", text)
        if not gap.is_material:
            return _EITHER
        text = f"Least squares and MM disagree: {_contrast('least squares', gap)}."
        text += self._sides(gap) + " Lean on MM, and report both."
        if self.resistant.fit.has_note("rival-solution"):
            text += " A rival fit, nearly as good, blames other cases: see the notes."
        return Finding(text, kind="disagreement")

    def _sides(self, gap: Shift) -> str:
        """Where the other estimators stand on the coefficient in dispute."""
        sides: dict[str, list[str]] = {}
        for title, fit in self.others:
            value = fit.coefficients[fit.terms.index(gap.term)]
            way = (value - gap.after) / (gap.before - gap.after)
            if abs(way) <= _SIDES_WITH:
                sides.setdefault("close to MM", []).append(title)
            elif abs(way - 1) <= _SIDES_WITH:
                sides.setdefault("close to least squares", []).append(title)
            else:
                sides.setdefault("between them" if 0 < way < 1 else "outside both", []).append(
                    title
                )
        clauses = [
            f"{join_words(titles)} {'is' if len(titles) == 1 else 'are'} {side}"
            for side, titles in sides.items()
        ]
        return f" {sentence_case('; '.join(clauses))}." if clauses else ""

    def _family_split(self, followed: Ints) -> Finding | None:
        """MM keeps suspects that a leverage-bounding fit holds back, and the answers differ."""
        yardstick = self.results.baseline
        gaps = [(title, fit, self.gap(fit, yardstick)) for title, fit in self.others]
        for title, fit, gap in sorted(gaps, key=lambda each: -each[2].size):
            if ESTIMATORS[fit.estimator].family != LEVERAGE or fit.leverage_weights is None:
                continue
            behind = followed[fit.leverage_weights[followed] < _PULLED_IN]
            if not len(behind) or not gap.is_material:
                continue
            verb, them = ("is", "it") if len(behind) == 1 else ("are", "them")
            text = (
                f"MM and {title} disagree: {_contrast(title, gap)}. Behind that {verb} "
                f"{named(self.results, behind)}, far out in the predictors: MM follows {them}, and "
                f"{title} holds {them} back. The data cannot say which is right. If the values are "
                f"sound, lean on MM; if they are in doubt, on {title}."
            )
            return finding_about(self.results, behind, "families-disagree", text)
        return None


def _is_comparable(fit: Fit) -> bool:
    """Other quantiles estimate something else, and the imprecise fits stray on clean data too."""
    if fit.estimator in ("ols", "mm") or fit.options.get("tau", 0.5) != 0.5:
        return False
    return fit.estimator not in ("s", "lms", "lta") and fit.options.get("reweight", True) is True


def _contrast(title: str, gap: Shift) -> str:
    other, majority = gap.values
    return f"{gap.subject} is {other} by {title} and {majority} by MM"


def _in_sentence(title: str) -> str:
    is_common_noun = title.startswith(("Bounded", "Bisquare", "Quantile"))
    return title[0].lower() + title[1:] if is_common_noun else title
