"""The project's models: duplicate, switch, rename and remove. With one, it is only a heading."""

from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from blgui.analysis.request.request import Request
from blgui.project.model_edits import (
    with_current_model,
    with_model_name,
    with_new_model,
    without_current_model,
)
from blgui.project.response_edits import with_suitable_family
from blgui.ui.kit.widgets import Link, column, heading, menu_button, row, tool_button, tooltip
from blgui.ui.setup.form import SettingChoices
from blgui.ui.state.session import Session


def _switched(request: Request, name: str) -> Request:
    return with_suitable_family(request, with_current_model(request, name))


def _removed(request: Request) -> Request:
    return with_suitable_family(request, without_current_model(request))


class ModelList(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self._title = heading("Model", 1.1)
        self.copy = Link("Add a second", self.duplicate)
        self.copy.setAccessibleName("Add a second model")
        self.copy.setToolTip(tooltip("Work on a copy of this model, and compare the two."))
        self.models = SettingChoices(
            session, "Model", "The model in view. The results compare it with the rest.", _switched
        )
        self.menu = QMenu(self)
        self.menu.addAction("Duplicate", self.duplicate)
        self.menu.addAction("Rename…", self.rename)
        self.menu.addAction("Remove", self.remove)
        self._more = menu_button("more", "Duplicate, rename or remove this model", self.menu)
        help_button = tool_button("help", "Help on the model", lambda: session.ask_help("model"))
        line = row(self._title, self.models, self.copy, self._more, help_button, stretch=0)
        line.setStretch(1, 1)
        column(self).addLayout(line)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def duplicate(self) -> None:
        self._session.edit("new model", with_new_model)

    def rename(self) -> None:
        name, is_given = QInputDialog.getText(
            self, "Rename the model", "Name", text=self._session.request.model_name
        )
        if is_given and name != self._session.request.model_name:
            self._session.edit("model's name", lambda old: with_model_name(old, name))

    def remove(self) -> None:
        self._session.edit(f"removal of {self._session.request.model_name}", _removed)

    def _refresh(self) -> None:
        request = self._session.request
        names = [request.model_name, *(each.name for each in request.versus)]
        self.models.show_value(request.model_name, [(name, name) for name in sorted(names)])
        has_several = bool(request.versus)
        self._title.setVisible(not has_several)
        self.copy.setVisible(not has_several and bool(request.model.terms))
        self.models.setVisible(has_several)
        self._more.setVisible(has_several)
