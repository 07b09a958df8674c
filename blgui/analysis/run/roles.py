"""What each kind of model supplies beside its fits: case statistics, and a screen for outliers."""

from blgui.arrays import Mask
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.glm.influence import GeneralizedInfluence
from blgui.core.model.fit import Fit
from blgui.core.ols.influence import Influence
from blgui.core.outliers.glm_screen import screen_generalized
from blgui.core.outliers.screen import Screen, screen_outliers
from blgui.progress import Progress


def influence_of(baseline: Fit, seed: int) -> Influence:
    if isinstance(baseline, GeneralizedFit):
        return GeneralizedInfluence(baseline, seed)
    return Influence(baseline.problem)


def screen_against(resistant: Fit, progress: Progress, far_out: Mask | None) -> Screen:
    if isinstance(resistant, GeneralizedFit):
        return screen_generalized(resistant.problem, resistant, progress)
    return screen_outliers(resistant.problem, resistant, progress, far_out)
