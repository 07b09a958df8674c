"""The verdicts, checks and suspect cells as the command line's JSON has them."""

import math
from typing import Any

from blgui.analysis.evidence.removal import with_study
from blgui.analysis.results.evidence import Driver, Fewest, Verdict
from blgui.analysis.results.results import Results
from blgui.analysis.wording.checks import check_text


def evidence_json(results: Results) -> dict[str, Any]:
    evidence = results.evidence
    return {
        "verdicts": [_verdict(with_study(results, each)) for each in evidence.verdicts],
        "checks": [
            {"kind": each.kind, "text": check_text(results, each)} for each in evidence.checks
        ],
        "suspect_cells": [
            {"case": c.case, "column": c.column, "value": c.value, "expected": _finite(c.expected)}
            for cells in evidence.suspect_cells.values()
            for c in cells
        ],
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _verdict(verdict: Verdict) -> dict[str, Any]:
    return {
        "term": verdict.term,
        "status": verdict.status,
        "drivers": [_driver(each) for each in verdict.drivers],
        "fewest": {
            "sign": {"cases": _cases(verdict.sign), "at_least": verdict.sign.at_least},
            "significance": {"cases": _cases(verdict.significance)},
        },
    }


def _cases(fewest: Fewest) -> list[int] | None:
    return None if fewest.cases is None else list(fewest.cases)


def _driver(driver: Driver) -> dict[str, Any]:
    estimate = driver.estimate
    return {
        "cases": list(driver.cases),
        "cluster": driver.cluster,
        "estimate": estimate and _finite(estimate.value),
        "p_value": estimate and _finite(estimate.p_value),
    }
