"""Sorting, filtering, deleting, missing values, exclusion and undo, against plain dictionaries."""

import copy
import random
from dataclasses import dataclass, field

import numpy as np
import pytest
from PySide6.QtCore import Qt

from blgui.ui.sheet.contents import Mark
from tests.ui.sheet.driver import CONTROL

NAMES = ("x", "y")


@dataclass
class Expected:
    rows: dict
    next_case: int
    excluded: set = field(default_factory=set)
    above: float | None = None

    def passing(self):
        return [
            case
            for case, row in self.rows.items()
            if self.above is None or (row["x"] is not None and row["x"] > self.above)
        ]

    def add(self):
        self.rows[self.next_case] = dict.fromkeys(NAMES)
        self.next_case += 1
        return self.next_case - 1


class Walk:
    def __init__(self, sheet, dialogs, seed):
        self.sheet, self.dialogs, self.random = sheet, dialogs, random.Random(seed)
        rows = {case: {name: self.value() for name in NAMES} for case in range(1, 31)}
        self.now, self.past, self.future = Expected(rows, 31), [], []
        sheet.open("x,y\n" + "".join(f"{r['x']},{r['y']}\n" for r in rows.values()), "y ~ x")

    def value(self):
        return self.random.randrange(10**6) / 100

    def changed(self):
        self.past.append(copy.deepcopy(self.now))
        self.future.clear()
        return self.now

    def pick_cell(self):
        cell = self.random.choice(self.sheet.cases()), self.random.choice(NAMES)
        self.sheet.click(*cell)
        return cell

    def pick_cases(self):
        cases = self.random.sample(self.sheet.cases(), 2)
        if self.random.random() < 0.5:
            self.sheet.session.select(cases)
        else:
            self.sheet.click_number(cases[0])
            self.sheet.click_number(cases[1], CONTROL)
        return set(cases)

    def type(self):
        (case, name), value = self.pick_cell(), self.value()
        self.sheet.type(f"{value}\n")
        self.changed().rows[case][name] = value

    def clear(self):
        case, name = self.pick_cell()
        self.sheet.key(Qt.Key_Delete)
        self.changed().rows[case][name] = None

    def paste(self):
        (case, name), values = self.pick_cell(), [self.value() for _ in range(6)]
        shown, now = self.sheet.cases(), self.changed()
        below = iter(shown[shown.index(case) :])
        self.sheet.paste("\n".join(map(str, values)))
        for value in values:
            now.rows[next(below, None) or now.add()][name] = value

    def add(self):
        value, now = self.value(), self.changed()
        self.sheet.enter(0, "x", str(value))
        now.rows[now.add()]["x"] = value

    def delete(self):
        cases, now = self.pick_cases(), self.changed()
        self.sheet.menus.delete_rows.trigger()
        now.rows = {case: row for case, row in now.rows.items() if case not in cases}
        now.excluded -= cases

    def exclude(self):
        if (cases := self.pick_cases()) - self.now.excluded:
            self.changed().excluded |= cases
        self.sheet.menus.exclude.trigger()

    def filter(self):
        if self.now.above is not None:
            self.sheet.press("Clear the filter")
            self.changed().above = None
            return
        self.changed().above = above = self.value() / 4

        def answer(dialog):
            dialog.rows[0].column.choose("x")
            dialog.rows[0].operator.choose(">")
            dialog.rows[0].value.setEditText(str(above))
            dialog.accept()

        self.dialogs.expect(answer)
        self.sheet.menus.filter.trigger()

    def sort(self):
        self.sheet.click_sort(self.random.choice(NAMES))

    def undo(self):
        self.sheet.session.undo()
        if self.past:
            self.future.append(self.now)
            self.now = self.past.pop()

    def redo(self):
        self.sheet.session.redo()
        if self.future:
            self.past.append(self.now)
            self.now = self.future.pop()

    def check_sheet(self):
        sheet, now, passing = self.sheet, self.now, self.now.passing()
        cases = sheet.cases()
        assert sorted(cases) == (list(now.rows) if sheet.model.shows_filtered else passing)
        for name in NAMES:
            shown = [float(text) if text else None for text in sheet.shown(name)]
            assert shown == [now.rows[case][name] for case in cases]
        for case in passing:
            assert (sheet.mark(case) is Mark.EXCLUDED) == (case in now.excluded)
        assert set(sheet.session.request.exclusions) == now.excluded

    def check_order_and_fit(self):
        sheet, now = self.sheet, self.now
        sheet.settle()
        cases, sorting = sheet.cases(), sheet.model.sorting
        if sorting is None:
            assert cases == sorted(cases)
        elif not sheet.model.is_out_of_order:
            sign, name = -1 if sorting.descending else 1, sorting.heading.name
            keys = {c: np.inf if r[name] is None else sign * r[name] for c, r in now.rows.items()}
            assert cases == sorted(sorted(cases), key=keys.get)
        used = [c for c in now.passing() if c not in now.excluded and all(now.rows[c].values())]
        if len(used) > 3:
            x, y = ([now.rows[case][name] for case in used] for name in NAMES)
            fit = sheet.session.results.baseline
            assert fit.cases.tolist() == used
            assert fit.coefficients == pytest.approx(np.polyfit(x, y, 1)[::-1])


@pytest.mark.parametrize("seed", range(2))
def test_no_case_ever_changes_its_number(sheet, dialogs, seed):
    walk = Walk(sheet, dialogs, seed)
    steps = (walk.type, walk.clear, walk.paste, walk.add, walk.delete, walk.exclude, walk.filter)
    steps += (walk.sort, walk.sort, walk.undo, walk.undo, walk.redo)
    for count in range(80):
        (walk.random.choice(steps) if len(sheet.cases()) > 3 else walk.undo)()
        walk.check_sheet()
        if count % 3 == 0:  # The other steps are taken while the last fit is still running.
            walk.check_order_and_fit()
