from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin.main import PivotPlan

    return PivotPlan(iface)
