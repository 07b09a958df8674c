"""The labelled fields of the side panel."""

from PySide6.QtWidgets import QFormLayout, QLabel, QWidget

_LONGEST_LABEL = "Case labels "


def panel_form(fields: dict[str, QWidget]) -> QFormLayout:
    """Every form has labels of one width, so that the fields line up down the panel."""
    form = QFormLayout()
    form.setSpacing(4)
    for title, field in fields.items():
        label = QLabel(title)
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance(_LONGEST_LABEL))
        form.addRow(label, field)
    return form
