"""The works that a methods paragraph may cite, in APA form."""

from dataclasses import dataclass

from blgui.report.structure import Paragraph, Span, TextStyle, paragraph


@dataclass(frozen=True, order=True)
class Reference:
    authors: str
    year: int
    before: str
    """What stands between the year and the part in italics."""
    italic: str
    after: str

    @property
    def citation(self) -> str:
        names = [name.removeprefix("& ") for name in self.authors.split(", ")[::2]]
        return f"{f'{names[0]} et al.' if len(names) > 2 else ' & '.join(names)}, {self.year}"

    @property
    def entry(self) -> Paragraph:
        start = f"{self.authors} ({self.year}). {self.before}"
        return paragraph(
            start, Span(self.italic, italic=True), self.after, style=TextStyle.REFERENCE
        )


def _article(authors: str, year: int, title: str, journal: str, place: str) -> Reference:
    return Reference(authors, year, f"{title}. ", journal, f"{place}.")


def _book(authors: str, year: int, title: str, publisher: str) -> Reference:
    return Reference(authors, year, "", title, f". {publisher}.")


_JASA = "Journal of the American Statistical Association"

ANSCOMBE = _article(
    "Anscombe, F. J.", 1960, "Rejection of outliers", "Technometrics, 2", "(2), 123–146"
)
ATKINSON_RIANI = _book(
    "Atkinson, A. C., & Riani, M.", 2000, "Robust diagnostic regression analysis", "Springer"
)
BEATON_TUKEY = _article(
    "Beaton, A. E., & Tukey, J. W.",
    1974,
    "The fitting of power series, meaning polynomials, illustrated on band-spectroscopic data",
    "Technometrics, 16",
    "(2), 147–185",
)
BELSLEY = _book(
    "Belsley, D. A., Kuh, E., & Welsch, R. E.",
    1980,
    "Regression diagnostics: Identifying influential data and sources of collinearity",
    "Wiley",
)
COOK = _article(
    "Cook, R. D.",
    1977,
    "Detection of influential observation in linear regression",
    "Technometrics, 19",
    "(1), 15–18",
)
COOK_WEISBERG = _book(
    "Cook, R. D., & Weisberg, S.", 1982, "Residuals and influence in regression", "Chapman and Hall"
)
DORSETT_GUNST = Reference(
    "Dorsett, D., & Gunst, R. F.",
    1983,
    "",
    "Bounded-leverage weights for robust regression estimators",
    " (Technical Report No. SMU-DS-TR-171). Department of Statistics, Southern Methodist "
    "University.",
)
EFRON_TIBSHIRANI = _book(
    "Efron, B., & Tibshirani, R. J.", 1993, "An introduction to the bootstrap", "Chapman and Hall"
)
HAMPEL = _book(
    "Hampel, F. R., Ronchetti, E. M., Rousseeuw, P. J., & Stahel, W. A.",
    1986,
    "Robust statistics: The approach based on influence functions",
    "Wiley",
)
HAWKINS_OLIVE = _article(
    "Hawkins, D. M., & Olive, D.",
    1999,
    "Applications and algorithms for least trimmed sum of absolute deviations regression",
    "Computational Statistics & Data Analysis, 32",
    "(2), 119–134",
)
HOAGLIN_WELSCH = _article(
    "Hoaglin, D. C., & Welsch, R. E.",
    1978,
    "The hat matrix in regression and ANOVA",
    "The American Statistician, 32",
    "(1), 17–22",
)
HUBER = _article(
    "Huber, P. J.",
    1973,
    "Robust regression: Asymptotics, conjectures and Monte Carlo",
    "The Annals of Statistics, 1",
    "(5), 799–821",
)
KOENKER_BASSETT = _article(
    "Koenker, R., & Bassett, G.", 1978, "Regression quantiles", "Econometrica, 46", "(1), 33–50"
)
KRASKER_WELSCH = _article(
    "Krasker, W. S., & Welsch, R. E.",
    1982,
    "Efficient bounded-influence regression estimation",
    f"{_JASA}, 77",
    "(379), 595–604",
)
MACKINNON_WHITE = _article(
    "MacKinnon, J. G., & White, H.",
    1985,
    "Some heteroskedasticity-consistent covariance matrix estimators with improved finite sample "
    "properties",
    "Journal of Econometrics, 29",
    "(3), 305–325",
)
RANGANAI = _article(
    "Ranganai, E., van Vuuren, J. O., & de Wet, T.",
    2014,
    "Multiple case high leverage diagnosis in regression quantiles",
    "Communications in Statistics – Theory and Methods, 43",
    "(16), 3343–3370",
)
ROUSSEEUW = _article(
    "Rousseeuw, P. J.", 1984, "Least median of squares regression", f"{_JASA}, 79", "(388), 871–880"
)
ROUSSEEUW_VAN_DRIESSEN = _article(
    "Rousseeuw, P. J., & Van Driessen, K.",
    1999,
    "A fast algorithm for the minimum covariance determinant estimator",
    "Technometrics, 41",
    "(3), 212–223",
)
ROUSSEEUW_VAN_ZOMEREN = _article(
    "Rousseeuw, P. J., & van Zomeren, B. C.",
    1990,
    "Unmasking multivariate outliers and leverage points",
    f"{_JASA}, 85",
    "(411), 633–639",
)
ROUSSEEUW_YOHAI = Reference(
    "Rousseeuw, P. J., & Yohai, V. J.",
    1984,
    "Robust regression by means of S-estimators. In J. Franke, W. Härdle, & D. Martin (Eds.), ",
    "Robust and nonlinear time series analysis",
    " (pp. 256–272). Springer.",
)
SALIBIAN_ZAMAR = _article(
    "Salibian-Barrera, M., & Zamar, R. H.",
    2002,
    "Bootstrapping robust estimates of regression",
    "The Annals of Statistics, 30",
    "(2), 556–582",
)
YOHAI = _article(
    "Yohai, V. J.",
    1987,
    "High breakdown-point and high efficiency robust estimates for regression",
    "The Annals of Statistics, 15",
    "(2), 642–656",
)
