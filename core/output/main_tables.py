"""The layers and tables that describe mains and pumps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from ..engineering import Design
from ..expansion.schedule import Schedule
from ..hydraulics.friction import velocity
from ..network.system import System
from ..site.model import Site
from ..units import HOUR_S

Row = dict[str, Any]


def stage_of(plan: Schedule, pivots: Iterable[int]) -> int | None:
    """The first stage that builds any of these pivots."""
    return min((int(plan.stages[pivot]) for pivot in pivots if np.isfinite(plan.stages[pivot])), default=None)


def pump_names(design: Design) -> dict[int, str]:
    """By pivot."""
    systems = sorted(design.systems, key=lambda system: min(system.links))
    return {pivot: f"S{number:02}" for number, system in enumerate(systems, 1) for pivot in system.links}


def main_rows(system: System, node: int, site: Site) -> Iterator[Row]:
    """The main that ends at a node. Ground and pressure are those at the end of each length."""
    link, start = system.links[node], 0.0
    for stretch, loss in zip(link.stretches, link.losses_m, strict=True):
        end, pipe = start + stretch.length_m, stretch.pipe
        ground = np.interp(end, link.path.along_m, link.path.ground_m)
        yield {
            "geometry": substring(link.path.line, start, end),
            "source_id": site.sources[system.source].id,
            "pipe": pipe.name,
            "length_m": stretch.length_m,
            "diam_mm": pipe.inside_mm,
            "class_m": pipe.rating_m,
            "flow_m3h": link.flow_m3s * HOUR_S,
            "vel_ms": float(velocity(link.flow_m3s, pipe.inside_m)),
            "loss_m": loss,
            "elev_m": ground if site.dem else None,
            "press_m": float(system.grade_m - link.lost_by(end) - ground),
        }
        start = end


def mainline_rows(plan: Schedule, site: Site) -> Iterator[Row]:
    """`pivot_id` is the pivot that a main leads to."""
    names = pump_names(plan.design)
    for system in plan.design.systems:
        for pivot in system.links:
            own = {
                "pump_id": names[pivot],
                "pivot_id": plan.design.pivots[pivot].id,
                "stage": stage_of(plan, system.served_by(pivot)),
            }
            yield from (row | own for row in main_rows(system, pivot, site))


def station_row(system: System, site: Site) -> Row:
    drive = system.drive
    return {
        "geometry": shapely.get_point(system.first.path.line, 0),
        "source_id": site.sources[system.source].id,
        "elev_m": float(system.first.path.ground_m[0]) if site.dem else None,
        "flow_m3h": system.first.flow_m3s * HOUR_S,
        "lift_m": system.intake.lift_m,
        "suction_m": system.intake.loss_m,
        "valves_m": system.intake.valves_m,
        "head_m": system.head_m,
        "npsh_m": system.intake.npsh_m,
        "power_kw": drive.power_kw,
        "motor_kw": drive.installed_kw,
        "motors": drive.units,
        "starter": drive.motor.starter if drive.transformer else None,
        "kva": drive.transformer.kva * drive.transformers if drive.transformer else None,
    }


def pump_rows(plan: Schedule, site: Site) -> Iterator[Row]:
    """The items of the head are those on the way to `pivot_id`, the pivot that has least to spare."""
    design, names = plan.design, pump_names(plan.design)
    for system in sorted(design.systems, key=lambda system: min(system.links)):
        neediest = min(system.links, key=system.spare_m)
        yield station_row(system, site) | {
            "pump_id": names[neediest],
            "pivot_id": design.pivots[neediest].id,
            "stage": stage_of(plan, system.links),
            "rise_m": design.ground_m[neediest] - float(system.first.path.ground_m[0]),
            "loss_m": system.links[neediest].after_m,
            "inlet_m": system.demands[neediest].head_m - design.ground_m[neediest],
            "crest_m": round(system.spare_m(neediest), 9),
        }


def main_profile(name: str, system: System, pivot: int) -> pd.DataFrame:
    link = system.links[pivot]
    pressures = system.grade_m - link.lost_by(link.path.along_m) - link.path.ground_m
    kept = np.union1d(np.linspace(0, len(pressures) - 1, 40).astype(int), [pressures.argmin(), pressures.argmax()])
    columns = {"dist_m": link.path.along_m[kept], "elev_m": link.path.ground_m[kept], "press_m": pressures[kept]}
    return pd.DataFrame({"pivot_id": name, "line": "main"} | columns)
