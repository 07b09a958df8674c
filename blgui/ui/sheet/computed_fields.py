"""The fields of a computed column that name several columns. Neither needs the keyboard."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QToolButton, QWidget

from blgui.data.arithmetic import FUNCTIONS
from blgui.data.model import quote_name
from blgui.data.transforms import TRANSFORMS
from blgui.ui.kit.widgets import Choices, column, named, row

_SIGNS = {"+": " + ", "−": " - ", "×": " * ", "÷": " / ", "^": "^", "(": "(", ")": ")"}
_SIGN_NAMES = ("Plus", "Minus", "Times", "Divided by", "To the power", "Open", "Close")


class ItemsField(QWidget):
    """The columns to average, and how many of them a case must have."""

    def __init__(self, names: Sequence[str], ticked: str):
        super().__init__()
        self.list = named(QListWidget(), "Columns to average")
        self.list.setFixedHeight(9 * self.fontMetrics().lineSpacing())
        for name in names:
            state = Qt.CheckState.Checked if name == ticked else Qt.CheckState.Unchecked
            QListWidgetItem(name, self.list).setCheckState(state)
        self.fewest = Choices("Values that a case needs")
        layout = column(self)
        layout.addWidget(self.list)
        layout.addWidget(self.fewest)
        self.setFocusProxy(self.list)
        self.list.itemChanged.connect(self._offer_counts)
        self._offer_counts()

    @property
    def ticked(self) -> list[str]:
        items = map(self.list.item, range(self.list.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]

    def _offer_counts(self) -> None:
        chosen, count = self.fewest.value, len(self.ticked)
        fewer = [(k, f"A case needs at least {k} of the {count}") for k in range(count - 1, 0, -1)]
        self.fewest.offer([(None, "A case needs a value in every one"), *fewer])
        self.fewest.choose(chosen)


class FormulaField(QWidget):
    """A line of arithmetic, with menus and keys that write into it at the cursor."""

    def __init__(self, names: Sequence[str]):
        super().__init__()
        self.text = named(QLineEdit(placeholderText="Such as log(price / citations)"), "Formula")
        self.columns = Choices("Insert a column", [("", "Column…"), *((n, n) for n in names)])
        functions = [*TRANSFORMS, *filter(str.isalpha, FUNCTIONS)]
        self.functions = Choices(
            "Insert a function", [("", "Function…"), *((f, f"{f}( )") for f in functions)]
        )
        self.columns.activated.connect(self._insert_column)
        self.functions.activated.connect(self._insert_function)
        self.keys: dict[str, QToolButton] = {}
        signs = [self._key(k, name) for k, name in zip(_SIGNS, _SIGN_NAMES, strict=True)]
        back = self._key("←", "Delete")
        layout = column(self, spacing=4)
        layout.addWidget(self.text)
        layout.addLayout(row(self.columns, self.functions))
        layout.addLayout(row(*signs, back, None))
        layout.addLayout(row(*(self._key(digit, digit) for digit in "1234567890."), None))
        self.setFocusProxy(self.text)

    def _key(self, title: str, name: str) -> QToolButton:
        key = self.keys[title] = named(QToolButton(), name)
        key.setText(title)
        key.setFixedWidth(self.fontMetrics().horizontalAdvance("0") + 18)
        key.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # The keyboard has these keys already.
        key.clicked.connect(partial(self._press, title))
        return key

    def _press(self, title: str, _checked: bool = False) -> None:
        if title == "←":
            self.text.backspace()
        elif title == ")" and self._is_at_its_bracket:
            self.text.cursorForward(False)
        else:
            self.text.insert(_SIGNS.get(title, title))

    @property
    def _is_at_its_bracket(self) -> bool:
        """Whether the bracket to be closed is closed already, as a function's is."""
        text = self.text.text()
        return text[self.text.cursorPosition() :][:1] == ")" and text.count("(") == text.count(")")

    def _insert_column(self) -> None:
        if name := self.columns.value:
            self._insert(quote_name(name), self.columns)

    def _insert_function(self) -> None:
        if name := self.functions.value:
            self._insert(f"{name}({self.text.selectedText()})", self.functions)
            self.text.cursorBackward(False)

    def _insert(self, text: str, menu: Choices) -> None:
        self.text.insert(text)
        menu.choose("")
        self.text.setFocus()
