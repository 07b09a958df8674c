"""Random actions, made while fits are running.

pytest-qt fails the test on any exception, the `gui` fixture on a leaked thread, and the driver on
a hang. To look further, set BLGUI_RANDOM_SEEDS to a list of seeds: each gets 1,000 actions.
"""

import os

import numpy as np
import pytest

from blgui.analysis.run.run import run_analysis
from blgui.errors import InputError
from blgui.figures.tables import RESULT_TABLES
from blgui.ui.selftest.driver import pause
from blgui.ui.state.session import Status
from tests.ui.monkey import Monkey

ASKED_FOR = [int(seed) for seed in os.environ.get("BLGUI_RANDOM_SEEDS", "").split()]
SEEDS, ACTIONS_PER_SEED = (ASKED_FOR, 1000) if ASKED_FOR else ([1], 400)
ACTIONS_BETWEEN_CHECKS = 40


def texts(grid):
    return grid and [[cell.text for cell in row.cells] for row in grid.rows]


def check_nothing_is_stale(user):
    session, results = user.session, user.settle()
    assert session.status is not Status.WORKING
    assert np.isin(session.selection, session.request.table.cases).all()
    if session.status is Status.FAILED:
        with pytest.raises(InputError):
            run_analysis(session.request)
    if session.status is not Status.READY:
        return
    fresh = run_analysis(session.request)
    assert results.request is session.request
    assert results.findings == fresh.findings
    assert results.flags.tiers.tolist() == fresh.flags.tiers.tolist()
    pane = user.window.workspace.results
    for key, section in pane.sections.items():
        if section.view.isVisible() and key in RESULT_TABLES:
            wanted = RESULT_TABLES[key].build(fresh, pane.viewpoint(key, results))
            assert texts(section.view.grid) == texts(wanted)
    for card in user.cards if user.window.workspace.plots.current_key != "what-if" else ():
        if card.view.isVisible():
            drawn = card.plot.build(results, card.choices)
            for shown, wanted in zip(card.figure.panels, drawn.panels, strict=True):
                assert [p.y.tolist() for p in shown.points] == [p.y.tolist() for p in wanted.points]


@pytest.mark.parametrize("seed", SEEDS)
def test_random_use_breaks_nothing(user, dialogs, tmp_path, seed):
    monkey = Monkey(user.window, seed, tmp_path)
    dialogs.fallback = monkey.answer
    while_busy = 0
    try:
        for count in range(1, ACTIONS_PER_SEED + 1):
            while_busy += user.session.is_busy
            monkey.act()
            pause(0)
            if count % ACTIONS_BETWEEN_CHECKS == 0:
                check_nothing_is_stale(user)
    finally:
        print("\n".join(monkey.log[-30:]))
    assert while_busy > ACTIONS_PER_SEED / 10
