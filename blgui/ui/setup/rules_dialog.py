"""The cut-offs behind the 'past a rule of thumb' tier. Each change takes effect at once."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QDialog, QGridLayout, QLineEdit, QWidget

from blgui.analysis.request.request import Request
from blgui.analysis.request.rules import CHOICES, CUSTOM, RULE_SETS, Rule, RuleSet
from blgui.analysis.results.statistics import STATISTICS
from blgui.core.quantile.leverage import CUTOFF_TITLES
from blgui.data.readers import parse_number
from blgui.errors import InputError
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.widgets import Choices, close_button, column, named, text_label, tooltip
from blgui.ui.state.session import Session

_OWN_SET = "Your own"


class RulesDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session):
        super().__init__(parent)
        self.setWindowTitle("Cut-off rules")
        self.setMinimumWidth(600)
        self._session = session
        self.sets = Choices("Set of rules")
        self.sets.activated.connect(self._choose_set)
        self.choices: dict[str, Choices] = {}
        self.limits: dict[str, QLineEdit] = {}
        self.quantile_rule = Choices("Quantile leverage", CUTOFF_TITLES.items())
        self.quantile_rule.activated.connect(self._choose_quantile_rule)

        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        grid.addWidget(text_label("Set of rules"), 0, 0)
        grid.addWidget(self.sets, 0, 1)
        grid.setRowMinimumHeight(1, 8)
        for statistic in CHOICES:
            self._add_line(grid, statistic)
        line = grid.rowCount()
        grid.setRowMinimumHeight(line, 8)
        grid.addWidget(text_label("Quantile leverage"), line + 1, 0)
        grid.addWidget(self.quantile_rule, line + 1, 1)

        layout = column(self, margin=14, spacing=10)
        explanation = (
            "These rules decide which cases are “past a rule of thumb”, and they draw the cut-off "
            "lines in the plots. “Look first” is calibrated for the whole data set, and does not "
            "depend on them."
        )
        layout.addWidget(text_label(explanation))
        layout.addLayout(grid)
        layout.addWidget(close_button(self))
        offer_help(self, "flagged")
        session.results_changed.connect(self._refresh)
        self._refresh()

    def _add_line(self, grid: QGridLayout, statistic: str) -> None:
        title = STATISTICS[statistic].title
        offered = [(key, choice.title) for key, choice in CHOICES[statistic].items()]
        choices = Choices(title, [(None, "Not used"), *offered, (CUSTOM, "Your own limit")])
        choices.activated.connect(partial(self._choose_rule, statistic))
        limit = named(QLineEdit(), f"Limit for {title}")
        limit.setMaximumWidth(110)
        limit.editingFinished.connect(partial(self._read_limit, statistic))
        self.choices[statistic], self.limits[statistic] = choices, limit
        label = text_label(title)
        label.setWordWrap(False)
        label.setToolTip(tooltip(STATISTICS[statistic].meaning))
        line = grid.rowCount()
        for place, widget in enumerate((label, choices, limit)):
            grid.addWidget(widget, line, place)

    def _refresh(self) -> None:
        request = self._session.request
        sets = [(each, each.name) for each in RULE_SETS.values()]
        is_named = request.rules in RULE_SETS.values()
        self.sets.offer(sets if is_named else [*sets, (request.rules, request.rules.name)])
        self.sets.choose(request.rules)
        self.quantile_rule.choose(request.quantile_rule)
        rules = {rule.statistic: rule for rule in request.rules.rules}
        for statistic, field in self.limits.items():
            rule = rules.get(statistic)
            self.choices[statistic].choose(rule and rule.choice)
            if not field.isModified():
                limit = self._limit(statistic)
                field.setText("" if limit is None else f"{limit:.6g}")

    def _limit(self, statistic: str) -> float | None:
        """The limit now in force, where it is known."""
        for rule in self._session.request.rules.rules:
            if rule.statistic == statistic and rule.choice == CUSTOM:
                return rule.value
        results = self._session.results
        cutoff = results.flags.cutoffs.get(statistic) if results else None
        return cutoff.limit if cutoff and cutoff.lines else None

    def _choose_set(self) -> None:
        self._session.edit("cut-off rules", partial(_with_rules, self.sets.value))

    def _choose_rule(self, statistic: str, _index: int) -> None:
        choice = self.choices[statistic].value
        value = (self._limit(statistic) or 1.0) if choice == CUSTOM else 0.0
        rule = Rule(statistic, choice, value) if choice else None
        self._session.edit("cut-off rules", partial(_with_rule, statistic, rule))

    def _read_limit(self, statistic: str) -> None:
        field = self.limits[statistic]
        if not field.isModified():
            return
        field.setModified(False)  # A message takes the focus, which ends the edit again.
        text = field.text().strip()

        def change(request: Request) -> Request:
            value = parse_number(text, "." if "." in text else ",")
            if value is None or not 0 < value < float("inf"):
                raise InputError(f"A limit must be a number above 0, not “{text}”.")
            return _with_rule(statistic, Rule(statistic, CUSTOM, value), request)

        self._session.edit("cut-off rules", change)
        self._refresh()

    def _choose_quantile_rule(self) -> None:
        if (rule := self.quantile_rule.value) != self._session.request.quantile_rule:
            self._session.edit("cut-off rules", lambda old: replace(old, quantile_rule=rule))


def _with_rule(statistic: str, rule: Rule | None, request: Request) -> Request:
    rules = request.rules.with_rule(statistic, rule)
    known = next((each for each in RULE_SETS.values() if each.rules == rules.rules), None)
    return _with_rules(known or replace(rules, name=_OWN_SET), request)


def _with_rules(rules: RuleSet, request: Request) -> Request:
    return request if rules == request.rules else replace(request, rules=rules)
