"""The methods in paragraphs that are ready to paste, with their references."""

import math
from collections.abc import Mapping

import numpy as np

from blgui.analysis.evidence.drivers import DECISIVE_SHIFT, LARGE_SHARE, LARGE_SHIFT
from blgui.analysis.evidence.verdicts import few_cases
from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.core.estimators import ESTIMATORS
from blgui.core.inference.bootstrap import resampled_groups
from blgui.core.inference.sandwich import newey_west_lag
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.figures.tables.effects import has_factors
from blgui.figures.tables.fit_notes import baseline_name, level_text
from blgui.report import references as works
from blgui.report.model_text import cases_sentence, model_sentence
from blgui.report.references import Reference
from blgui.version import PRODUCT_NAME, __version__
from blgui.words import count_of, join_words, number, sentence_case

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
    "ml": ("", ()),
    "robust": ("c = {c}, {leverage}", (works.CANTONI_RONCHETTI,)),
    "firth": ("", (works.FIRTH, works.HEINZE_SCHEMPER)),
}
_CLUSTERED = "and clustered by {clusters}, with"
# Each follows "Standard errors were".
_ERRORS: Mapping[str, tuple[str, tuple[Reference, ...]]] = {
    "classical": ("classical", ()),
    **{
        f"hc{i}": (f"heteroskedasticity-consistent, of type HC{i}", (works.MACKINNON_WHITE,))
        for i in range(4)
    },
    "cr1": (f"of type CR1 {_CLUSTERED} {{df}} of freedom", (works.LIANG_ZEGER,)),
    "cr2": (
        f"of the bias-reduced type CR2 {_CLUSTERED} Satterthwaite's degrees of freedom",
        (works.BELL_MCCAFFREY,),
    ),
    "cr3": (
        f"of the jackknife type CR3 {_CLUSTERED} {{df}} of freedom",
        (works.MACKINNON_NIELSEN_WEBB,),
    ),
    "newey-west": ("Newey-West, with a lag of {lag}{summed}", (works.NEWEY_WEST,)),
}
_OPTION_WORDS: Mapping[object, str] = {
    "proposal2": "Proposal 2 scale",
    "mad": "MAD scale",
    "median": "median-centred",
    "uncentered": "uncentred",
    "constant": "constant-weighted",
    "bounded": "bounded-leverage weights",
    "none": "no leverage weights",
}
_TAILS = {
    "rating": "the rating scale",
    "growing-spread": "a growing spread",
    "long-tail": "a long tail",
}
_RULE_SOURCES = {
    "leverage": works.HOAGLIN_WELSCH,
    "cooks_d": works.COOK,
    **dict.fromkeys(("studentized_deleted", "dffits", "dfbetas", "covratio"), works.BELSLEY),
}


class Methods:
    """A brief one leaves out the model, and whatever the short report does not show."""

    def __init__(self, results: Results, is_brief: bool = False):
        self._results = results
        self._cited: set[Reference] = set()
        seed = results.request.seed
        fitting, judging = [*self._estimation(), *self._errors()], self._verdict()
        judging += [*self._screen(), *self._checks()]
        if not is_brief:
            fitting = [model_sentence(results), cases_sentence(results), *fitting, *self._tests()]
            judging += self._diagnostics()
        judging += self._studies()
        judging.append(f"The analysis used {PRODUCT_NAME} {__version__}, with random seed {seed}.")
        self.paragraphs = [" ".join(fitting), " ".join(judging)]
        self.references = sorted(self._cited, key=lambda each: (each.authors.casefold(), each.year))

    def _cite(self, *references: Reference, detail: str = "") -> str:
        self._cited.update(references)
        parts = [detail, *(each.citation for each in sorted(set(references)))]
        inside = "; ".join(filter(None, parts))
        return f" ({inside})" if inside else ""

    @property
    def _fits(self) -> list[Fit]:
        """Each one that a table may show."""
        results = self._results
        chosen = [fit for _, fit in results.fitted]
        added = [gap.fit for gap in results.evidence.mallows]
        added += [results.resistant.fit] if results.resistant else []
        keys = {fit.estimator for fit in chosen}
        others = [fit for fit in chosen if fit is not results.baseline]
        return [results.baseline, *others, *(fit for fit in added if fit.estimator not in keys)]

    def _estimation(self) -> list[str]:
        results = self._results
        phrases = list(dict.fromkeys(map(self._estimator, self._fits)))
        sentences = [f"The model was fitted by {join_words(phrases, most=len(phrases))}."]
        if Need.GENERALIZED in results.problem.meets and results.problem.family.has_dispersion:
            sentences.append(
                "The variance was taken as a multiple of the mean, estimated from the Pearson "
                f"residuals{self._cite(works.WEDDERBURN)}."
            )
        if results.problem.absorbed is not None:
            sentences.append(
                "The fixed effects were absorbed, which for least squares equals a fit with an "
                "indicator for each group."
            )
        if any(outcome.with_excluded for outcome in results.outcomes):
            sentences.append("The model was also fitted with the excluded cases put back.")
        return sentences

    def _error_phrase(self, kind: str) -> str:
        problem, (phrase, sources) = self._results.problem, _ERRORS[kind]
        words: dict[str, object] = {}
        if problem.clusters is not None:
            degrees = count_of(problem.clusters.count - 1, "degree")
            words |= {"clusters": problem.clusters.name, "df": degrees}
        if problem.time is not None:
            has_ties = len(np.unique(problem.time)) < problem.n
            summed = ", after summing over the cases at each time" * has_ties
            words |= {"lag": newey_west_lag(problem), "summed": summed}
        return phrase.format_map(words) + self._cite(*sources)

    def _errors(self) -> list[str]:
        results, sentences = self._results, []
        by_formula = [f for f in self._fits if f.covariance is not None and f.replicates is None]
        # Where the model names a kind, the others follow it; otherwise each keeps its own.
        used = {
            fit.estimator
            for fit in by_formula
            if fit.errors != results.problem.errors and ESTIMATORS[fit.estimator].intervals.source
        }
        kinds: dict[str, list[str]] = {}
        for fit in by_formula:
            if fit.estimator not in used and fit.errors in ERROR_KINDS:
                estimator = ESTIMATORS[fit.estimator]
                kinds.setdefault(fit.errors, []).append(estimator.method or estimator.title)
        for kind, owners in kinds.items():
            whose = f" for {join_words([*dict.fromkeys(owners)], 20)}" * bool(
                used or len(kinds) > 1
            )
            sentences.append(f"Standard errors{whose} were {self._error_phrase(kind)}.")
        titles: dict[str, list[str]] = {}
        for key, estimator in ESTIMATORS.items():
            if key in used:
                titles.setdefault(estimator.intervals.source, []).append(estimator.title)
        sources = [f"{source} ({join_words(each)})" for source, each in titles.items()]
        if sources:
            sentences.append(f"Standard errors of the other fits came from {'; '.join(sources)}.")
        for choice, fit in results.fitted:
            if fit.replicates is not None:
                is_fast = choice.estimator.intervals.fast_bootstrap and not fit.problem.absorbed
                source = self._cite(works.SALIBIAN_ZAMAR if is_fast else works.EFRON_TIBSHIRANI)
                units = resampled_groups(fit.problem)
                drawn = "the cases" if units is None else f"whole groups of {units.name}"
                sentences.append(
                    f"For {choice.title}, standard errors and percentile intervals came from "
                    f"{count_of(len(fit.replicates), 'resample')} of {drawn} by the "
                    f"{'fast robust ' * is_fast}bootstrap{source}."
                )
        sentences.append(f"Intervals are at {level_text(results)}, and tests are two-sided.")
        return sentences

    def _estimator(self, fit: Fit) -> str:
        options, estimator = fit.options, ESTIMATORS[fit.estimator]
        name = estimator.method or f"the {estimator.title} estimator"
        as_listed = (", ".join(f"{key} = {{{key}}}" for key in options), ())
        detail, sources = _ESTIMATORS.get(fit.estimator, as_listed)
        if fit.problem.absorbed is not None and fit.estimator == fit.problem.family.resistant:
            detail = "c = {c}, from a start on the differences within groups"  # Not 50% breakdown.
        words = {
            key: _OPTION_WORDS.get(value, value) if isinstance(value, str) else f"{value:.7g}"
            for key, value in options.items()
        }
        multiple = "" if options.get("bound") == 1 else f"{words.get('bound')} times "
        words["bound"] = f"{multiple}the default bound"
        words["h"] = f"h = {fit.summary.get('Cases covered (h)', math.nan):,.0f} cases"
        words["reweight"] = "reweighted" if options.get("reweight") else "not reweighted"
        return name + self._cite(*sources, detail=detail.format_map(words))

    def _tests(self) -> list[str]:
        results, sentences = self._results, []
        if results.problem.p > results.problem.has_constant:
            sentences.append(
                f"Whole terms had Wald tests of Type {'I' * results.request.test_type}."
            )
        if has_factors(results):
            sentences.append(
                f"Pairwise contrasts were adjusted by Holm's method{self._cite(works.HOLM)}."
            )
        return sentences

    def _verdict(self) -> list[str]:
        results = self._results
        search = results.evidence.search
        if not any(each.status for each in results.evidence.verdicts):
            return []
        removed = ["each case" if search.every_case else "each of the most influential cases"]
        removed.append("any outliers together")
        removed += ["any group of cases that masked each other"] * search.masking
        if search.clusters and results.problem.clusters is not None:
            is_every = search.clusters == results.problem.clusters.count
            removed.append("each cluster" if is_every else f"{search.clusters:,} of the clusters")
        sentences = [
            f"A coefficient's conclusion is its sign where it is significant at "
            f"{results.request.alpha:g}, by {baseline_name(results)}. We left out in turn "
            f"{join_words(removed)}. Such a set is a driver if its removal changed a conclusion "
            f"and moved the estimate by at least {DECISIVE_SHIFT:g} standard errors, or moved a "
            f"significant estimate by at least {count_of(int(LARGE_SHIFT), 'standard error')} and "
            f"{LARGE_SHARE:.0%}. Each was confirmed by a refit. A driver need not be an error."
        ]
        if search.up_to:
            sentences.append(
                f"A search of up to {count_of(search.up_to, 'case')} looked for the smallest set "
                "that changes each conclusion; a smaller one may exist. With no driver, a "
                f"conclusion is borderline if {few_cases(results.problem.n):,} or fewer change it."
            )
        proved = (each.sign.at_least or 0 for each in results.evidence.verdicts)
        if max(proved) > 2 or any(each.at_least for each in results.studies.fragility or ()):
            sentences.append(
                "Lower bounds on the cases that reverse a sign are proved"
                f"{self._cite(works.RUBINSTEIN_HOPKINS)}."
            )
        return sentences

    def _screen(self) -> list[str]:
        results = self._results
        if results.resistant is None or not np.isfinite(results.resistant.screen.limit):
            return []
        screen = results.resistant.screen
        score = "the normal deviate of its response's probability under"
        if Need.LINEAR in results.problem.meets:
            score = "its deleted residual from"
        resistant = ESTIMATORS[results.resistant.fit.estimator]
        text = (
            f"To find outliers, each case was scored by {score} a fit to the majority of the "
            f"cases, as chosen by {resistant.method or resistant.title}; a score beyond "
            f"±{number(screen.limit)}, a Bonferroni limit, marked an outlier"
        )
        if screen.tail is not None:
            text += f", unless {_TAILS[screen.tail.kinds[0]]} accounted for it"
        return [f"{text}."]

    def _checks(self) -> list[str]:
        evidence, sentences = self._results.evidence, []
        if evidence.model_checks is not None:
            sentences.append(
                f"Curvature was tested by RESET{self._cite(works.RAMSEY)}, and unequal spread by "
                f"the studentized Breusch-Pagan test{self._cite(works.KOENKER)}."
            )
        if evidence.durbin_watson is not None:
            sentences.append(
                "Serial correlation was tested by the Durbin-Watson statistic"
                f"{self._cite(works.DURBIN_WATSON)}."
            )
        return sentences

    def _diagnostics(self) -> list[str]:
        results, sentences = self._results, []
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
                f"Single-case diagnostics by {baseline_name(results)}{self._cite(*sources)} were "
                f"compared with cut-offs for {join_words(limits)}."
            )
        return sentences

    def _studies(self) -> list[str]:
        studies = self._results.studies
        keys = studies.tried - studies.failures.keys()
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
                "a longer search looked for the fewest cases whose removal changes a "
                "coefficient's sign or significance, and a refit confirmed each set",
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
