"""Choosing what goes into the report, beside a preview of its pages."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.results.results import Results
from blgui.errors import InputError
from blgui.figures.plots import GROUPS, PLOTS
from blgui.progress import Progress
from blgui.report.build import build_report, section_keys
from blgui.report.contents import ReportContents
from blgui.report.draft import PlotChoices
from blgui.report.export import REPORT_KINDS
from blgui.report.pages import Pages
from blgui.report.sections import (
    ALWAYS,
    SECTIONS,
    default_report_plots,
    default_sections,
    study_plots,
)
from blgui.report.studies import with_studies
from blgui.ui.exports.buttons import save_buttons
from blgui.ui.exports.preview import PagePreview
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.widgets import Choices, heading, resize_within_screen, row, text_label, tooltip
from blgui.ui.runtime.preferences import preferences
from blgui.ui.runtime.worker import Worker
from blgui.words import count_of

_KEY = Qt.ItemDataRole.UserRole
_MOST_PAGES = 30
_PAUSE_MS = 150
_FORMAT = "report-format"
_SIDE_WIDTH = 270
_ABOUT = (
    "A short sensitivity analysis for a referee or an editor: the verdict, the estimates with and "
    "without the telling cases, what was excluded or edited, and the methods."
)


@dataclass(frozen=True, eq=False)
class _Preview:
    results: Results
    images: list[QImage]
    page_count: int


def _draw_preview(
    results: Results, contents: ReportContents, pixels: int, progress: Progress
) -> _Preview:
    results = with_studies(results, section_keys(results, contents), progress)
    pages = Pages(build_report(results, contents, progress), progress)
    images = []
    for page in range(min(len(pages), _MOST_PAGES)):
        progress.check()
        images.append(pages.image(page, pixels))
    return _Preview(results, images, len(pages))


class _TickList(QListWidget):
    def __init__(self, name: str):
        super().__init__()
        self.setAccessibleName(name)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSpacing(1)
        self.items_by_key: dict[str, QListWidgetItem] = {}

    def offer(self, key: str, title: str, ticked: bool, tip: str = "") -> QListWidgetItem:
        item = self.items_by_key[key] = QListWidgetItem(title, self)
        item.setData(_KEY, key)
        item.setToolTip(tooltip(tip))
        self.tick(key, ticked)
        return item

    def tick(self, key: str, ticked: bool = True) -> None:
        if item := self.items_by_key.get(key):
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)

    @property
    def ticked(self) -> list[str]:
        checked = Qt.CheckState.Checked
        return [key for key, item in self.items_by_key.items() if item.checkState() == checked]


class ReportDialog(QDialog):
    """`save` is asked to write the report, and the dialog stays open unless it succeeds."""

    def __init__(
        self,
        parent: QWidget | None,
        results: Results,
        shown_plots: PlotChoices,
        save: Callable[["ReportDialog"], bool],
    ):
        super().__init__(parent)
        self.setWindowTitle("Export report")
        self.results, self._shown_plots, self._save = results, shown_plots, save
        self.section_list, self.plot_list = _TickList("Sections"), _TickList("Plots")
        self.full = QCheckBox("&Full version, with advice and all tables")
        self.coefficient = Choices(
            "Coefficient to plot", [(each.term, each.term) for each in results.evidence.ranked]
        )
        self._about, self._lists = text_label(_ABOUT, muted=True), QWidget()
        self.preview = PagePreview()
        self.format = Choices("Format", [(k, f"{k} ({s})") for k, s in REPORT_KINDS.items()], 20)
        self.format.choose(preferences().value(_FORMAT))
        self._status = text_label(muted=True)
        self._worker = Worker(self)
        self._worker.progressed.connect(self._show_progress)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._refresh)
        self._offer_sections()
        self._offer_plots()
        self.section_list.itemChanged.connect(self._follow_section)
        self.plot_list.itemChanged.connect(self._follow_plot)
        self.full.toggled.connect(self._follow_version)
        self.coefficient.currentIndexChanged.connect(self._refresh_soon)
        self._arrange()
        self._pause.start(0)
        offer_help(self, "export")

    @property
    def contents(self) -> ReportContents:
        if not self.full.isChecked():
            return ReportContents(coefficient=self.coefficient.value)
        # Only a plot that the user adds has the settings that it has in the window.
        settings = {**self._shown_plots, **default_report_plots(self.results)}
        plots = {key: settings.get(key, {}) for key in self.plot_list.ticked}
        return ReportContents(
            True, self.coefficient.value, [*self.section_list.ticked, "plots"], plots
        )

    @property
    def is_up_to_date(self) -> bool:
        return not (self._pause.isActive() or self._worker.is_busy)

    def _offer_sections(self) -> None:
        defaults = default_sections(self.results)
        for key, section in SECTIONS.items():
            if key == "plots" or (key != ALWAYS and not section.applies(self.results)):
                continue
            tip = "" if key in defaults else "A further study. Ticking it runs it."
            item = self.section_list.offer(key, section.title, key in defaults, tip)
            if key == ALWAYS:
                item.setFlags(Qt.ItemFlag.NoItemFlags)
                item.setToolTip(tooltip("The caveats are always included."))

    def _offer_plots(self) -> None:
        results, defaults = self.results, default_report_plots(self.results)
        plots = [plot for group in GROUPS for plot in group.offered(results)]
        for plot in sorted(plots, key=lambda plot: plot.key not in defaults):
            if plot.study in self.section_list.items_by_key or not plot.why_not(results):
                self.plot_list.offer(plot.key, plot.title, plot.key in defaults, plot.how_to_read)

    def _arrange(self) -> None:
        lists = QVBoxLayout(self._lists)
        lists.setContentsMargins(0, 0, 0, 0)
        for title, ticks, share in (
            ("Sections", self.section_list, 3),
            ("Plots", self.plot_list, 2),
        ):
            lists.addWidget(heading(title))
            lists.addWidget(ticks, share)
        self._lists.hide()
        side = QWidget()
        choices = QVBoxLayout(side)
        choices.setContentsMargins(0, 0, 0, 0)
        if self.coefficient.count() > 1:
            choices.addWidget(heading("Coefficient to plot"))
            choices.addWidget(self.coefficient)
            choices.addSpacing(6)
        choices.addWidget(self.full)
        choices.addWidget(self._about)
        choices.addWidget(self._lists, 1)
        choices.addStretch()
        needed = max(self.section_list.sizeHintForColumn(0) + 40, self.full.sizeHint().width())
        side.setFixedWidth(max(needed, _SIDE_WIDTH))
        middle = QHBoxLayout()
        middle.setSpacing(12)
        middle.addWidget(side)
        middle.addWidget(self.preview, 1)

        buttons = save_buttons(self)
        layout = QVBoxLayout(self)
        layout.addLayout(middle, 1)
        layout.addLayout(row(self._status, text_label("Format"), self.format, buttons, stretch=0))
        resize_within_screen(self, 1040, 900)

    def _refresh_soon(self) -> None:
        self._pause.start(_PAUSE_MS)

    def _follow_version(self, is_full: bool) -> None:
        self._about.setVisible(not is_full)
        self._lists.setVisible(is_full)
        self._refresh_soon()

    def _follow_section(self, item: QListWidgetItem) -> None:
        """A study's plots come and go with its section."""
        if (key := item.data(_KEY)) in STUDIES:
            own = SECTIONS[key].plots
            if key not in self.section_list.ticked:
                for plot in own:
                    self.plot_list.tick(plot, False)
            elif not set(own) & set(self.plot_list.ticked):
                for plot in study_plots(key):
                    self.plot_list.tick(plot)
        self._refresh_soon()

    def _follow_plot(self, item: QListWidgetItem) -> None:
        study = PLOTS[item.data(_KEY)].study
        if study is not None and item.checkState() == Qt.CheckState.Checked:
            self.section_list.tick(study)
        self._refresh_soon()

    def _refresh(self) -> None:
        pixels = round(max(self.preview.page_width, 600) * self.devicePixelRatioF())
        job = partial(_draw_preview, self.results, self.contents, pixels)
        self._status.setText("Preparing the preview…")
        self._worker.submit(job, self._show_preview, self._show_error)

    def _show_progress(self, fraction: float, text: str) -> None:
        self._status.setText(f"Preparing the preview: {text}…")

    def _show_preview(self, preview: _Preview) -> None:
        self.results = preview.results  # With any study that was run for it.
        self.preview.show_pages(preview.images)
        shown = f", of which {_MOST_PAGES} are shown" * (preview.page_count > _MOST_PAGES)
        self._status.setText(f"{count_of(preview.page_count, 'page')} as a PDF{shown}")

    def _show_error(self, error: InputError) -> None:
        self._status.setText(str(error))

    def accept(self) -> None:
        was_up_to_date = self.is_up_to_date
        self._pause.stop()
        self._worker.cancel()
        preferences().setValue(_FORMAT, self.format.value)
        if self._save(self):
            super().accept()
        elif not was_up_to_date:
            self._refresh()

    def done(self, result: int) -> None:
        self._pause.stop()
        self._worker.close()
        super().done(result)
