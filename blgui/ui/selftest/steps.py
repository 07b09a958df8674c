"""`blgui self-test`: drive the real window through examples, every file format and every export.

It proves an installed copy whole, so it touches everything that is loaded only on first use.
"""

import os
import sys
import tempfile
import traceback
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.results.advice import AddEstimator, Remedy
from blgui.core.estimators import LINEAR_ESTIMATORS
from blgui.core.glm.fit import GeneralizedFit
from blgui.data.readers import read_file
from blgui.figures.plots import PLOTS, offered_groups
from blgui.report.export import REPORT_KINDS
from blgui.ui.app import create_application
from blgui.ui.help.manual import pages
from blgui.ui.kit.about import show_about
from blgui.ui.runtime.housekeeping import Housekeeper
from blgui.ui.runtime.preferences import HOME_VARIABLE
from blgui.ui.selftest.driver import WindowDriver, wait_until
from blgui.ui.selftest.robot import DialogRobot
from blgui.ui.shell.main_window import MainWindow

_FEWEST_COLOURS = 30


def run() -> int:
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if not has_display:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ[HOME_VARIABLE] = folder  # The user's preferences and autosaves are left alone.
        create_application()
        housekeeper, window, dialogs = Housekeeper(), MainWindow(), DialogRobot()
        window.resize(1366, 740)
        window.show()
        try:
            passed = SelfTest(WindowDriver(window), dialogs, Path(folder)).run(print)
        finally:
            dialogs.stop()
            window.shut_down()
            housekeeper.stop()
    print(f"Self-test {'passed' if passed else 'FAILED'} on {QApplication.platformName()}.")
    return 0 if passed else 1


class SelfTest:
    def __init__(self, driver: WindowDriver, dialogs: DialogRobot, folder: Path):
        self._driver, self._dialogs, self._folder = driver, dialogs, folder
        self._window, self._session = driver.window, driver.session

    def run(self, say: Callable[[str], object]) -> bool:
        """Stops at the first step that fails, since each builds on the last."""
        raised: list[BaseException] = []
        usual_hook = sys.excepthook
        sys.excepthook = lambda kind, error, trace: raised.append(error)
        try:
            for title, step in (
                ("Gesell gives the published slopes", self._published_slopes),
                ("Every estimator fits", self._every_estimator),
                ("Every plot is drawn", self._every_plot),
                ("Clusters and a level for each group give R's numbers", self._grouped),
                ("A logistic model fits, and separation is found", self._logistic),
                ("Every example opens", self._every_example),
                ("A click selects a case, and it can be excluded", self._exclusion),
                ("Reports, a script, cases and plots are exported", self._every_export),
                ("A project reopens to the same numbers", self._project),
                ("Text, Excel, SPSS, Stata, SAS and R files open", self._file_formats),
                ("The help and the licences open", self._help),
            ):
                try:
                    step()
                    self._dialogs.check()
                except Exception as error:
                    raised.append(error)
                say(f"{'FAILED' if raised else 'ok':6} {title}")
                if raised:
                    say("".join(traceback.format_exception(raised[0])))
                    return False
        finally:
            sys.excepthook = usual_hook
        return True

    def _published_slopes(self) -> None:
        """Dorsett and Gunst (1983)."""
        driver = self._driver
        driver.click_button("Gesell")
        _expect(self._slope("ols") == -1.13, "the least-squares slope should be -1.13")
        driver.click_tab("Data")
        for case in (6, 10):
            driver.type_into_cell(case, "age", "50")
        slopes = self._slope("ols"), self._slope("bounded-leverage")
        _expect(slopes == (-0.45, -1.19), f"the slopes should be -0.45 and -1.19, not {slopes}")

    def _every_estimator(self) -> None:
        for row in self._window.workspace.setup.estimators.rows.values():
            if not row.box.isChecked():
                row.box.click()
        self._driver.click_tab("Results")
        fitted = [choice.key for choice, _ in self._driver.results.fitted]
        _expect(fitted == list(LINEAR_ESTIMATORS), f"only these were fitted: {fitted}")

    def _every_plot(self) -> None:
        driver, undrawn = self._driver, set(PLOTS)
        for example in ("stars", "duncan", "vaso", "states"):
            self._open_example(example)
            if example == "states":
                driver.choose(self._window.workspace.setup.groups.time, "year")
                driver.click_button("Add a second model")
            for group in offered_groups(driver.results):
                for plot in [p for p in group.offered(driver.results) if p.key in undrawn]:
                    driver.click_tab(group.title)
                    card = driver.cards[0]
                    driver.choose(card.chooser, plot.title)
                    if not plot.why_not(driver.results):
                        _expect(_is_drawn(card.view), f"the plot “{plot.title}” is blank")
                        undrawn.remove(plot.key)
            if example == "stars":
                driver.click_tab("Further checks")
                _expect(driver.results.studies.tried == STUDIES.keys(), "a study did not run")
        _expect(not undrawn, f"these plots were never drawn: {sorted(undrawn)}")
        driver.click_tab("What if")

    def _grouped(self) -> None:
        """From `lm` and sandwich's `vcovCL`, with the states as a factor for the second."""
        driver, setup = self._driver, self._window.workspace.setup
        self._open_example("states")
        driver.choose(setup.inference.errors, "CR1")
        errors = driver.results.baseline.standard_errors
        error = None if errors is None else round(float(errors[1]), 5)
        _expect(error == 0.00886, f"the clustered standard error should be 0.00886, not {error}")
        driver.choose(setup.groups.absorb, "state")
        slope = round(float(driver.results.baseline.coefficients[0]), 5)
        _expect(slope == 0.00631, f"the slope within states should be 0.00631, not {slope}")

    def _logistic(self) -> None:
        """The odds are 1 to 3 in one group and 3 to 1 in the other. Only the third dose heals."""
        driver, path = self._driver, self._folder / "trial.csv"
        rows = [("a", "no", 1), ("a", "no", 2), ("a", "no", 2), ("a", "yes", 3)]
        rows += [("b", "no", 1), *[("b", "yes", 3)] * 3]
        lines = (",".join(map(str, row)) for row in [("group", "healed", "dose"), *rows * 5])
        path.write_text("\n".join(lines), encoding="utf-8")
        self._open_file(path)
        driver.choose(self._window.workspace.setup.model.response, "healed")
        driver.tick_predictor("group")
        _expect(self._slope("ml") == 2.2, "the log odds ratio should be log 9")
        driver.tick_predictor("dose")
        fit = driver.results.baseline
        _expect(isinstance(fit, GeneralizedFit) and fit.separation, "the separation went unnoticed")
        driver.session.apply_remedy(Remedy("Add Firth's fit", AddEstimator("firth")))
        _expect(np.isfinite(self._slope("firth")), "Firth's fit should be finite")

    def _every_example(self) -> None:
        for key in sorted(EXAMPLES, key=lambda key: key == "davis"):
            self._open_example(key)
            _expect(self._window.workspace.results.findings.shown, f"{key} shows no findings")

    def _exclusion(self) -> None:
        driver = self._driver
        driver.click_point(12)
        _expect(self._session.selection.tolist() == [12], "the click should select case 12")
        driver.click_button("Exclude selected")
        _expect(12 not in driver.results.cases, "case 12 should have left the fit")

    def _every_export(self) -> None:
        for suffix in REPORT_KINDS.values():
            path = self._export("Export report", f"report{suffix}")
            if suffix == ".docx":
                with zipfile.ZipFile(path) as package:
                    content = package.read("word/document.xml")
            else:
                content = path.read_bytes()
            sign = b"%PDF" if suffix == ".pdf" else b"repwt"
            _expect(sign in content, f"{path.name} is not a whole report")
        self._dialogs.choose_file(self._folder / "repeat.R")
        self._window.menus.actions["script"].trigger()
        _expect(b"repwt" in (self._folder / "repeat.R").read_bytes(), "the R script is not whole")
        flagged = len(self._driver.results.flags.order)
        for name in ("flagged.csv", "flagged.xlsx"):
            rows = read_file(self._export("Export cases", name)).table.n_rows
            _expect(rows >= flagged, f"{name} has {rows} rows for {flagged} flagged cases")
        for name, sign in (("plot.png", b"PNG"), ("plot.svg", b"<svg"), ("plot.pdf", b"%PDF")):
            self._dialogs.choose_file(self._folder / name)
            self._driver.cards[0].save_picture()
            _expect(sign in (self._folder / name).read_bytes(), f"{name} is not a picture")

    def _project(self) -> None:
        path, before = self._folder / "work.blproj", self._driver.results
        self._dialogs.choose_file(path)
        self._driver.click_button("Save")
        self._window.close_document()
        self._driver.click_button(path.name)
        after = self._driver.results
        _expect(after is not before and 12 in after.request.exclusions, "the exclusion was lost")
        for (_, old), (_, new) in zip(before.fitted, after.fitted, strict=True):
            _expect(np.allclose(old.coefficients, new.coefficients, 1e-12, 0), "a fit changed")

    def _file_formats(self) -> None:
        import pandas as pd
        import pyreadstat
        import rdata

        frame = pd.DataFrame({"x": [1.5, 2.25, 4.0, 7.0], "y": [3.0, 1.0, 4.5, 9.0]})
        writers: dict[str, Callable[[str], object]] = {
            "data.csv": lambda path: frame.assign(ville="Besançon").to_csv(
                path, sep=";", decimal=",", index=False, encoding="cp1252"
            ),
            "data.xlsx": lambda path: frame.to_excel(path, index=False, engine="xlsxwriter"),
            "data.sav": lambda path: pyreadstat.write_sav(frame, path),
            "data.dta": lambda path: pyreadstat.write_dta(frame, path),
            "data.xpt": lambda path: pyreadstat.write_xport(frame, path),
            "data.rds": lambda path: rdata.write_rds(path, frame),
        }
        for name, write in writers.items():
            write(str(self._folder / name))
            self._open_file(self._folder / name)
            request = self._session.request
            values = request.table.column("x").values.tolist()
            _expect((request.source.name, values) == (name, list(frame.x)), f"{name} was misread")

    def _help(self) -> None:
        for topic in pages():
            self._window.show_help(topic)
        wait_until(self._window.help_window.isVisible, "the help")
        _expect(_is_drawn(self._window.help_window), "the help is blank")
        self._window.help_window.close()
        self._dialogs.click("Close")
        show_about(self._window)
        wait_until(lambda: QApplication.activeModalWidget() is None, "About to close")

    def _slope(self, key: str) -> float:
        fit = next(fit for choice, fit in self._driver.results.fitted if choice.key == key)
        return round(float(fit.coefficients[1]), 2)

    def _open_example(self, key: str) -> None:
        if self._session.document.is_modified:
            self._dialogs.click("Don't save")
        self._window.menus.examples.actions()[list(EXAMPLES).index(key)].trigger()
        self._driver.settle()

    def _open_file(self, path: Path) -> None:
        self._dialogs.choose_file(path)
        if self._session.document.is_modified:
            self._dialogs.click("Don't save")
        self._dialogs.click("Open")
        self._driver.click_button("Open")

    def _export(self, button: str, name: str) -> Path:
        self._dialogs.click("Save…")
        self._dialogs.choose_file(self._folder / name)
        self._driver.click_button(button)
        return self._folder / name


def _expect(is_true: object, complaint: str) -> None:
    if not is_true:
        raise AssertionError(complaint)


def _is_drawn(widget: QWidget) -> bool:
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    return len(np.unique(np.frombuffer(image.constBits(), np.uint32))) >= _FEWEST_COLOURS
