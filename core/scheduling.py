"""From pivots, crops and weather to depths and shifts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from .catalogue.machines import machine_for
from .economics.costs import Prices
from .economics.energy import kwh_price
from .errors import InputError
from .geometry import Array, Circle
from .hydraulics.application import gross_depth_mm, sweep_hours
from .hydraulics.pump import absorbed_kw
from .monitor import some, step, warn
from .operation import season
from .operation.balance import Plot, crop_coefficient
from .operation.depths import Machine, Rules
from .operation.evaporation import et_and_rain
from .operation.timetable import DAY_STARTS_H, Timetable
from .settings import Settings
from .site.cropping import Sector, read_sectors
from .site.drawn import plan_frame, read_circles, read_pivot_layer
from .site.fields import frame_of
from .site.frame import Frame
from .site.layers import Reference, parse_crs
from .site.plans import is_plan
from .site.water import plan_sources, read_sources
from .site.weather import read_weather
from .siting import DRAWN_WITHIN_M
from .units import HOUR_S

ASSUMED_HEAD_M = 60.0
MOST_PIVOT_DAYS = 200_000


@dataclass(frozen=True)
class Unit:
    """A pivot as its operator knows it."""

    name: str
    circle: Circle
    flow_m3h: float
    power_kw: float
    sweep_h: float
    source: str | None


@dataclass(frozen=True)
class Fleet:
    frame: Frame
    units: list[Unit]
    limits_m3h: dict[str, float]
    altitude_m: float | None


def read_fleet(file: str | Path, water: str | Path | None, prices: Prices) -> Fleet:
    settings, path = prices.settings, Reference.parse(file).path
    layer = read_pivot_layer(file, parse_crs(settings.crs))
    table, stored = layer.table, is_plan(path)
    if not len(table):
        raise InputError(f"{layer.name} has no pivots to schedule. Plan some first.")
    frame = plan_frame(path) if stored else frame_of(layer)
    pivots = read_circles(layer, frame)
    land = shapely.STRtree([pivot.circle.centre for pivot in pivots])
    sources = plan_sources(path, frame) if stored else []
    if water is not None:
        sources = read_sources(water, frame, parse_crs(settings.crs), land)
    flows, turns, stages = table.numbers("flow_m3h", 1, 1e4), table.numbers("turn_h", 1, 500), table.numbers("stage")
    powers = table.numbers("power_kw", 0, 1e4)
    powers = np.where(np.isnan(powers), table.numbers("motor_kw", 0, 1e4), powers)
    names = [pivot.id or f"P{row:02}" for row, pivot in enumerate(pivots, 1)]
    if len(set(names)) < len(names):
        raise InputError(f"{layer.name}: some pivots have no name of their own. Fill in pivot_id.")
    wanted = ~np.isnan(stages) if stored and not np.isnan(stages).all() else np.ones(len(names), bool)
    if left_out := np.array(names)[~wanted].tolist():
        warn(f"These pivots are in no stage, and were not scheduled: {some(left_out)}.")
    if guessed := np.array(names)[wanted & np.isnan(flows)].tolist():
        warn(f"These pivots have no flow_m3h, so it was worked out from depth and hours: {some(guessed)}.")
    if guessed := np.array(names)[wanted & np.isnan(powers)].tolist():
        warn(f"These pivots have no power_kw, so it was estimated for a head of 60 m: {some(guessed)}.")
    units, known = [], {source.id: source for source in sources}
    for row in np.flatnonzero(wanted):
        pivot, circle = pivots[row], pivots[row].circle
        machine = machine_for(circle.radius_m, prices.catalogue, pivot.gun_m or 0.0, DRAWN_WITHIN_M)
        flow = circle.area_m2 * settings.duty_m_s * HOUR_S if np.isnan(flows[row]) else flows[row]
        power = absorbed_kw(flow / HOUR_S, ASSUMED_HEAD_M, prices.efficiency) if np.isnan(powers[row]) else powers[row]
        sweep = (
            sweep_hours(sum(machine.spans_m), circle.arc_deg, machine.speed_m_h) if np.isnan(turns[row]) else turns[row]
        )
        source = pivot.source_id
        if sources and source not in known:
            if source is not None:
                warn(f"{water or file} has no source named {source}, so its pivots draw on the nearest.")
            source = min(sources, key=lambda other: other.shape.distance(circle.centre)).id
        units.append(Unit(names[row], circle, float(flow), float(power), float(sweep), source))
    limits = {source.id: source.flow_m3s * HOUR_S for source in sources if source.flow_m3s < math.inf}
    heights = table.numbers("elev_m")
    return Fleet(frame, units, limits, None if np.isnan(heights).all() else float(np.nanmean(heights)))


def schedule_fleet(
    fleet: Fleet, weather: Path, sectors: Path | None, start: date, days: int, prices: Prices
) -> Timetable:
    settings, units = prices.settings, fleet.units
    if len(units) * days > MOST_PIVOT_DAYS:
        raise InputError(f"Pivots times days is over the limit of {MOST_PIVOT_DAYS:,}. Schedule fewer of either.")
    dates = pd.date_range(start, periods=days)
    climate = et_and_rain(read_weather(weather), dates, fleet.frame.lat, fleet.altitude_m, settings)
    cropping = read_sectors(sectors, {unit.name: unit.circle for unit in units}, start, prices.catalogue, settings)
    machines = [_machine(unit, cropping[unit.name], climate, start, settings) for unit in units]
    every = [sector for unit in units for sector in cropping[unit.name]]
    plots = [plot for machine in machines for plot in machine.plots]
    if idle := [f"{s.pivot_id} ({s.name})" for s, plot in zip(every, plots, strict=True) if not plot.growing.any()]:
        if len(idle) == len(every):
            raise InputError(f"{sectors}: no crop is in the ground on the days asked for. Check planting and start.")
        warn(f"These sectors have no crop on the days asked for: {some(idle)}.")
    length = _cycle_days(units, every, climate, start, settings)
    cycles = [range(first, min(first + length, days)) for first in range(0, days, length)]
    given = settings.cycle_volume or (math.inf,)
    rules = Rules(
        cycles, settings.efficiency / 100, settings.hours, settings.least_timer, settings.timer_step,
        settings.aim == "irrigations", [given[min(number, len(given) - 1)] for number in range(len(cycles))],
    )  # fmt: skip
    draws = [[unit.flow_m3h * (unit.source == source) for unit in units] for source in fleet.limits_m3h]
    draws = [*draws, [unit.power_kw for unit in units]]
    limits = np.array([*fleet.limits_m3h.values(), settings.max_power or math.inf])
    if stranded := [u.name for u, needs in zip(units, np.array(draws).T, strict=True) if (needs > limits + 1e-9).any()]:
        warn(f"These pivots alone need more than their source's flow or the contracted power: {some(stranded)}.")
    tariff = [_shifts(start + timedelta(cycle.start), len(cycle), prices) for cycle in cycles]
    found = season.schedule(
        machines, np.array(draws), limits, rules, tariff, lambda done: step(0.05 + 0.8 * done, "Scheduling")
    )
    return Timetable(dates, [unit.name for unit in units], every, machines, rules, tariff, found)


def _ages(sector: Sector, start: date, days: int) -> Array:
    return np.arange(days) + (start - sector.planting).days


def _machine(unit: Unit, sectors: Sequence[Sector], climate: pd.DataFrame, start: date, settings: Settings) -> Machine:
    plots = [
        Plot.of(s.shape.area_ha, s.crop, s.soil, _ages(s, start, len(climate)), climate, settings.start_moisture / 100)
        for s in sectors
    ]
    fastest = float(gross_depth_mm(unit.flow_m3h / HOUR_S, unit.sweep_h, unit.circle.area_m2))
    return Machine(unit.flow_m3h, unit.power_kw, fastest, unit.sweep_h, plots)


def _cycle_days(
    units: Sequence[Unit], sectors: Sequence[Sector], climate: pd.DataFrame, start: date, settings: Settings
) -> int:
    """Long enough for every sweep. Unless set, also as long as leaves half of every soil's store in hand."""
    slowest = max(units, key=lambda unit: unit.sweep_h)
    least = math.ceil(slowest.sweep_h / settings.hours - 1e-9)
    if min(settings.cycle_days or math.inf, len(climate)) < least:
        raise InputError(
            f"{slowest.name} needs {slowest.sweep_h:.1f} h for its fastest sweep. "
            f"Give cycle_days and days of {least} or more."
        )
    most = 7.0 if settings.aim == "irrigations" else 3.0
    for sector in sectors:
        ages = _ages(sector, start, len(climate))
        plot = Plot.of(1, sector.crop, sector.soil, ages, climate, 1)
        use = crop_coefficient(sector.crop, ages) * climate["eto_mm"].to_numpy() * plot.growing
        most = min(most, float((plot.hold_mm / 2 / np.maximum(use, 1e-6)).min()))
    return settings.cycle_days or max(least, int(most))


def _shifts(first: date, days: int, prices: Prices) -> tuple[Array, Array]:
    """The length and price of each shift of a cycle."""
    tariff = prices.tariff
    changes = [
        tariff.peak_from_h,
        tariff.peak_from_h + tariff.peak_hours,
        tariff.night_from_h,
        tariff.night_from_h + tariff.night_hours,
        0,
    ]
    regular = np.add.outer(24 * np.arange(days), np.arange(0, 24, prices.settings.shift_hours)).ravel()
    others = np.add.outer(24 * np.arange(days), (np.array(changes) - DAY_STARTS_H) % 24).ravel()
    edges = np.unique(np.round(np.concatenate([regular, others]) * 60)) / 60
    moments = pd.Timestamp(first) + pd.to_timedelta(edges + DAY_STARTS_H + 1 / 120, "h")
    dry = (moments.month - tariff.dry_from_month) % 12 <= (tariff.dry_to_month - tariff.dry_from_month) % 12
    price = kwh_price(
        tariff, (edges + DAY_STARTS_H + 1 / 120) % 24, np.asarray(moments.day_of_week < 5), np.asarray(dry)
    )
    kept = np.isin(edges, regular) | (price != np.roll(price, 1))
    return np.diff(edges[kept], append=24 * days), price[kept]
