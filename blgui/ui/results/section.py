"""A table that folds away, with its rows linked to the selection."""

from blgui.ui.exports.grid_view import GridView
from blgui.ui.kit.folding import FoldingSection
from blgui.ui.kit.widgets import tool_button
from blgui.ui.state.session import Session


def linked_grid_view(session: Session, *, show_title: bool = False) -> GridView:
    """A table whose rows show the shared selection, and change it."""
    view = GridView(show_title=show_title)
    view.picked.connect(session.select)
    view.term_picked.connect(session.choose_coefficient)
    session.selection_changed.connect(lambda: view.set_selection(session.selection))
    return view


class TableSection(FoldingSection):
    def __init__(self, session: Session, title: str, is_open: bool = False):
        super().__init__(title, is_open)
        self.view = linked_grid_view(session)
        self.body.addWidget(self.view)
        self.copy = tool_button("copy", "Copy this table, for Word or Excel", self.view.copy)
        self.top.addWidget(self.copy)
        self.copy.setVisible(is_open)
        self.toggled.connect(self.copy.setVisible)
        self.header.setMinimumHeight(self.copy.sizeHint().height())
