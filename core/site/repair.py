"""Valid shapes from invalid ones."""

from __future__ import annotations

import shapely

from ..geometry import Shape, areal, parts_of

CLOSES_WITHIN = 0.02
"""A line is taken for a boundary if its ends are nearer than this share of its length."""


def _ring(part: Shape) -> Shape | None:
    points = shapely.get_coordinates(part)
    if part.geom_type != "LineString" or len(points) < 4:
        return None
    closed = shapely.distance(*shapely.points(points[[0, -1]])) <= CLOSES_WITHIN * part.length
    return shapely.Polygon(points) if closed else None


def enclose(shape: Shape | None) -> Shape | None:
    """The same shape, with each closed line turned into the area that it encloses."""
    parts = parts_of(shape)
    rings = [_ring(part) for part in parts]
    return shapely.GeometryCollection([r or p for r, p in zip(rings, parts, strict=True)]) if any(rings) else shape


def as_land(shape: Shape | None) -> shapely.MultiPolygon:
    """The area of a field. Where an invalid ring leaves doubt, it is the smaller reading."""
    if shape is not None and shape.geom_type.endswith("Polygon") and shape.is_valid:
        return areal(shape)
    polygons = [areal(shapely.make_valid(part)) for part in parts_of(enclose(shape)) if part.geom_type == "Polygon"]
    return weld(polygons)


def weld(polygons: list[Shape]) -> shapely.MultiPolygon:
    """The union, without the hairline cracks that rounding leaves between shapes that share an edge."""
    whole = shapely.union_all(polygons)
    if len(polygons) > 1:
        whole = whole.buffer(0.002, join_style="mitre").buffer(-0.002, join_style="mitre")
    return areal(whole)


def as_obstacle(shape: Shape) -> Shape:
    """A valid shape that covers every reading of an invalid one."""
    if shape.is_valid:
        return shape
    return shapely.union_all([shapely.make_valid(shape), shapely.make_valid(shape, method="structure")])
