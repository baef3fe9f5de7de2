"""A result as the layers, tables and summary of a plan."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..economics.estimates import economic_velocities
from ..economics.finance import internal_rate, payback_years, present_value
from ..expansion.growth import area_ha
from ..expansion.schedule import Schedule
from ..geometry import Circle, Shape, areal, hectares
from ..monitor import current, some, warn
from ..overlay import subtract_each
from ..result import Result
from ..site.plans import Plan
from ..units import HOUR_S, M2_PER_HA
from . import main_tables, pivot_tables
from .columns import LAYERS, table

Row = dict[str, Any]
ALWAYS = ("pivots", "centres", "tracks", "mainlines", "unirrigated", "usable", "fields", "nozzles", "stages")
"""The layers that a plan has even when they are empty."""
SUMMED = ["area_ha", "flow_m3h", "motor_kw", "capex"]


def tabulate(result: Result) -> Plan:
    """Overlays and reprojection free the GIL, so threads do them while the rows are being made."""
    frame, plan = result.site.frame, result.schedule
    with ThreadPoolExecutor(result.prices.settings.cores) as threads:
        rows: dict[str, Any] = {name: [] for name in LAYERS} | {"pivots": list(pivot_tables.pivot_rows(result))}
        usable, outlines = [field.usable for field in result.site.fields], [row["geometry"] for row in rows["pivots"]]
        left = threads.submit(subtract_each, usable, outlines, result.prices.settings.cores)
        pivots = table("pivots", rows["pivots"], frame)
        stages = [row["stage"] for row in rows["pivots"]]
        rows["centres"] = [
            {"geometry": p.circle.centre, "pivot_id": p.id, "stage": s}
            for p, s in zip(result.pivots, stages, strict=True)
        ]
        rows["tracks"] = list(pivot_tables.track_rows(result.pivots, stages))
        rows |= _land(result, left.result()) | _alternatives(result)
        rows["sources"], rows["totals"] = list(_source_rows(result, pivots)), list(_total_rows(result, pivots))
        rows["cost_curve"] = _cost_curve(result, pivots)
        if plan is not None:
            rows |= _engineering(result, plan) | {"stages": list(_stage_rows(plan, pivots))}
        names = [name for name, content in rows.items() if len(content) or name in ALWAYS]
        made = threads.map(lambda name: pivots if name == "pivots" else table(name, rows[name], frame), names)
        layers = dict(zip(names, made, strict=True))
    return Plan(layers, result.prices.settings, result.prices.catalogue, _summary(result, pivots))


def _land(result: Result, left: list[Shape | Exception]) -> dict[str, list[Row]]:
    fields, wet = result.site.fields, defaultdict(list)
    for pivot in result.pivots:
        wet[pivot.field].append(pivot.circle)

    def pieces(shapes: list[Shape | Exception]) -> list[Row]:
        pairs = zip(fields, shapes, strict=True)
        return [
            {"geometry": s, "field_id": f.id, "area_ha": s.area / M2_PER_HA}
            for f, s in pairs
            if not isinstance(s, Exception) and not s.is_empty
        ]

    if failed := [field.id for field, dry in zip(fields, left, strict=True) if isinstance(dry, Exception)]:
        warn(f"The dry land of these fields could not be drawn: {some(failed)}.")
    usable = [field.usable for field in fields]
    described = [
        {
            "geometry": None if field.shape.is_empty else areal(field.shape),
            "field_id": field.id,
            "status": field.status,
            "usable_ha": None if field.status == "invalid" else field.usable.area / M2_PER_HA,
            "wet_ha": hectares(wet[index]),
            "shared_ha": round(field.shared_m2) / M2_PER_HA,
            "pivots": len(wet[index]),
            "group": field.group,
            "notes": " ".join(field.notes) or None,
        }
        for index, field in enumerate(fields)
    ]
    return {"fields": described, "usable": pieces(usable), "unirrigated": pieces(left)}


def _alternatives(result: Result) -> dict[str, list[Row]]:
    def benefit(placed: list) -> float | None:
        return sum(pivot.benefit for pivot in placed) if result.site.sources or result.objective == "benefit" else None

    def described(circle: Circle) -> Row:
        return {"geometry": circle.polygon(), "radius_m": circle.radius_m, "area_ha": circle.area_ha}

    growth = [
        {
            "geometry": shapely.MultiPolygon([pivot.circle.polygon(3) for pivot in step.best]),
            "pivots": len(step.best),
            "area_ha": area_ha(step.best),
            "benefit": benefit(step.best),
            "first_ha": area_ha(step.first),
            "first_ben": benefit(step.first),
            "forfeit_ha": step.forfeit_ha,
        }
        for step in result.growth
    ]
    return {"full_farm": [described(c) | {"first": int(first)} for c, first in result.full_farm], "growth": growth}


def _engineering(result: Result, plan: Schedule) -> dict[str, Any]:
    design = plan.design
    sized = [
        (i, p, lateral) for i, (p, lateral) in enumerate(zip(design.pivots, design.laterals, strict=True)) if lateral
    ]
    if not sized:
        return {}
    profiles = [pivot_tables.lateral_profile(p, lateral, design.ground_m[i]) for i, p, lateral in sized]
    profiles += [main_tables.main_profile(design.pivots[i].id, system, i) for i, system in design.system_of.items()]
    materials = [
        {
            "pivot_id": design.pivots[payer].id,
            "stage": main_tables.stage_of(plan, [payer]),
            "item": item.name,
            "size": item.size or None,
            "quantity": item.quantity,
            "unit": item.unit,
            "capex": item.price,
        }
        for asset, payer in plan.bills
        for item in asset.items
    ]
    flows = [link.flow_m3s for system in design.systems for link in system.links.values()]
    return {
        "mainlines": list(main_tables.mainline_rows(plan, result.site)),
        "pumps": list(main_tables.pump_rows(plan, result.site)),
        "nozzles": pd.concat([pivot_tables.nozzle_chart(p, lateral) for _, p, lateral in sized], ignore_index=True),
        "spans": [row for _, p, lateral in sized for row in pivot_tables.span_rows(p, lateral)],
        "timer": [row for _, p, lateral in sized for row in pivot_tables.timer_rows(p, lateral)],
        "profiles": pd.concat(profiles, ignore_index=True),
        "materials": materials,
        "velocity": economic_velocities(result.prices, flows) if flows else [],
    }


def _sum(values: pd.Series) -> float | None:
    """None if there are rows and none could be worked out."""
    return None if len(values) and values.isna().all() else float(values.sum())


def _stage_rows(plan: Schedule, pivots: pd.DataFrame) -> Iterator[Row]:
    design = plan.design
    running = np.cumsum(present_value(plan.cash, design.prices.interest))
    for stage, year in enumerate(plan.years.tolist(), 1):
        members = np.flatnonzero(plan.stages == stage).tolist()
        yield {column: _sum(pivots[column].iloc[members]) for column in (*SUMMED, "opex_yr")} | {
            "stage": stage,
            "year": year,
            "pivots": len(members),
            "margin_yr": sum(design.margin(member) for member in members),
            "npv": running[stage - 1] if design.with_water else None,
        }


def _source_rows(result: Result, pivots: pd.DataFrame) -> Iterator[Row]:
    """A river or lake stands at its point nearest to its first pivot, and only if it is used."""
    users = pivots.groupby("source_id").indices
    for source in result.site.sources:
        rows = users.get(source.id, [])
        if len(rows) or not source.shape.length:
            target = result.pivots[rows[0]].circle.centre if len(rows) else source.shape
            yield {
                "geometry": shapely.get_point(shapely.shortest_line(source.shape, target), 0),
                "source_id": source.id,
                "limit_m3h": source.flow_m3s * HOUR_S if source.flow_m3s < math.inf else None,
                "depth_m": source.depth_m,
                "flow_m3h": float(pivots["flow_m3h"].iloc[rows].sum()),
                "pivots": len(rows),
            }


def _total_rows(result: Result, pivots: pd.DataFrame) -> Iterator[Row]:
    if result.prices.settings.totals_by is None:
        return
    fields, members = defaultdict(list), defaultdict(list)
    for field in result.site.fields:
        fields[field.group].append(field)
    for index, pivot in enumerate(result.pivots):
        members[None if pivot.field is None else result.site.fields[pivot.field].group].append(index)
    for group in sorted(fields.keys() | members.keys(), key=lambda group: (group is None, group)):
        usable = sum(field.usable.area for field in fields[group]) / M2_PER_HA
        sums = {c: _sum(pivots[c].iloc[members[group]]) if pivots[c].notna().any() else None for c in SUMMED}
        yield sums | {"group": group, "fields": len(fields[group]), "usable_ha": usable, "pivots": len(members[group])}


def _cost_curve(result: Result, pivots: pd.DataFrame) -> pd.DataFrame:
    """New pivots from the cheapest hectare up, with the area so far. Costs are the weights', each with its own main."""
    margins = [result.prices.margin_ha * pivot.circle.area_ha * pivot.quality for pivot in result.pivots]
    curve = pivots[["pivot_id", "area_ha"]].assign(cost_ha=(margins - pivots["benefit"]) / pivots["area_ha"])
    curve = curve[pivots["source_id"].notna() & (pivots["status"] != "built")].dropna().sort_values("cost_ha")
    return curve.assign(area_ha=curve["area_ha"].cumsum()).reset_index(drop=True)


def _summary(result: Result, pivots: pd.DataFrame) -> dict[str, Any]:
    plan, settings = result.schedule, result.prices.settings
    usable = sum(field.usable.area for field in result.site.fields) / M2_PER_HA
    sums = {column: _sum(pivots[column]) for column in (*SUMMED, "opex_yr", "benefit")}
    bought_ha = float(pivots.loc[pivots["capex"] > 0, "area_ha"].sum())
    cash = plan.cash.sum(axis=0) if plan and plan.design.with_water and plan.cash.any() else None
    rate = None if cash is None else internal_rate(cash)
    faults = zip(result.pivots, plan.design.problems, strict=True) if plan else ()
    return {
        "objective": result.objective,
        "fields": dict(Counter(field.status for field in result.site.fields)),
        "pivots": len(pivots),
        **sums,
        "unstaged_ha": float(pivots.loc[pivots["stage"].isna(), "area_ha"].sum()) if plan else None,
        "staged_capex": float(pivots.loc[pivots["stage"].notna(), "capex"].sum()) if plan else None,
        "usable_ha": usable if result.site.fields else None,
        "share_pct": 100 * (sums["area_ha"] or 0) / usable if usable else None,
        "capex_ha": (sums["capex"] or 0) / bought_ha if bought_ha else None,
        "currency": result.prices.general.currency,
        "npv": None if plan is None or cash is None else plan.npv,
        "irr_pct": None if rate is None else 100 * rate,
        "payback_years": None if cash is None else payback_years(cash),
        "stage_gap_pct": 100 * plan.gap if plan and plan.gap is not None else None,
        "sharing_saves_yr": plan.design.saving if plan and plan.design.with_water else None,
        "forfeit_ha": result.forfeit_ha,
        "most_pivots": len(result.growth[-1].best) if result.growth else None,
        "optimal_on_grid": result.optimal_on_grid if settings.method == "grid" else None,
        "stopped": result.stopped,
        "problems": {pivot.id: " ".join(problems) for pivot, problems in faults if problems},
        "warnings": list(current().warnings),
    }
