"""What a report is to hold."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class ReportContents:
    """By default, the short sensitivity analysis."""

    full: bool = False
    """Whether it is the version for the author, with advice and the long tables."""
    coefficient: str | None = None
    """The one that the plots show; None for that of the leading verdict."""
    sections: Collection[str] | None = None
    """Of the full version; None for the defaults."""
    plots: Mapping[str, Mapping[str, str]] | None = None
    """Of the full version: the settings of each plot, by its key. None for the defaults."""


SHORT = ReportContents()
FULL = ReportContents(full=True)
