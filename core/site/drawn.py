"""Pivots that users drew, moved or kept from an earlier plan."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS
from scipy.optimize import least_squares

from ..errors import InputError
from ..geometry import Array, Circle, Shape, parts_of
from ..monitor import some, warn
from .fields import frame_of
from .frame import Frame
from .layers import Layer, Reference, read_layer
from .model import LaidMain, Standing
from .plans import is_plan
from .repair import as_land
from .text import fold

_NAMES = {
    "pivot_id": [],
    "radius_m": ["raio_m", "raio"],
    "status": ["situacao"],
    "built": ["construido"],
    "locked": ["travado"],
    "flow_m3h": ["vazao_m3h"],
    "power_kw": ["potencia_kw"],
    "turn_h": ["volta_h"],
    **{name: [] for name in ("motor_kw", "elev_m", "arc_from", "arc_deg", "stage", "source_id", "fed_by", "gun_m")},
}
_YES = ("1", "true", "yes", "y", "sim", "s", "10")
LIKENESS = 0.08
"""A polygon is a pivot if it differs from the fitted one by less than this share of its area."""


def recognise(shape: Shape) -> Circle | None:
    """The circle or sector that a polygon was drawn as."""
    polygons = parts_of(shape)
    if len(polygons) != 1:
        return None
    outline = shapely.orient_polygons(shapely.Polygon(polygons[0].exterior), exterior_cw=True)
    ring = shapely.get_coordinates(shapely.remove_repeated_points(outline.simplify(1e-4)))[:-1]
    if len(ring) < 6:
        return None
    # A sector's straight sides are its two longest edges, or one if a half circle has no vertex at its centre.
    longest = int(np.argmax(np.hypot(*(np.roll(ring, -1, axis=0) - ring).T)))
    starts = [np.roll(ring, -(longest + shift), axis=0) for shift in (1, 2)]
    readings = [_fit(ring, False), *(_fit(r, True) for r in (starts[0], starts[0][:-1], starts[1][:-1]))]
    errors = [reading.polygon().symmetric_difference(outline).area / outline.area for reading in readings]
    # A coarse polygon always looks a little more like a sector than like a circle.
    chord_loss = 1 - math.sin(2 * math.pi / len(ring)) * len(ring) / (2 * math.pi)
    best = 0 if errors[0] <= min(errors[1:]) + chord_loss + 1e-3 else int(np.argmin(errors))
    return readings[best] if errors[best] < LIKENESS else None


def _fit(rim: Array, part: bool) -> Circle:
    """The least-squares circle through points on a rim, which run clockwise."""
    middle = rim.mean(axis=0)
    local = rim - middle
    guess = np.linalg.lstsq(np.column_stack([2 * local, np.ones(len(rim))]), (local**2).sum(axis=1), rcond=None)[0]
    start = [*guess[:2], math.sqrt(max(guess[2] + guess[0] ** 2 + guess[1] ** 2, 1e-6))]
    x, y, radius = least_squares(lambda c: np.hypot(*(local - c[:2]).T) - c[2], start).x
    first, last = np.degrees(np.arctan2(*(local[[0, -1]] - [x, y]).T))
    arc = (round(first, 5) % 360, max(round((last - first) % 360, 5), 1.0)) if part else (0.0, 360.0)
    return Circle(float(middle[0] + x), float(middle[1] + y), round(abs(float(radius)), 3), *map(float, arc))


def read_pivot_layer(text: str | Path, assumed: CRS | None) -> Layer:
    return read_layer(Reference.parse(text), _NAMES, assumed, prefer="pivots")


def plan_frame(path: Path) -> Frame:
    """The frame that a plan was worked out in."""
    fields = read_layer(Reference(path, "fields"), {}, None)
    return frame_of(fields if len(fields.table) else read_pivot_layer(path, None))


def read_circles(layer: Layer, frame: Frame) -> list[Standing]:
    """Polygons are recognised by their shape, since their attributes may be stale; points need `radius_m`."""
    table, shapes = layer.table, frame.bring_in(layer)
    circles = []
    for row, shape in enumerate(shapes):
        if shape is not None and not shape.is_empty and shapely.get_dimensions(shape) == 0:
            circle = _from_attributes(layer, row, shape, frame)
        elif (circle := recognise(as_land(shape))) is None:  # type: ignore[assignment]
            raise InputError(
                f"{table.place(row)} is not a circle or a sector. Redraw it, or give a point with radius_m."
            )
        if not 10 <= circle.radius_m <= 1500:
            raise InputError(f"{table.place(row)} has a radius of {circle.radius_m:g} m. Pivots run from 10 to 1500 m.")
        circles.append(circle)
    ids, guns = table.texts("pivot_id"), table.numbers("gun_m", 0, 60)
    counts = Counter(ids)
    return [
        Standing(name if counts[name] == 1 else None, circle, status, source, gun_m=None if np.isnan(gun) else gun)
        for name, circle, status, source, gun in zip(
            ids, circles, _statuses(layer), table.texts("source_id"), guns.tolist(), strict=True
        )
    ]


def _from_attributes(layer: Layer, row: int, shape: Shape, frame: Frame) -> Circle:
    radius, start, sweep = (
        layer.table.numbers(name, least, most)[row]
        for name, least, most in (("radius_m", 0, 1e9), ("arc_from", -360, 360), ("arc_deg", 1, 360))
    )
    if np.isnan(radius):
        raise InputError(f"{layer.table.place(row)} is a point without a radius. Give it one in a column radius_m.")
    x, y = shapely.get_coordinates(shape)[0].tolist()
    if not sweep < 360:
        return Circle(x, y, float(radius))
    if np.isnan(start):
        raise InputError(f"{layer.table.place(row)} is a part circle without a start. Give it in a column arc_from.")
    return Circle(x, y, float(radius), float(start + frame.north(np.array([x]), np.array([y]))[0]) % 360, float(sweep))


def _statuses(layer: Layer) -> list[str]:
    statuses = []
    for status, built, locked in zip(*map(layer.table.texts, ("status", "built", "locked")), strict=True):
        if fold(built) in _YES or fold(status) in ("built", "existing", "construido", "existente"):
            statuses.append("built")
        elif fold(locked) in _YES or fold(status) in ("locked", "travado"):
            statuses.append("locked")
        else:
            statuses.append("planned" if fold(status) == "planned" or fold(built) in ("0", "false", "no") else "")
    return statuses


def read_existing(text: str | Path, frame: Frame, assumed: CRS | None, built_stages: int | None) -> list[Standing]:
    """The pivots that stay put. All count as built unless some are marked; then the planned ones are let go."""
    layer = read_pivot_layer(text, assumed)
    pivots = read_circles(layer, frame)
    if built_stages is not None:
        if "stage" not in layer.table:
            raise InputError(f"{layer.name} has no column stage, which built_stages needs. Give an earlier plan.")
        stages = layer.table.numbers("stage")
        pivots = [replace(p, status="built") if s <= built_stages else p for p, s in zip(pivots, stages, strict=True)]
    marked = built_stages is not None or any(pivot.status in ("built", "locked") for pivot in pivots)
    if not marked and any(pivot.status for pivot in pivots):
        warn(
            f"{layer.name}: no pivot is marked as built, so all were taken as built. Set built_stages if some are not."
        )
    pivots = [p if p.status and marked else replace(p, status="built") for p in pivots]
    path = Reference.parse(text).path
    if is_plan(path):
        free = [pivot.status == "planned" for pivot in pivots]
        pivots = _with_laid_mains(pivots, layer.table.texts("fed_by"), path, frame)
        if tied := [p.id for p, was_free in zip(pivots, free, strict=True) if was_free and p.status != "planned"]:
            warn(f"These pivots were locked, since a pump that is built was sized for them: {some(tied)}.")
    if released := sum(pivot.status == "planned" for pivot in pivots):
        warn(f"{layer.name}: {released} pivots are neither built nor locked, so their land was planned afresh.")
    return [pivot for pivot in pivots if pivot.status != "planned"]


def _with_laid_mains(pivots: list[Standing], feeders: list[str | None], path: Path, frame: Frame) -> list[Standing]:
    """Keep whole each pipe system that serves a built pivot: its pipes were sized for all that it feeds."""
    mains = read_layer(Reference(path, "mainlines"), {}, None)
    pieces = defaultdict(list)
    columns = mains.table.texts("pivot_id"), mains.table.texts("pipe"), mains.table.texts("pump_id")
    for name, pipe, pump, line in zip(*columns, frame.take(mains.shapes, mains.crs), strict=True):
        pieces[name].append((pump, pipe, line))
    systems = defaultdict(list)
    for row, pivot in enumerate(pivots):
        if pivot.id in pieces:
            systems[pieces[pivot.id][0][0]].append(row)
    for rows in systems.values():
        names = {pivots[row].id for row in rows} | {None}
        lines = {
            r: shapely.linestrings(np.vstack([shapely.get_coordinates(p[2]) for p in pieces[pivots[r].id]]))
            for r in rows
        }
        intact = all(
            feeders[row] in names and shapely.get_point(lines[row], -1).distance(pivots[row].circle.centre) < 1
            for row in rows
        )
        if intact and any(pivots[row].status == "built" for row in rows):
            for row in rows:
                runs = tuple((str(pipe), line.length) for _, pipe, line in pieces[pivots[row].id])
                main = LaidMain(feeders[row], shapely.remove_repeated_points(lines[row], 1e-6), runs)
                status = "built" if pivots[row].status == "built" else "locked"
                pivots[row] = replace(pivots[row], status=status, main=main)
    return pivots
