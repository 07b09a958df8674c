import numpy as np
import pytest

from blgui.data.design import build_design
from blgui.data.formula import parse_formula
from blgui.data.structure import Structure
from blgui.data.table import Column, Kind, Table, text_column
from blgui.errors import InputError


def numbers(name, values):
    return Column(name, Kind.NUMBER, np.array(values, dtype=float))


TABLE = Table.of(
    [
        numbers("x", [1, 2, 3, 4, 5, 6, 7, 9]),
        numbers("count", [0, 1, 4, 2, 0, 3, 5, 2]),
        numbers("of", [5, 5, 5, 4, 4, 4, 5, 5]),
        numbers("few", [5, 3, 3, 4, 4, 4, 4, 5]),
        numbers("signed", [0, 1, -4, 2, 0, 3, 5, 2]),
        numbers("part", [0, 1, 4, 2.5, 0, 3, 5, 2]),
        Column(
            "id",
            Kind.NUMBER,
            np.array([7, 7, 8, 8, np.nan, np.nan, 9, 9]),
            unreadable={5: "8a", 6: "8a"},
        ),
        numbers("same", [1] * 8),
        text_column("answer", ["no", "yes", "yes", "no", "no", "yes", "no", "yes"]),
        text_column("three", ["no", "yes", "yes", "no", "maybe", "yes", "no", "yes"]),
        text_column("school", ["b", "b", "a", "a", None, "c", "c", "c"]),
    ]
)


def design(formula, **structure):
    everyone = np.ones(8, dtype=bool)
    return build_design(TABLE, parse_formula(formula), everyone, structure=Structure(**structure))


def test_the_event_is_the_later_value_unless_it_is_chosen():
    later = design("answer ~ x", family="logistic")
    assert (later.response.event, later.problem.y.tolist()) == ("yes", [0, 1, 1, 0, 0, 1, 0, 1])
    assert (
        design("answer ~ x", family="logistic", event="no").problem.y == 1 - later.problem.y
    ).all()


def test_trials_and_exposure():
    problem = design("count ~ x", family="logistic", trials="of").problem
    assert problem.y * problem.trials == pytest.approx(TABLE.column("count").values)
    offset = design("count ~ x", family="poisson", exposure="of").problem.offset
    assert np.exp(offset) == pytest.approx(TABLE.column("of").values)


def test_a_case_with_no_cluster_is_missing_and_groups_follow_the_rows():
    found = design("count ~ x + answer", cluster="school", absorb="school")
    problem = found.problem
    assert found.missing.tolist() == [5]
    assert (problem.terms, problem.errors, problem.df_residual) == (("x", "answer[yes]"), "cr3", 2)
    assert [problem.clusters.labels[code] for code in problem.clusters.codes] == list("bbaaccc")
    rest = problem.take(np.array([0, 1, 4, 5, 6]))
    assert [rest.absorbed.labels[code] for code in rest.absorbed.codes] == list("bbccc")
    assert rest.rank == 4


def test_a_label_with_a_letter_among_numbers_is_a_cluster():
    problem = design("count ~ x", cluster="id", absorb="id").problem
    assert (tuple(problem.clusters.labels), problem.n) == (("7", "8", "8a", "9"), 8)
    with pytest.raises(InputError, match="“8a” in “id”, which is not a number"):
        design("count ~ id", cluster="id")


def test_the_problem_knows_its_terms():
    problem = design("count ~ x * factor(few)").problem
    assert [(term.name, term.columns) for term in problem.model_terms] == [
        ("x", (1,)),
        ("factor(few)", (2, 3)),
        ("x:factor(few)", (4, 5)),
    ]
    assert [tuple(factor.labels) for factor in problem.factors] == [("3", "4", "5")]


@pytest.mark.parametrize(
    ("formula", "structure", "message"),
    [
        ("three ~ x", {"family": "logistic"}, "neither “no” nor “yes” in case 5"),
        ("three ~ x", {}, "no model here for ordered"),
        ("answer ~ x", {"family": "logistic", "event": "sure"}, "Choose “no” or “yes”"),
        ("signed ~ x", {"family": "poisson"}, "negative in case 3"),
        ("part ~ x", {"family": "quasi-poisson"}, "fraction in case 4"),
        ("count ~ x", {"family": "logistic", "trials": "few"}, "trials, “few”, in cases 3 and 7"),
        ("count ~ x", {"family": "poisson", "exposure": "signed"}, "above zero.*cases 1, 3 and 5"),
        ("log1p(count) ~ x", {"family": "poisson"}, "takes its response as it is"),
        ("count ~ x", {"family": "poisson", "absorb": "school"}, "linear models only"),
        ("count ~ x", {"family": "cox"}, "censored or survival"),
        ("count ~ x", {"exposure": "of"}, "belongs to a Poisson"),
        ("count ~ x", {"cluster": "same"}, "only one cluster"),
        ("count ~ x", {"cluster": "x"}, "each cluster would be one case"),
        ("count ~ x", {"errors": "cr2"}, "which cluster each case"),
        ("count ~ x", {"errors": "newey-west"}, "time order"),
        ("count ~ x", {"time": "school"}, "dates or numbers"),
    ],
)
def test_refusals_name_the_cause(formula, structure, message):
    with pytest.raises(InputError, match=message):
        design(formula, **structure)
