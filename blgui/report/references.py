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
BELL_MCCAFFREY = _article(
    "Bell, R. M., & McCaffrey, D. F.",
    2002,
    "Bias reduction in standard errors for linear regression with multi-stage samples",
    "Survey Methodology, 28",
    "(2), 169–181",
)
BELSLEY = _book(
    "Belsley, D. A., Kuh, E., & Welsch, R. E.",
    1980,
    "Regression diagnostics: Identifying influential data and sources of collinearity",
    "Wiley",
)
CANTONI_RONCHETTI = _article(
    "Cantoni, E., & Ronchetti, E.",
    2001,
    "Robust inference for generalized linear models",
    f"{_JASA}, 96",
    "(455), 1022–1030",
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
DURBIN_WATSON = _article(
    "Durbin, J., & Watson, G. S.",
    1950,
    "Testing for serial correlation in least squares regression: I",
    "Biometrika, 37",
    ", 409–428",
)
EFRON_TIBSHIRANI = _book(
    "Efron, B., & Tibshirani, R. J.", 1993, "An introduction to the bootstrap", "Chapman and Hall"
)
FIRTH = _article(
    "Firth, D.",
    1993,
    "Bias reduction of maximum likelihood estimates",
    "Biometrika, 80",
    "(1), 27–38",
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
HEINZE_SCHEMPER = _article(
    "Heinze, G., & Schemper, M.",
    2002,
    "A solution to the problem of separation in logistic regression",
    "Statistics in Medicine, 21",
    "(16), 2409–2419",
)
HOAGLIN_WELSCH = _article(
    "Hoaglin, D. C., & Welsch, R. E.",
    1978,
    "The hat matrix in regression and ANOVA",
    "The American Statistician, 32",
    "(1), 17–22",
)
HOLM = _article(
    "Holm, S.",
    1979,
    "A simple sequentially rejective multiple test procedure",
    "Scandinavian Journal of Statistics, 6",
    ", 65–70",
)
HUBER = _article(
    "Huber, P. J.",
    1973,
    "Robust regression: Asymptotics, conjectures and Monte Carlo",
    "The Annals of Statistics, 1",
    "(5), 799–821",
)
KOENKER = _article(
    "Koenker, R.",
    1981,
    "A note on studentizing a test for heteroscedasticity",
    "Journal of Econometrics, 17",
    ", 107–112",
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
LIANG_ZEGER = _article(
    "Liang, K.-Y., & Zeger, S. L.",
    1986,
    "Longitudinal data analysis using generalized linear models",
    "Biometrika, 73",
    "(1), 13–22",
)
MACKINNON_NIELSEN_WEBB = _article(
    "MacKinnon, J. G., Nielsen, M. Ø., & Webb, M. D.",
    2023,
    "Fast and reliable jackknife and bootstrap methods for cluster-robust inference",
    "Journal of Applied Econometrics, 38",
    "(5), 671–694",
)
MACKINNON_WHITE = _article(
    "MacKinnon, J. G., & White, H.",
    1985,
    "Some heteroskedasticity-consistent covariance matrix estimators with improved finite sample "
    "properties",
    "Journal of Econometrics, 29",
    "(3), 305–325",
)
NEWEY_WEST = _article(
    "Newey, W. K., & West, K. D.",
    1987,
    "A simple, positive semi-definite, heteroskedasticity and autocorrelation consistent "
    "covariance matrix",
    "Econometrica, 55",
    ", 703–708",
)
RAMSEY = _article(
    "Ramsey, J. B.",
    1969,
    "Tests for specification errors in classical linear least-squares regression analysis",
    "Journal of the Royal Statistical Society, Series B, 31",
    ", 350–371",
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
RUBINSTEIN_HOPKINS = Reference(
    "Rubinstein, I., & Hopkins, S. B.",
    2024,
    "",
    "Robustness auditing for linear regression: To singularity and beyond",
    " (arXiv:2410.07916).",
)
SALIBIAN_ZAMAR = _article(
    "Salibian-Barrera, M., & Zamar, R. H.",
    2002,
    "Bootstrapping robust estimates of regression",
    "The Annals of Statistics, 30",
    "(2), 556–582",
)
WEDDERBURN = _article(
    "Wedderburn, R. W. M.",
    1974,
    "Quasi-likelihood functions, generalized linear models, and the Gauss–Newton method",
    "Biometrika, 61",
    "(3), 439–447",
)
YOHAI = _article(
    "Yohai, V. J.",
    1987,
    "High breakdown-point and high efficiency robust estimates for regression",
    "The Annals of Statistics, 15",
    "(2), 642–656",
)
