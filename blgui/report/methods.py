"""The data in a paragraph, and a methods paragraph that is ready to paste, with its references."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.core.estimators import ESTIMATORS
from blgui.core.model.fit import Fit
from blgui.data.model import term_title
from blgui.figures.tables.coefficients import level_text
from blgui.report import references as works
from blgui.report.references import Reference
from blgui.version import PRODUCT_NAME, __version__
from blgui.words import count_of, join_words, name_cases, number, sentence_case

# Each phrase is filled in from the fit's options.
_ESTIMATORS: Mapping[str, tuple[str, tuple[Reference, ...]]] = {
    "ols": ("", ()),
    "huber": ("c = {c}, {scale}", (works.HUBER,)),
    "bisquare": ("c = {c}", (works.BEATON_TUKEY,)),
    "hampel": ("a = {a}, b = {b}, c = {c}", (works.HAMPEL,)),
    "bounded-leverage": ("{form} form, {bound}, c = {c}, {scale}", (works.DORSETT_GUNST,)),
    "mallows": ("{bound}, c = {c}", (works.DORSETT_GUNST, works.HAMPEL)),
    "krasker-welsch": ("{bound}", (works.KRASKER_WELSCH,)),
    "lts": ("{h}, {reweight}", (works.ROUSSEEUW,)),
    "lms": ("{h}", (works.ROUSSEEUW,)),
    "lta": ("{h}", (works.HAWKINS_OLIVE,)),
    "s": ("50% breakdown", (works.ROUSSEEUW_YOHAI,)),
    "mm": ("50% breakdown, c = {c}", (works.YOHAI,)),
    "quantile": ("τ = {tau}", (works.KOENKER_BASSETT,)),
}
_OPTION_WORDS: Mapping[object, str] = {
    "proposal2": "Proposal 2 scale",
    "mad": "MAD scale",
    "median": "median-centred",
    "uncentered": "uncentred",
    "constant": "constant-weighted",
}
_RULE_SOURCES = {
    "leverage": works.HOAGLIN_WELSCH,
    "cooks_d": works.COOK,
    **dict.fromkeys(("studentized_deleted", "dffits", "dfbetas", "covratio"), works.BELSLEY),
}


def model_sentence(results: Results) -> str:
    request = results.request
    terms = join_words([term_title(term) for term in request.model.terms], most=40)
    text = f"The response, {results.response_title}, was regressed on {terms or 'a constant alone'}"
    if not request.model.constant:
        text += ", with no constant"
    if request.weights is not None:
        text += f", with precision weights from {request.weights}"
    return f"{text}."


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


class Methods:
    """`studies` are the keys of those to describe, all of which have been run."""

    def __init__(self, results: Results, studies: Collection[str]):
        self._results = results
        self._cited: set[Reference] = set()
        sentences = [
            model_sentence(results),
            cases_sentence(results),
            *self._estimation(),
            *self._diagnostics(),
            *self._studies(studies),
            f"The analysis used {PRODUCT_NAME} {__version__}, with random seed "
            f"{results.request.seed}.",
        ]
        self.text = " ".join(sentences)
        self.references = sorted(self._cited, key=lambda each: (each.authors.casefold(), each.year))

    def _cite(self, *references: Reference, detail: str = "") -> str:
        self._cited.update(references)
        parts = [detail, *(each.citation for each in sorted(set(references)))]
        inside = "; ".join(filter(None, parts))
        return f" ({inside})" if inside else ""

    def _estimation(self) -> list[str]:
        results = self._results
        fits = [fit for _, fit in results.fitted] or [results.baseline]
        phrases = list(dict.fromkeys(map(self._estimator, fits)))
        sentences = [f"The model was fitted by {join_words(phrases, most=len(phrases))}."]
        by_formula = [f for f in fits if f.covariance is not None and f.replicates is None]
        used = {fit.estimator for fit in by_formula if fit.errors != results.problem.errors}
        titles: dict[str, list[str]] = {}
        for key, estimator in ESTIMATORS.items():
            if key in used and estimator.intervals.source:
                titles.setdefault(estimator.intervals.source, []).append(estimator.title)
        sources = [f"{source} ({join_words(each)})" for source, each in titles.items()]
        if sources:
            sentences.append(f"Standard errors of the robust fits came from {'; '.join(sources)}.")
        for choice, fit in results.fitted:
            if fit.replicates is not None:
                is_fast = choice.estimator.intervals.fast_bootstrap and not fit.problem.absorbed
                source = self._cite(works.SALIBIAN_ZAMAR if is_fast else works.EFRON_TIBSHIRANI)
                sentences.append(
                    f"For {choice.title}, standard errors and percentile intervals came from "
                    f"{count_of(len(fit.replicates), 'resample')} of the cases by the "
                    f"{'fast robust ' * is_fast}bootstrap{source}."
                )
        sentences.append(f"Intervals are at {level_text(results)}, and tests are two-sided.")
        if any(outcome.with_excluded for outcome in results.outcomes):
            sentences.append("The model was also fitted with the excluded cases put back.")
        return sentences

    def _estimator(self, fit: Fit) -> str:
        options, estimator = fit.options, ESTIMATORS[fit.estimator]
        name = estimator.method or f"the {estimator.title} estimator"
        as_listed = (", ".join(f"{key} = {{{key}}}" for key in options), ())
        detail, sources = _ESTIMATORS.get(fit.estimator, as_listed)
        if (errors := str(options.get("errors", "classical"))) != "classical":
            return (
                f"{name} with {errors.upper()} standard errors{self._cite(works.MACKINNON_WHITE)}"
            )
        words = {
            key: _OPTION_WORDS.get(value, value) if isinstance(value, str) else f"{value:.7g}"
            for key, value in options.items()
        }
        multiple = "" if options.get("bound") == 1 else f"{words.get('bound')} times "
        words["bound"] = f"{multiple}the default bound"
        words["h"] = f"h = {fit.summary.get('Cases covered (h)', math.nan):,.0f} cases"
        words["reweight"] = "reweighted" if options.get("reweight") else "not reweighted"
        return name + self._cite(*sources, detail=detail.format_map(words))

    def _diagnostics(self) -> list[str]:
        results, sentences = self._results, []
        if results.resistant is not None and np.isfinite(results.resistant.screen.limit):
            sentences.append(
                "To find outliers that mask each other, each case was scored by its deleted "
                "residual from least squares on the majority of the cases, found from an MM fit"
                f"{self._cite(works.YOHAI)}; a score beyond "
                f"±{number(results.resistant.screen.limit)}, a Bonferroni limit adjusted for that "
                "selection, marked the case for inspection."
            )
        if results.mcd is not None:
            sentences.append(
                "Leverage points were identified by robust distances"
                f"{self._cite(works.ROUSSEEUW_VAN_ZOMEREN)} from the minimum covariance "
                f"determinant{self._cite(works.ROUSSEEUW_VAN_DRIESSEN)}."
            )
        if cutoffs := results.flags.cutoffs:
            limits = [f"{_statistic_name(key)} ({each.text})" for key, each in cutoffs.items()]
            sources = [_RULE_SOURCES[key] for key in cutoffs if key in _RULE_SOURCES]
            if any(cutoff.rule.choice == "anscombe" for cutoff in cutoffs.values()):
                sources.append(works.ANSCOMBE)
            sentences.append(
                f"Single-case diagnostics of the least-squares fit{self._cite(*sources)} were "
                f"compared with cut-offs for {join_words(limits)}."
            )
        return sentences

    def _studies(self, keys: Collection[str]) -> list[str]:
        described = {
            "quantile-leverage": (
                "every regression quantile was computed, with the leverage of the cases that "
                "define it",
                (works.KOENKER_BASSETT, works.RANGANAI),
            ),
            "groups": (
                "groups of cases were searched for their joint Cook's D",
                (works.COOK_WEISBERG,),
            ),
            "fragility": (
                "for each least-squares coefficient, a search looked for the fewest cases whose "
                "removal changes its sign or significance, and a refit confirmed each set",
                (),
            ),
            "forward-search": (
                "the fit was monitored along a forward search",
                (works.ATKINSON_RIANI,),
            ),
        }
        return [
            f"{sentence_case(text)}{self._cite(*sources)}."
            for key, (text, sources) in described.items()
            if key in keys
        ]


def _statistic_name(key: str) -> str:
    title = STATISTICS[key].title
    return title if title.isupper() or key == "cooks_d" else title[0].lower() + title[1:]
