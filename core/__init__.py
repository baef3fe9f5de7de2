"""PivotPlan plans centre-pivot irrigation. The names in `__all__` are its API; everything else is private."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .commands import export, fieldtest, infill, plan, report, schedule, size
    from .errors import InputError
    from .settings import Settings

__version__ = "0.1.0"
__all__ = ["InputError", "Settings", "export", "fieldtest", "infill", "plan", "report", "schedule", "size"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` and worker processes start quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        import_module({"InputError": ".errors", "Settings": ".settings"}.get(name, ".commands"), __name__), name
    )
