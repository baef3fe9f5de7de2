"""The figures that the command line, the dock and the report all lead with."""

from __future__ import annotations

from typing import Any

from .display import Display


def headline(summary: dict[str, Any], display: Display) -> list[tuple[str, str]]:
    figures = (
        ("Pivots", "pivots", "", 0),
        ("Irrigated", "area_ha", "ha", 1),
        ("Share of the usable land", "share_pct", "%", 1),
        ("Flow", "flow_m3h", "m³/h", 0),
        ("Motors", "motor_kw", "kW", 0),
        ("Capital", "capex", "$", 0),
        ("Capital by area", "capex_ha", "$/ha", 0),
        ("Running cost", "opex_yr", "$/yr", 0),
        ("Saved by sharing mains", "sharing_saves_yr", "$/yr", 0),
        ("Net present value", "npv", "$", 0),
        ("Internal rate of return", "irr_pct", "%", 1),
        ("Payback", "payback_years", "years", 1),
        ("Most pivots that the land holds", "most_pivots", "", 0),
    )
    known = [figure for figure in figures if summary.get(figure[1]) is not None]
    return [(display.say(title), display.amount(summary[key], unit, decimals)) for title, key, unit, decimals in known]
