"""The cases that the findings name on other grounds than their own residuals."""

from blgui.analysis.results.results import Results

_GROUNDS = {
    "masking": "Masked in a group",
    "dominant": "Dominates the fit",
    "remote": "Remote predictors",
}


def singled_out(results: Results) -> dict[int, str]:
    """A few words on each, by case number."""
    return {
        case: _GROUNDS[finding.kind]
        for finding in results.findings
        if finding.kind in _GROUNDS
        for case in finding.cases
    }
