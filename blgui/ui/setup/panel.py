"""The side panel: the model, and folded under it whatever only some models need."""

from collections.abc import Collection

from PySide6.QtWidgets import QWidget

from blgui.ui.kit.folding import FoldingSection
from blgui.ui.kit.widgets import column, set_help_topic
from blgui.ui.setup.estimator_pane import EstimatorPane
from blgui.ui.setup.model_pane import ModelPane
from blgui.ui.setup.sections import CasesSection, GroupsSection, InferenceSection
from blgui.ui.state.session import Session


class SetupPanel(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        set_help_topic(self, "model")
        self.model = ModelPane(session)
        self.groups, self.estimators = GroupsSection(session), EstimatorPane(session)
        self.inference, self.cases = InferenceSection(session), CasesSection(session)
        self.sections: dict[str, FoldingSection] = {
            "groups": self.groups,
            "estimators": self.estimators,
            "inference": self.inference,
            "cases": self.cases,
        }
        layout = column(self, margin=10, spacing=2)
        layout.addWidget(self.model)
        layout.addSpacing(12)
        for section in self.sections.values():
            layout.addWidget(section)
        layout.addStretch(1)

    def unfolded(self) -> list[str]:
        return [key for key, section in self.sections.items() if section.is_open]

    def unfold(self, keys: Collection[str] | None = None) -> None:
        """These and no others."""
        for key, section in self.sections.items():
            section.header.setChecked(key in (keys or ()))
