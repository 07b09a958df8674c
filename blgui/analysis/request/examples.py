"""The example data sets, each with its model and the lesson that it teaches."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from blgui.analysis.request.request import EstimatorChoice, Request, Source
from blgui.data.formula import parse_formula
from blgui.data.readers import read_file
from blgui.data.structure import Structure
from blgui.files import RESOURCES


@dataclass(frozen=True)
class Example:
    key: str
    title: str
    lesson: str
    formula: str
    credit: str
    label: str | None = None
    structure: Structure = field(default_factory=Structure)

    def request(self) -> Request:
        path = RESOURCES / "examples" / f"{self.key}.csv"
        table = read_file(path).table
        model = parse_formula(self.formula, table.names)
        return Request(
            table,
            Source(path.name, credit=self.credit),
            model,
            self.label,
            estimators=tuple(map(EstimatorChoice, self.structure.kind.default_estimators)),
            structure=self.structure,
        )


_ALL = (
    Example(
        "gesell",
        "Gesell",
        "One far-out child and one outlier. Set two ages to 50, and they hide each other.",
        "gesell ~ age",
        "Mickey, Dunn and Clark (1967), as printed by Dorsett and Gunst (1983)",
    ),
    Example(
        "davis",
        "Davis",
        "One woman's height and weight were swapped, and that invents a sex difference.",
        "repwt ~ weight * sex",
        "C. Davis (1990), through Fox's carData",
    ),
    Example(
        "duncan",
        "Duncan",
        "Ministers and conductors move the fit far more together than apart.",
        "prestige ~ income + education",
        "O. D. Duncan (1961), through carData",
        "occupation",
    ),
    Example(
        "stars",
        "Stars",
        "Four giant stars reverse the slope of the other forty-three.",
        "log_light ~ log_temperature",
        "Rousseeuw and Leroy (1987), through robustbase",
    ),
    Example(
        "phones",
        "Phone calls",
        "Six years were recorded in another unit, and least squares follows them.",
        "calls ~ year",
        "Rousseeuw and Leroy (1987), through robustbase",
    ),
    Example(
        "hbk",
        "Hawkins-Bradu-Kass",
        "Ten bad cases pull the fit so far that four good ones take the blame.",
        "Y ~ .",
        "Hawkins, Bradu and Kass (1984), through robustbase",
    ),
    Example(
        "wood",
        "Wood",
        "Four planted outliers that the usual single-case checks cannot see.",
        "y ~ .",
        "Draper and Smith (1966), altered by Rousseeuw and Leroy (1987), through robustbase",
    ),
    Example(
        "stackloss",
        "Stack loss",
        "A small, much debated set: which cases are outliers depends on the method.",
        "stack_loss ~ .",
        "Brownlee (1960), through R's datasets",
    ),
    Example(
        "hald",
        "Hald cement",
        "Collinear predictors, and the leverage of regression quantiles.",
        "y ~ .",
        "Woods, Steinour and Starke (1932) and Hald (1952), through MASS",
    ),
    Example(
        "states",
        "US states",
        "Each state is seen 23 times, and the District of Columbia alone doubles the slope.",
        "murder ~ prisoners",
        "Ayres and Donohue (2003), through Stock and Watson (2007) and AER",
        "state",
        Structure(cluster="state"),
    ),
    Example(
        "vaso",
        "Vasoconstriction",
        "A yes-or-no response. Without two cases, the slopes are seven times as steep.",
        "Y ~ log(Volume) + log(Rate)",
        "Finney (1947), through robustbase",
        structure=Structure(family="logistic"),
    ),
    Example(
        "epilepsy",
        "Epilepsy",
        "A count. The drug seems to work, until the model allows for how much patients differ.",
        "Ysum ~ Base + Age + Trt",
        "Thall and Vail (1990), through robustbase",
        "ID",
        Structure(family="poisson"),
    ),
    Example(
        "pedhazur",
        "Pedhazur",
        "Clean data: what it looks like when nothing stands out.",
        "y ~ x",
        "Pedhazur (1997), Table 3.1",
    ),
)
EXAMPLES: Mapping[str, Example] = {example.key: example for example in _ALL}
