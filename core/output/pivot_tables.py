"""The layers and tables that describe each pivot."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..engineering import Pivot
from ..expansion.schedule import Schedule
from ..hydraulics.application import gross_depth_mm, sweep_hours
from ..hydraulics.lateral import HEIGHT_M, Lateral, runoff
from ..network.trees import SOURCE
from ..result import Result
from ..site.frame import WGS84
from ..units import HOUR_S
from .main_tables import pump_names, stage_of

Row = dict[str, Any]
TIMER_STEPS = np.arange(100.0, 0, -10)


def pivot_rows(result: Result) -> Iterator[Row]:
    site, frame, plan = result.site, result.site.frame, result.schedule
    centres = np.array([pivot.circle.centre for pivot in result.pivots], object)
    native, degrees = (shapely.get_coordinates(frame.give(centres, crs)) for crs in (None, WGS84))
    north = frame.north(*shapely.get_coordinates(centres).T)
    pumps = pump_names(plan.design) if plan else {}
    for index, pivot in enumerate(result.pivots):
        circle = pivot.circle
        row: Row = {
            "geometry": circle.polygon(),
            "pivot_id": pivot.id,
            "field_id": None if pivot.field is None else site.fields[pivot.field].id,
            "status": pivot.status,
            "x": native[index, 0],
            "y": native[index, 1],
            "lon": (degrees[index, 0] + 180) % 360 - 180,
            "lat": degrees[index, 1],
            "radius_m": circle.radius_m,
            "arc_from": 0.0 if circle.full else (circle.arc_from - north[index]) % 360,
            "arc_deg": circle.arc_deg,
            "area_ha": circle.area_ha,
            "machine": pivot.machine.name,
            "towers": len(pivot.machine.spans_m),
            "gun_m": pivot.machine.gun_m,
            "benefit": pivot.benefit,
            "stage": 0 if pivot.status == "built" else None,
            "flow_m3h": circle.area_m2 * result.prices.settings.duty_m_s * HOUR_S,
        }
        source, notes = pivot.source, list(pivot.notes)
        if plan is not None:
            system = plan.design.system_of.get(index)
            source = system.source if system else None
            row |= _engineered(plan, index, site.dem is not None) | {"pump_id": pumps.get(index)}
            notes += plan.design.problems[index] + plan.design.cautions[index]
            if plan.design.complete(index) and row["stage"] is None:
                notes.append("No stage pays for it.")
            if not plan.design.with_water:
                notes.append("Without a water source, the capital is the machine's alone.")
        if source is not None:
            row |= {"source_id": site.sources[source].id, "dist_m": site.sources[source].shape.distance(circle.centre)}
        yield row | {"notes": " ".join(notes) or None}


def _engineered(plan: Schedule, index: int, with_dem: bool) -> Row:
    design = plan.design
    pivot, lateral, system = design.pivots[index], design.laterals[index], design.system_of.get(index)
    row: Row = {"stage": stage_of(plan, [index])}
    if lateral is not None:
        row |= {
            "elev_m": design.ground_m[index] if with_dem else None,
            "flow_m3h": lateral.flow_m3s * HOUR_S,
            "inlet_m": lateral.inlet_m,
            "press_min": lateral.pressures_m.min(),
            "press_max": lateral.pressures_m.max(),
            "cu_pct": lateral.uniformity,
            "peak_mmh": runoff(pivot.circle, pivot.machine, design.prices.settings)[0],
        }
    if design.complete(index):
        row["capex"] = plan.capex[index]
    if system is not None:
        feeder, energy = system.links[index].feeder, design.energy_bill(index)
        row |= {
            "fed_by": None if feeder == SOURCE else design.pivots[feeder].id,
            "supply_m": row["inlet_m"] + system.spare_m(index),
            "head_m": system.head_m,
            "power_kw": system.drive.power_kw * design.share(index) + design.other_kw(index),
            "motor_kw": system.drive.installed_kw * design.share(index),
            "opex_yr": energy + plan.upkeep[index],
            "net_yr": design.margin(index)
            - design.prices.levelled * energy
            - plan.upkeep[index]
            - plan.recovery[index],
        }
    return row


def track_rows(pivots: list[Pivot], stages: list[int | None]) -> Iterator[Row]:
    step_deg = 2 if len(pivots) <= 500 else 8  # a region's tracks would otherwise outweigh all the rest of its plan
    for pivot, stage in zip(pivots, stages, strict=True):
        centre = np.array([pivot.circle.x, pivot.circle.y])
        spokes = (pivot.circle.arc(1000, step_deg) - centre) / 1000
        lines = shapely.linestrings(centre + np.multiply.outer(np.cumsum(pivot.machine.spans_m), spokes))
        for tower, line in enumerate(lines, 1):
            yield {"geometry": line, "pivot_id": pivot.id, "tower": tower, "stage": stage}


def nozzle_chart(pivot: Pivot, lateral: Lateral) -> pd.DataFrame:
    """A plugged outlet has no nozzle and no flow."""
    at, sizes = lateral.run.nodes_m[:-1], np.where(lateral.nozzles_mm > 0, lateral.nozzles_mm, np.nan)
    regulators = [r.name for r in lateral.regulators] if lateral.regulators else [None] * len(at)
    return pd.DataFrame(
        {
            "pivot_id": pivot.id,
            "outlet": np.arange(1, len(at) + 1),
            "span": np.searchsorted(lateral.run.ends_m, at) + 1,
            "dist_m": at,
            "nozzle_mm": sizes[:, 0],
            "second_mm": sizes[:, 1],
            "regulator": pd.Series(regulators).where(sizes[:, 0] > 0),
            "flow_m3h": lateral.flows_m3s[:, :-1].mean(axis=0) * HOUR_S,
            "press_min": lateral.pressures_m[:, :-1].min(axis=0),
            "press_max": lateral.pressures_m[:, :-1].max(axis=0),
        }
    )


def span_rows(pivot: Pivot, lateral: Lateral) -> Iterator[Row]:
    lengths = np.diff(lateral.run.ends_m, prepend=0)
    for span, (length, pipe) in enumerate(zip(lengths, lateral.pipes, strict=True), 1):
        yield {"pivot_id": pivot.id, "span": span, "length_m": length, "pipe": pipe.name, "diam_mm": pipe.inside_mm}


def timer_rows(pivot: Pivot, lateral: Lateral) -> Iterator[Row]:
    machine, flow = pivot.machine, float(lateral.flows_m3s.sum(axis=1).mean())
    hours = sweep_hours(sum(machine.spans_m), pivot.circle.arc_deg, machine.speed_m_h, TIMER_STEPS)
    for timer, time, depth in zip(TIMER_STEPS, hours, gross_depth_mm(flow, hours, pivot.circle.area_m2), strict=True):
        speed = machine.speed_m_h * timer / 100
        yield {"pivot_id": pivot.id, "timer_pct": timer, "speed_mh": speed, "hours": time, "depth_mm": depth}


def lateral_profile(pivot: Pivot, lateral: Lateral, ground_m: float) -> pd.DataFrame:
    """Along the bearing that sets the inlet pressure."""
    pressures, run = lateral.pressures_m[lateral.worst], lateral.run
    kept = np.union1d(np.linspace(0, len(pressures) - 1, 40).astype(int), pressures.argmin())
    ground = ground_m + run.rise_m[lateral.worst, kept] - HEIGHT_M
    columns = {"dist_m": run.nodes_m[kept], "elev_m": ground, "press_m": pressures[kept]}
    return pd.DataFrame({"pivot_id": pivot.id, "line": "lateral"} | columns)
