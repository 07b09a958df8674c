from dataclasses import fields, replace

import pytest

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice, Request, Stage
from blgui.data.formula import parse_formula
from blgui.data.row_filter import Condition
from blgui.data.structure import Structure
from blgui.errors import InputError
from blgui.project import model_edits as edits
from blgui.project.table_edits import delete_columns, rename_column


@pytest.fixture
def duncan():
    return EXAMPLES["duncan"].request()


def test_clusters_bring_their_errors_and_take_them_away(duncan):
    own = replace(duncan, estimators=(EstimatorChoice("ols", {"errors": "hc3"}),))
    clustered = edits.with_cluster(own, "type")
    assert clustered.structure.error_kind == "cr3"
    assert clustered.estimators == (EstimatorChoice("ols"),)
    chosen = edits.with_errors(clustered, "cr2")
    assert edits.with_cluster(chosen, "occupation").structure.errors == "cr2"
    assert edits.with_time(chosen, "income").structure.errors == "cr2"
    assert edits.with_cluster(chosen, None).structure == Structure(errors="classical")
    with pytest.raises(InputError, match="which cluster"):
        edits.with_errors(duncan, "cr1")


def test_every_role_and_model_follows_a_column(duncan):
    request = edits.with_new_model(edits.with_cluster(duncan, "type"))
    renamed = rename_column(rename_column(request, "type", "kind"), "income", "pay")
    assert renamed.structure.cluster == "kind"
    assert renamed.versus[0].model.formula == "prestige ~ pay + education"
    rest = delete_columns(renamed, ["kind", "pay"])
    assert rest.structure == Structure(errors="classical")
    assert rest.versus[0].model.formula == "prestige ~ education"


def test_models_are_duplicated_renamed_switched_and_removed(duncan):
    small = parse_formula("prestige ~ income")
    two = edits.with_new_model(duncan, small)
    assert (two.model_name, [each.name for each in two.versus]) == ("Model 2", ["Model 1"])
    with pytest.raises(InputError, match="no other model"):
        edits.with_model_name(two, " Model  1")
    back = edits.with_current_model(edits.with_model_name(two, "Small"), "Model 1")
    assert (back.model, back.versus[0].name) == (duncan.model, "Small")
    only = edits.without_current_model(back)
    assert (only.model, only.model_name, only.versus) == (small, "Small", ())


def test_absorbing_a_factor_takes_it_out_of_the_terms(duncan):
    request = replace(duncan, model=parse_formula("prestige ~ income * type"))
    assert edits.with_absorbed(request, "type").model.formula == "prestige ~ income + income:type"


def test_a_field_bears_on_the_numbers_unless_it_is_declared_not_to(duncan):
    harmless = {"source", "label", "estimators", "rules", "studies", "test_type", "model_name"}
    for name in {each.name for each in fields(Request)} - harmless - {"versus"}:
        other = {
            "table": EXAMPLES["duncan"].request().table,
            "model": parse_formula("prestige ~ income"),
            "structure": Structure(errors="hc3"),
            "exclusions": {6: ""},
            "row_filter": (Condition("income", "present"),),
        }.get(name, "type")
        changed = replace(duncan, **{name: other})
        assert changed.key(Stage.STUDIES) != duncan.key(Stage.STUDIES), name
    assert replace(duncan, label=None).key(Stage.STUDIES) == duncan.key(Stage.STUDIES)
