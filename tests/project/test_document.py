from dataclasses import replace

import numpy as np

from blgui.analysis.request.request import Request
from blgui.data.edits import empty_table, with_column
from blgui.project import document as document_module
from blgui.project.document import Document


def test_undo_and_redo_walk_the_history_and_a_new_edit_ends_it():
    document = Document(Request(empty_table(), seed=0))
    for seed in (1, 2):
        document.apply(f"seed {seed}", replace(document.request, seed=seed))
    document.undo()
    assert (document.request.seed, document.undo_text, document.redo_text) == (
        1,
        "seed 1",
        "seed 2",
    )
    document.redo()
    assert document.request.seed == 2
    document.undo()
    document.undo()
    assert not document.is_modified
    document.apply("seed 3", replace(document.request, seed=3))
    assert (document.redo_text, document.is_modified) == ("", True)


def test_undoing_past_a_save_is_unsaved_work(tmp_path):
    document = Document(Request(empty_table()))
    document.apply("seed", replace(document.request, seed=1))
    document.mark_saved(document.request, tmp_path / "a.blproj")
    assert not document.is_modified
    document.undo()
    assert document.is_modified


def test_only_replaced_columns_count_against_the_memory_for_undo(monkeypatch):
    monkeypatch.setattr(document_module, "_MOST_UNDO_BYTES", 5 * 8000)
    document = Document(Request(empty_table(rows=1000)))
    for step in range(20):
        table = document.request.table
        column = replace(table.columns[0], values=np.full(1000, float(step)))
        document.apply(
            "edit", replace(document.request, table=with_column(table, column.name, column))
        )
    steps = 0
    while document.undo_text:
        document.undo()
        steps += 1
    assert steps == 5
