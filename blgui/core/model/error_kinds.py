"""The kinds of standard error. A model has one, and each of its estimators follows it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from blgui.core.model.families import Need, why_not_offered
from blgui.errors import InputError
from blgui.words import join_words


@dataclass(frozen=True)
class ErrorKind:
    key: str
    title: str
    allows_for: str
    needs: tuple[Need, ...] = ()


_UNEQUAL = "unequal spread"
_CLUSTERED = "cases that are alike within clusters"
_ALL = (
    ErrorKind("classical", "Classical", "independent cases with equal spread"),
    *(ErrorKind(f"hc{i}", f"HC{i}", _UNEQUAL) for i in range(4)),
    *(ErrorKind(f"cr{i}", f"CR{i}", _CLUSTERED, (Need.CLUSTERS,)) for i in (1, 2, 3)),
    ErrorKind("newey-west", "Newey-West", "errors that persist over time", (Need.TIME,)),
)
ERROR_KINDS: Mapping[str, ErrorKind] = {kind.key: kind for kind in _ALL}
DEFAULT_CLUSTERED = "cr3"


def checked_error_kind(key: str, met: Collection[Need]) -> str:
    if key not in ERROR_KINDS:
        known = join_words(list(ERROR_KINDS), most=len(ERROR_KINDS), conjunction="or")
        raise InputError(f"There is no kind of standard error “{key}”. Choose {known}.")
    if reason := why_not_offered(ERROR_KINDS[key].needs, met):
        raise InputError(f"The {ERROR_KINDS[key].title} standard error cannot be used. {reason}")
    return key
