"""The one list of commands. The menus, the toolbar and the shortcuts are built from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication

from blgui.analysis.results.flags import LOOK_FIRST
from blgui.ui.kit.about import show_about
from blgui.ui.kit.widgets import run_dialog
from blgui.ui.state.exclusion import count_excluded, exclude_selected, restore_all, restore_selected
from blgui.ui.state.session import Status
from blgui.version import PRODUCT_NAME

if TYPE_CHECKING:
    from blgui.ui.shell.main_window import MainWindow

_Key = QKeySequence.StandardKey
_Role = QAction.MenuRole


def _always(window: "MainWindow") -> bool:
    return True


def _has_document(window: "MainWindow") -> bool:
    return window.has_document


def _has_model(window: "MainWindow") -> bool:
    return window.session.request.model.response is not None


def _is_ready(window: "MainWindow") -> bool:
    return window.session.status is Status.READY


@dataclass(frozen=True)
class Command:
    key: str
    text: str
    run: Callable[["MainWindow"], object]
    is_possible: Callable[["MainWindow"], object] = _has_document
    shortcuts: tuple[str | QKeySequence.StandardKey, ...] = ()
    icon: str = ""
    short_text: str = ""
    """For the toolbar."""
    role: QAction.MenuRole = _Role.NoRole
    """Explicit, since macOS otherwise moves items by guessing from their text."""


def _in_focused(name: str, in_sheet: str) -> Callable[["MainWindow"], None]:
    """Copy and its kin act on a text field or table that has the focus, or else on the sheet."""

    def run(window: "MainWindow") -> None:
        widget, workspace = QApplication.focusWidget(), window.workspace
        if widget and hasattr(widget, name) and not workspace.sheet.isAncestorOf(widget):
            getattr(widget, name)()
        elif workspace.sheet.isVisible():
            getattr(workspace.sheet, in_sheet)()
        elif name == "selectAll":
            window.session.select(window.session.request.table.cases)

    return run


def _paste(window: "MainWindow") -> None:
    if not window.has_document:
        window.documents.open_pasted()
    else:
        _in_focused("paste", "paste")(window)


def _select_look_first(window: "MainWindow") -> None:
    if (results := window.session.results) is not None:
        window.session.select(results.cases[results.flags.look_first])


def _has_look_first(window: "MainWindow") -> bool:
    results = window.session.results
    return results is not None and results.flags.count(LOOK_FIRST) > 0


def _export_report(window: "MainWindow") -> None:
    from blgui.ui.exports.dialogs import export_report

    export_report(window, window.session, window.workspace.plots.shown_plots())


def _copy_paragraph(window: "MainWindow") -> None:
    from blgui.ui.exports.dialogs import copy_paragraph

    copy_paragraph(window, window.session)


def _export_script(window: "MainWindow") -> None:
    from blgui.ui.exports.dialogs import export_script

    export_script(window, window.session)


def _export_cases(flagged_only: bool) -> Callable[["MainWindow"], None]:
    def run(window: "MainWindow") -> None:
        from blgui.ui.exports.dialogs import export_cases

        export_cases(window, window.session, flagged_only)

    return run


def _predict(window: "MainWindow") -> None:
    from blgui.ui.results.prediction_dialog import PredictionDialog

    if (results := window.session.results) is not None:
        run_dialog(PredictionDialog(window, results))


_FILE = (
    Command("new", "&New sheet", lambda w: w.documents.open_empty(), _always, (_Key.New,), "new"),
    Command(
        "open",
        "&Open…",
        lambda w: w.documents.choose_and_open(),
        _always,
        (_Key.Open,),
        "open",
    ),
    Command(
        "paste-new",
        "&Paste as new data",
        lambda w: w.documents.open_pasted(),
        _always,
        ("Ctrl+Shift+V",),
        "paste",
    ),
    Command(
        "save",
        "&Save project",
        lambda w: w.documents.save(),
        shortcuts=(_Key.Save,),
        icon="save",
        short_text="Save",
    ),
    Command(
        "save-as", "Save project &as…", lambda w: w.documents.save_as(), shortcuts=("Ctrl+Shift+S",)
    ),
    Command("report", "Export &report…", _export_report, _is_ready, ("Ctrl+R",), "report"),
    Command("paragraph", "Copy para&graph for a paper", _copy_paragraph, _is_ready),
    Command("script", "Export R scrip&t…", _export_script, _is_ready),
    Command(
        "flagged",
        "Export &flagged cases…",
        _export_cases(True),
        _is_ready,
        ("Ctrl+Shift+R",),
        "table",
        "Export cases",
    ),
    Command("cases", "Export all &cases…", _export_cases(False), _is_ready),
    Command("close", "C&lose", lambda w: w.close_document(), shortcuts=(_Key.Close,)),
    Command("quit", "&Quit", lambda w: w.close(), _always, ("Ctrl+Q",), role=_Role.QuitRole),
)
_EDIT = (
    Command(
        "undo",
        "&Undo",
        lambda w: w.session.undo(),
        lambda w: w.session.document.undo_text,
        (_Key.Undo,),
        "undo",
    ),
    Command(
        "redo",
        "&Redo",
        lambda w: w.session.redo(),
        lambda w: w.session.document.redo_text,
        (_Key.Redo, "Ctrl+Y"),
        "redo",
    ),
    Command("cut", "Cu&t", _in_focused("cut", "cut"), shortcuts=(_Key.Cut,)),
    Command("copy", "&Copy", _in_focused("copy", "copy"), shortcuts=(_Key.Copy,), icon="copy"),
    Command("paste", "&Paste", _paste, _always, (_Key.Paste,), "paste"),
    Command(
        "select-all",
        "Select &all",
        _in_focused("selectAll", "select_all"),
        shortcuts=(_Key.SelectAll,),
    ),
    Command(
        "find",
        "&Find…",
        lambda w: w.workspace.find_in_sheet(),
        shortcuts=(_Key.Find,),
        icon="search",
    ),
)
_CASES = (
    Command(
        "exclude",
        "&Exclude selected",
        lambda w: exclude_selected(w.session),
        lambda w: len(w.session.selection) > count_excluded(w.session),
        ("Ctrl+E",),
        "exclude",
    ),
    Command(
        "restore",
        "&Restore selected",
        lambda w: restore_selected(w.session),
        lambda w: count_excluded(w.session),
        ("Ctrl+Shift+E",),
        "restore",
        "Restore",
    ),
    Command(
        "restore-all",
        "Restore &all",
        lambda w: restore_all(w.session),
        lambda w: w.session.request.exclusions,
    ),
    Command(
        "look-first",
        "Select the “&look first” cases",
        _select_look_first,
        _has_look_first,
        ("Ctrl+L",),
    ),
    Command(
        "select-excluded",
        "Select the e&xcluded cases",
        lambda w: w.session.select(list(w.session.request.exclusions)),
        lambda w: w.session.request.exclusions,
    ),
    Command(
        "select-none",
        "Select &none",
        lambda w: w.session.select([]),
        lambda w: len(w.session.selection),
        ("Ctrl+Shift+A",),
    ),
)
_ANALYSIS = (
    Command(
        "terms",
        "&Transforms and interactions…",
        lambda w: w.workspace.setup.model.edit_terms(),
        _has_model,
    ),
    Command(
        "duplicate-model",
        "&Duplicate the model",
        lambda w: w.workspace.setup.model.list.duplicate(),
        _has_model,
    ),
    Command(
        "rename-model",
        "Re&name the model…",
        lambda w: w.workspace.setup.model.list.rename(),
        _has_model,
    ),
    Command(
        "remove-model",
        "Remove the &model",
        lambda w: w.workspace.setup.model.list.remove(),
        lambda w: w.session.request.versus,
    ),
    Command("estimators", "&Estimators…", lambda w: w.workspace.setup.estimators.choose_from_all()),
    Command(
        "rules", "Cut-off &rules…", lambda w: w.workspace.flagged.edit_rules(), icon="settings"
    ),
    Command("predict", "&Predict a new case…", _predict, _is_ready),
    Command(
        "cancel",
        "&Stop the analysis",
        lambda w: w.session.cancel(),
        lambda w: w.session.analyst.is_busy,
        ("Ctrl+.",),
    ),
)
_VIEW_AND_HELP = (
    Command("data", "&Data", lambda w: w.workspace.show_tab("data"), shortcuts=("Ctrl+1",)),
    Command(
        "results", "&Results", lambda w: w.workspace.show_tab("results"), shortcuts=("Ctrl+2",)
    ),
    Command(
        "flags", "&Flagged cases", lambda w: w.workspace.show_tab("flagged"), shortcuts=("Ctrl+3",)
    ),
    Command(
        "checks", "Further &checks", lambda w: w.workspace.show_tab("checks"), shortcuts=("Ctrl+4",)
    ),
    Command(
        "next-plots",
        "&Next group of plots",
        lambda w: w.workspace.plots.show_next_group(),
        shortcuts=("Ctrl+5",),
    ),
    Command("next-pane", "Next &pane", lambda w: w.workspace.focus_next_pane(), shortcuts=("F6",)),
    Command("reset-layout", "Reset &layout", lambda w: w.workspace.reset_layout(), icon="reset"),
    Command("help", "&Help", lambda w: w.show_help(), _always, ("F1", _Key.HelpContents), "help"),
    Command("manual", "&Getting started", lambda w: w.show_help("start"), _always),
    Command("about", f"&About {PRODUCT_NAME}", show_about, _always, role=_Role.AboutRole),
)
COMMANDS: Mapping[str, Command] = {
    command.key: command for command in (*_FILE, *_EDIT, *_CASES, *_ANALYSIS, *_VIEW_AND_HELP)
}
