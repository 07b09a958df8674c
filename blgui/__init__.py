"""Bounded Leverage: find the cases that drive a regression.

The names in `__all__` are the public interface, described in docs/command-line.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from blgui.errors import InputError
from blgui.version import __version__

__all__ = ["InputError", "__version__", "analyze", "fit", "influence", "mcd", "quantile_process"]

if TYPE_CHECKING:
    from blgui.api.matrices import fit, influence, mcd, quantile_process
    from blgui.api.tables import analyze
else:

    def __getattr__(name: str) -> object:
        """NumPy and SciPy load on first use, so that the window need not wait for them."""
        if name not in __all__:
            raise AttributeError(f"module 'blgui' has no attribute {name!r}")
        module = import_module("blgui.api.tables" if name == "analyze" else "blgui.api.matrices")
        return getattr(module, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
