"""One tab of docked plots, which answer one question."""

import base64
from functools import partial
from typing import Any

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMainWindow

from blgui.figures.plots import PLOTS, PlotGroup, default_plots
from blgui.ui.plots.card import PlotCard
from blgui.ui.state.session import Session

MOST_PLOTS = 6
_AREA = Qt.DockWidgetArea.LeftDockWidgetArea


class PlotPage(QMainWindow):
    """Cards are hidden and reused, never destroyed, since each has a worker."""

    fill_wanted = Signal(bool)
    changed = Signal()

    def __init__(self, session: Session, group: PlotGroup):
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockOptions(QMainWindow.DockOption.AllowNestedDocks)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._session, self.group = session, group
        self._pool: list[PlotCard] = []
        self._follows_model = True
        """Until the user chooses, the plots are the defaults for the model."""
        self._before_fill: QByteArray | None = None
        self._is_stacked_evenly = True
        session.results_changed.connect(self._follow_model)
        self.reset()

    @property
    def cards(self) -> list[PlotCard]:
        return [card for card in self._pool if not card.isHidden()]

    def reset(self) -> None:
        self.end_fill()
        self._follows_model = True
        self._arrange(self.group.defaults)
        for card in self._pool:
            card.view.reset_zoom()
        self._follow_model()

    def add_plot(self, key: str) -> None:
        self.end_fill()
        self._follows_model = False
        kept = self.cards[-(MOST_PLOTS - 1) :]
        self._arrange((*(card.plot.key for card in kept), key), [c.chosen for c in kept])

    def state(self) -> dict[str, Any]:
        docks = self._before_fill or self.saveState()
        return {
            "follows_model": self._follows_model,
            "cards": [{"plot": card.plot.key, "settings": card.chosen} for card in self._pool],
            "docks": base64.b64encode(docks.data()).decode(),
        }

    def restore_state(self, state: dict[str, Any]) -> None:
        self.end_fill()
        cards = state["cards"][:MOST_PLOTS]
        keys = tuple(
            card["plot"] if card["plot"] in PLOTS else self.group.defaults[0] for card in cards
        )
        self._arrange(keys, [{str(k): str(v) for k, v in c["settings"].items()} for c in cards])
        self._follows_model = bool(state["follows_model"])
        self._is_stacked_evenly = not self.restoreState(base64.b64decode(state["docks"]))
        self.changed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_stacked_evenly:
            self._share_room()
            self._is_stacked_evenly = False

    def _follow_model(self) -> None:
        results = self._session.results
        if not self._follows_model or results is None or self._before_fill is not None:
            return
        wanted = default_plots(results, self.group)
        if wanted and wanted != tuple(card.plot.key for card in self.cards):
            self._arrange(wanted)

    def _arrange(self, keys: tuple[str, ...], chosen: list[dict[str, str]] | None = None) -> None:
        """In one column up to three plots, and in two from four."""
        while len(self._pool) < len(keys):
            self._pool.append(self._new_card())
        for card in self._pool:
            card.setFloating(False)
            self.removeDockWidget(card)
            card.setParent(self)  # It still is, but PySide has just handed the card to Python too.
        cards = self._pool[: len(keys)]
        across = 1 if len(cards) <= 3 else 2
        for card in cards[::across]:
            self.addDockWidget(_AREA, card, Qt.Orientation.Vertical)
        if across == 2:
            for left, right in zip(cards[::2], cards[1::2], strict=False):
                self.splitDockWidget(left, right, Qt.Orientation.Horizontal)
        for index, (card, key) in enumerate(zip(cards, keys, strict=True)):
            card.show_plot(key, chosen[index] if chosen and index < len(chosen) else None)
            card.show()
        self._share_room()
        self._is_stacked_evenly = not self.isVisible()
        self.changed.emit()

    def _share_room(self) -> None:
        if cards := [card for card in self.cards if not card.isFloating()]:
            for orientation in Qt.Orientation:
                self.resizeDocks(cards, [1000] * len(cards), orientation)

    def _new_card(self) -> PlotCard:
        card = PlotCard(self._session, self.group, f"plot{len(self._pool)}", self)
        card.customised.connect(self._stop_following)
        card.docked.connect(self._share_room, Qt.ConnectionType.QueuedConnection)
        card.fill_wanted.connect(partial(self._fill, card))
        return card

    def _stop_following(self) -> None:
        self._follows_model = False
        self.changed.emit()

    def _fill(self, card: PlotCard, fills: bool) -> None:
        if fills:
            self._before_fill = self.saveState()
            for other in self.cards:
                other.setVisible(other is card)
        elif self._before_fill is not None:
            self.restoreState(self._before_fill)
            self._before_fill = None
        self.fill_wanted.emit(fills)

    def end_fill(self) -> None:
        for card in self._pool:
            card.fill.setChecked(False)
