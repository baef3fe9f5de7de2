"""Shortest routes round barriers, on a visibility graph of their corners."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ..geometry import Array, Shape, areal

CLEARANCE_M = 3.0
DETOUR_M = 3000.0
"""A route may stray this far from the box round its ends, or the distance between them if that is more."""
MOST_CORNERS = 1500

Point = tuple[float, float]


class Router:
    def __init__(self, barriers: Sequence[Shape]) -> None:
        self.tree = shapely.STRtree(barriers)
        self._graphs: dict[tuple[int, ...], _Graph] = {}
        self._routes: dict[tuple[Point, Point], Shape | None] = {}

    def route(self, start: Point, end: Point) -> Shape | None:
        """None if there is no way. A start within a barrier, as an intake in a river is, leaves by the near bank."""
        if (start, end) not in self._routes:
            self._routes[start, end] = self._find(start, end)
        return self._routes[start, end]

    def _find(self, start: Point, end: Point) -> Shape | None:
        straight = shapely.LineString([start, end])
        if not len(self.tree.query(straight, "intersects")):
            return straight
        margin = max(DETOUR_M, straight.length)
        low, high = np.minimum(start, end) - margin, np.maximum(start, end) + margin
        key = (*np.floor(low / DETOUR_M).astype(int).tolist(), *np.ceil(high / DETOUR_M).astype(int).tolist())
        if key not in self._graphs:
            self._graphs[key] = _Graph(self.tree, shapely.box(*np.multiply(key, DETOUR_M)))
        graph = self._graphs[key]
        paths = [graph.path(bank, end) for bank in graph.ways_out(start)]
        lines = [shapely.remove_repeated_points(shapely.LineString([start, *path])) for path in paths if path]
        return min(lines, key=lambda line: line.length, default=None)


class _Graph:
    def __init__(self, tree: shapely.STRtree, box: Shape) -> None:
        near = tree.geometries[np.sort(tree.query(box))]
        self.solid = areal(shapely.union_all(shapely.intersection(near, box.buffer(100, join_style="mitre"))))
        shapely.prepare(self.solid)
        # Corners stand off the barriers. Where there are too many, a coarser outline stands further off.
        clearance = CLEARANCE_M
        while True:
            outline = self.solid.simplify(clearance / 3).buffer(clearance, join_style="mitre", mitre_limit=2)
            before, corners, after = _convex_corners(outline.simplify(clearance / 3))
            inside = shapely.contains_xy(box, *corners.T)
            if inside.sum() <= MOST_CORNERS:
                break
            clearance *= 2
        before, self.corners, after = before[inside], corners[inside], after[inside]
        # A shortest path only ever grazes a corner, so both of its neighbours lie on one side.
        toward = self.corners[None, :] - self.corners[:, None]
        sides = [_cross(toward, (other - self.corners)[:, None]) for other in (before, after)]
        grazes = sides[0] * sides[1] >= -1e-6
        i, j = np.nonzero(np.triu(grazes & grazes.T, 1))
        clear = self._clear(self.corners[i], self.corners[j])
        count = len(self.corners)
        self.links = coo_array((np.hypot(*toward[i, j][clear].T), (i[clear], j[clear])), (count, count)).tocsr()
        self._views: dict[Point, Array] = {}
        self.distance, self.previous = dijkstra(self.links, directed=False, return_predecessors=True)

    def _clear(self, starts: Array, ends: Array) -> Array:
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(starts, ends), axis=1).reshape(-1, 2, 2))
        return ~shapely.intersects(self.solid, lines)

    def ways_out(self, start: Point) -> list[Point]:
        """The point itself or, from within a barrier, the nearest points outside it in each of several directions."""
        point = shapely.Point(start)
        if not self.solid.intersects(point):
            return [start]
        reach = self.solid.boundary.distance(point) + CLEARANCE_M
        angles = np.linspace(0, 2 * math.pi, 720, endpoint=False)
        ring = np.array(start) + reach * np.column_stack([np.sin(angles), np.cos(angles)])
        outside = ring[~shapely.intersects_xy(self.solid, *ring.T)]
        return [(x, y) for x, y in outside[:: max(len(outside) // 8, 1)].tolist()]

    def _view(self, point: Point) -> Array:
        if point not in self._views:
            seen = self._clear(np.array([point]), self.corners)
            self._views[point] = np.where(seen, np.hypot(*(self.corners - point).T), math.inf)
        return self._views[point]

    def path(self, start: Point, end: Point) -> list[Point] | None:
        if self._clear(np.array([start]), np.array([end]))[0]:
            return [start, end]
        first, last = (np.flatnonzero(np.isfinite(self._view(point))) for point in (start, end))
        totals = self._view(start)[first, None] + self.distance[np.ix_(first, last)] + self._view(end)[last]
        if not totals.size or totals.min() == math.inf:
            return None
        a, b = np.unravel_index(totals.argmin(), totals.shape)
        nodes = [last[b]]
        while nodes[-1] != first[a]:
            nodes.append(self.previous[first[a], nodes[-1]])
        return [start, *((x, y) for x, y in self.corners[nodes[::-1]].tolist()), end]


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _convex_corners(outline: Shape) -> tuple[Array, Array, Array]:
    """Each corner that juts out of a barrier, with the vertices before and after it."""
    found = [np.empty((3, 0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(outline))):
        points = shapely.get_coordinates(ring)[:-1]
        before, after = np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)
        found.append(np.stack([before, points, after])[:, _cross(points - before, after - points) > 0])
    before, corners, after = np.concatenate(found, axis=1)
    return before, corners, after
