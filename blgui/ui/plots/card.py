"""One docked plot, with the choice of plot and its settings."""

from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QPalette
from PySide6.QtWidgets import QDockWidget, QHBoxLayout, QMenu, QStackedLayout, QWidget

from blgui.analysis.results.results import Results
from blgui.errors import InputError
from blgui.figures.figure import Figure
from blgui.figures.plot import COEFFICIENT
from blgui.figures.plots import PLOTS, Plot, PlotGroup, Setting
from blgui.ui.exports.clipboard import copy_figure
from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import (
    Choices,
    clear_layout,
    column,
    menu_button,
    resize_within_screen,
    row,
    screen_area,
    set_help_topic,
    spaced,
    tool_button,
    tooltip,
)
from blgui.ui.plots.linked_view import LinkedView
from blgui.ui.state.follower import Follower
from blgui.ui.state.notice import NoticeBar
from blgui.ui.state.session import Session


class PlotCard(QDockWidget):
    customised = Signal()
    docked = Signal()
    fill_wanted = Signal(bool)

    def __init__(self, session: Session, group: PlotGroup, name: str, page: QWidget):
        super().__init__(page)
        self.setObjectName(name)
        self._session, self._group = session, group
        self._worker = session.new_worker()
        self.plot: Plot = PLOTS[group.defaults[0]]
        self.chosen: dict[str, str] = {}
        self.figure: Figure | None = None
        self.settings: dict[Setting, Choices] = {}

        self.view, self.notice = LinkedView(session), NoticeBar(margin=16)
        self._body = QWidget(autoFillBackground=True)
        self._body.setBackgroundRole(QPalette.ColorRole.Base)
        self._body.setMinimumSize(QSize(240, 150))
        self._pages = QStackedLayout(self._body)
        self._pages.addWidget(self.notice)
        self._pages.addWidget(self.view)
        self.setWidget(self._body)
        self.follower = Follower(self._body, session, self._follow)

        self.chooser = Choices("Plot", width=8)
        self.chooser.activated.connect(self._choose_plot)
        self._settings_row = spaced(QHBoxLayout(), 4)
        self.copy = tool_button("copy", "Copy the plot", self._copy)
        self.fill = tool_button("maximize", "Fill the window")
        self.fill.setCheckable(True)
        self.fill.toggled.connect(self._toggle_fill)
        self.setTitleBarWidget(self._title_bar())
        self.show_plot(self.plot.key)
        session.coefficient_changed.connect(self._follow_coefficient)

    def show_plot(self, key: str, chosen: dict[str, str] | None = None) -> None:
        self.plot, self.chosen = PLOTS[key], dict(chosen or {})
        self.chosen.pop(COEFFICIENT, None)
        self._offer_plots(self._session.results)
        self.chooser.setToolTip(tooltip(self.plot.how_to_read))
        self.setWindowTitle(self.plot.title)
        set_help_topic(self, f"plot:{key}")
        self.follower.refresh()

    @property
    def choices(self) -> dict[str, str]:
        """Its own settings, and the coefficient that the whole window follows."""
        results = self._session.results
        if results is None or not self._has_coefficient:
            return dict(self.chosen)
        term = results.problem.terms[self._session.coefficient_in(results)]
        return {**self.chosen, COEFFICIENT: term}

    @property
    def _has_coefficient(self) -> bool:
        results = self._session.results
        settings = self.plot.settings(results) if results else ()
        return any(setting.key == COEFFICIENT for setting in settings)

    def _follow_coefficient(self) -> None:
        if self._has_coefficient:
            self.follower.refresh()

    def _offer_plots(self, results: Results | None) -> None:
        """The plot on show stays in the list, even if it is of another tab or another model."""
        plots = self._group.offered(results) if results else self._group.plots
        self.chooser.offer({plot.key: plot.title for plot in (*plots, self.plot)}.items())
        self.chooser.choose(self.plot.key)

    def _title_bar(self) -> QWidget:
        explain = tool_button("help", "How to read this plot", self._explain)
        self.menu = QMenu(self)
        more = menu_button("more", "More", self.menu)
        self._figure_actions = [
            self.menu.addAction(icon("copy"), "Copy", self._copy),
            self.menu.addAction(icon("image"), "Save as a picture…", self.save_picture),
            self.menu.addAction(icon("reset"), "Reset the zoom", self.view.reset_zoom),
        ]
        self.menu.addSeparator()
        floater = self.menu.addAction(icon("float"), "Float", self._toggle_floating)
        self.topLevelChanged.connect(lambda floats: floater.setText("Dock" if floats else "Float"))
        self.topLevelChanged.connect(self.fill.setDisabled)
        self.topLevelChanged.connect(self._frame, Qt.ConnectionType.QueuedConnection)
        self.menu.addAction(icon("close"), "Remove", self._remove)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.view.customContextMenuRequested.connect(
            lambda point: self.menu.popup(self.view.mapToGlobal(point))
        )

        bar = QWidget()
        line = self._title_row = row(self.chooser)
        line.setSpacing(2)
        line.setStretch(0, 3)
        line.addLayout(self._settings_row, 3)
        line.addSpacing(14)  # Something to take hold of, to drag the plot elsewhere.
        for button in (explain, self.copy, self.fill, more):
            line.addWidget(button)
        column(bar, margin=2).addLayout(line)
        return bar

    def _follow(self, results: Results | None) -> None:
        plot = self.plot
        self._offer_plots(results)
        self._offer_settings(plot.settings(results) if results else ())
        if results is not None and not (reason := plot.why_not(results)):
            if self.figure is None:
                self.notice.say("", "Working…")
            job = partial(plot.build, results, self.choices)
            self._worker.submit(job, partial(self._show, results), partial(self._refuse, results))
            return
        self._worker.cancel()
        if results is None:
            self.notice.explain_status(self._session, "The plots")
        elif plot.is_offered(results) and plot.study and plot.study not in results.studies.tried:
            self.notice.explain_study(self._session, plot.study)
        else:
            self.notice.say("", reason)
        self._show(results, None)

    def _refuse(self, results: Results, error: InputError) -> None:
        self.notice.say("", str(error))
        self._show(results, None)

    def _show(self, results: Results | None, figure: Figure | None) -> None:
        if results is not self._session.results:
            return
        self.figure = figure
        self.view.show_figure(figure)
        self._pages.setCurrentWidget(self.notice if figure is None else self.view)
        self.copy.setEnabled(figure is not None)
        for action in self._figure_actions:
            action.setEnabled(figure is not None)
        self.follower.caught_up(results)

    def _offer_settings(self, settings: tuple[Setting, ...]) -> None:
        if settings != tuple(self.settings):
            clear_layout(self._settings_row)
            self.settings = {each: Choices(each.title, each.choices, width=4) for each in settings}
            self._title_row.setStretch(1, 3 * max(len(settings), 1))
            for setting, choices in self.settings.items():
                choices.setToolTip(tooltip(setting.title))
                choices.activated.connect(partial(self._choose_setting, setting))
                self._settings_row.addWidget(choices)
        for setting, choices in self.settings.items():
            choices.choose(setting.accept(self.choices.get(setting.key)))

    def _choose_plot(self) -> None:
        self.show_plot(self.chooser.value)
        self.customised.emit()

    def _choose_setting(self, setting: Setting, _index: int) -> None:
        value = self.settings[setting].value
        if setting.key == COEFFICIENT:
            self._session.choose_coefficient(value)
        else:
            self.chosen[setting.key] = value
            self.follower.refresh()

    def _explain(self) -> None:
        self._session.ask_help(f"plot:{self.plot.key}")

    def _copy(self) -> None:
        if self.figure is not None and self.follower.is_current:
            copy_figure(self.figure)
            self._session.announced.emit("The plot is on the clipboard. Paste it into a document.")

    def save_picture(self) -> None:
        from blgui.ui.exports.dialogs import export_figure

        if self.figure is not None and self.follower.is_current:
            export_figure(self, self.figure)

    def _toggle_fill(self, fills: bool) -> None:
        self.fill.setIcon(icon("restore-size" if fills else "maximize"))
        self.fill.setToolTip(tooltip("Back to the other panes" if fills else "Fill the window"))
        self.fill_wanted.emit(fills)

    def _toggle_floating(self) -> None:
        self.fill.setChecked(False)
        self.setFloating(not self.isFloating())
        if self.isFloating():  # Left where it was, it would not look as if anything had happened.
            resize_within_screen(self, 760, 520)
            self.move(screen_area(self).center() - self.rect().center())
        else:
            self.docked.emit()
        self.customised.emit()

    def _frame(self) -> None:
        """Qt gives a dock with its own title bar no frame. A drag must not be disturbed, though."""
        if self.isFloating() and self.isVisible() and not QGuiApplication.mouseButtons():
            self.setWindowFlag(Qt.WindowType.FramelessWindowHint, False)
            self.show()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Closing a floating plot puts it back, but must never keep the application open."""
        if event.spontaneous() and self.isFloating():
            event.ignore()
            self._toggle_floating()

    def _remove(self) -> None:
        self.fill.setChecked(False)
        self.setFloating(False)
        self.hide()
        self.customised.emit()
