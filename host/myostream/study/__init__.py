"""Running the analysis over recordings, as a study file describes it, and saving the results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from myostream.study.outputs import analyze_file

__all__ = ["analyze_file"]


def __getattr__(name: str) -> Any:
    """Load on first use, so that the study file and the edits need no plotting library."""
    if name in __all__:
        return getattr(import_module(f"{__name__}.outputs"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
