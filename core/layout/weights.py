"""What a pivot is worth where it stands, under either objective."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..geometry import LEVEL, Array, Circle, Grid, Intakes
from ..units import M2_PER_HA

_SPIRAL = np.arange(32) + 0.5
_SAMPLE_RADII, _SAMPLE_TURNS = np.sqrt(_SPIRAL / 32), _SPIRAL * (3 - math.sqrt(5)) / 2 % 1
"""Points spread evenly over a circle, as shares of its radius and of its sweep."""


class Rates(NamedTuple):
    """Money a year for a full circle of each radius. All but `machine` shrink with the arc."""

    radii_m: Array
    margin: Array
    machine: Array
    pumping: Array  # with the water at the centre, level with the ground
    main_per_m: Array
    lift_per_m: Array


class Offers(NamedTuple):
    """Each row is one circle with one source; -1 stands for no source."""

    circle: Array
    source: Array
    value: Array  # by the objective
    distance_m: Array
    benefit: Array


@dataclass(frozen=True)
class Weights:
    objective: str
    rates: Rates
    intakes: Sequence[Intakes] = ()
    capacity_m2: dict[int, float] = field(default_factory=dict)  # by source: the area that it has water for
    ground: Grid = LEVEL
    suitability: Grid | None = None

    @property
    def uniform(self) -> bool:
        return self.suitability is None and (self.objective == "area" or not self.intakes)

    @property
    def breaks_ties(self) -> bool:
        return self.objective == "area" and bool(self.intakes)

    def fixed(self, radii_m: Array) -> Array:
        return np.interp(radii_m, self.rates.radii_m, self.rates.machine) * (self.objective == "benefit")

    def reach(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Distance and lift, as [source, point]."""
        if not self.intakes:
            return np.zeros((1, len(x))), np.zeros((1, len(x)))
        height, distances, lifts = self.ground.at(x, y), [], []
        for intakes in self.intakes:
            distance, nearest = KDTree(intakes.points[:, :2]).query(np.column_stack([x, y]))
            distances.append(distance)
            lifts.append(height - intakes.points[nearest, 2] + (intakes.depth_m or 0))
        return np.array(distances), np.nan_to_num(lifts)

    def _values(self, shapes: Sequence[Array] | Array, distance: Array, lift: Array) -> tuple[Array, Array]:
        """The objective's value and the net benefit, as [source, circle]; minus infinity where water is short."""
        x, y, radius, start, sweep = shapes
        share, quality = sweep / 360, np.ones(len(x))
        if self.suitability is not None:
            angle = np.radians(start + sweep * _SAMPLE_TURNS[:, None])
            out = radius * _SAMPLE_RADII[:, None]
            quality = self.suitability.at(x + out * np.sin(angle), y + out * np.cos(angle)).mean(axis=0)
        margin, machine, pumping, main, raising = (np.interp(radius, self.rates[0], rate) for rate in self.rates[1:])
        benefit = share * (margin * quality - np.maximum(pumping + raising * lift, 0) - main * distance) - machine
        area = math.pi * radius**2 * share
        value = benefit if self.objective == "benefit" else np.broadcast_to(area * quality / M2_PER_HA, benefit.shape)
        capacity = np.array([self.capacity_m2.get(i.source, math.inf) for i in self.intakes] or [math.inf])
        return np.where(area <= capacity[:, None], value, -np.inf), benefit

    def table(self, x: Array, y: Array, radii_m: Array, least_arc_deg: float) -> Array:
        """The value of a full circle, from its best source, as [size, point]."""
        distance, lift = self.reach(x, y)
        # Where a part circle could be watered, the full one is valued as if it could too.
        scaled = {source: area * 360 / least_arc_deg for source, area in self.capacity_m2.items()}
        weights = Weights(self.objective, self.rates, self.intakes, scaled, self.ground, self.suitability)
        shapes = [(x, y, np.array([radius]), np.zeros(1), np.array([360.0])) for radius in radii_m]
        return np.array([weights._values(shape, distance, lift)[0].max(axis=0) for shape in shapes])

    def offers(self, circles: Sequence[Circle]) -> Offers:
        """Each circle's sources, best first, as far as the first that has no limit."""
        shapes = np.array([(c.x, c.y, c.radius_m, c.arc_from, c.arc_deg) for c in circles]).reshape(-1, 5).T
        distance, lift = self.reach(*shapes[:2])
        value, benefit = self._values(shapes, distance, lift)
        sources = np.array([intakes.source for intakes in self.intakes] or [-1])
        order = np.lexsort((distance, -value), axis=0)[:8]
        limitless = np.array([source not in self.capacity_m2 for source in sources])[order]
        wanted = (np.cumsum(limitless, axis=0) - limitless == 0) & np.isfinite(np.take_along_axis(value, order, 0))
        circle, rank = np.nonzero(wanted.T)
        at = order[rank, circle], circle
        return Offers(circle, sources[at[0]], value[at], distance[at], benefit[at])
