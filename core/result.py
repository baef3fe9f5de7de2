"""What planning a site comes to, before it is written out."""

from __future__ import annotations

from dataclasses import dataclass, field

from .economics.costs import Prices
from .engineering import Pivot
from .expansion.growth import Step
from .expansion.schedule import Schedule
from .geometry import Circle
from .site.model import Site


@dataclass
class Result:
    site: Site
    prices: Prices
    objective: str
    pivots: list[Pivot]
    schedule: Schedule | None = None  # None for a layout alone
    full_farm: list[tuple[Circle, bool]] = field(default_factory=list)  # and whether each is among the first to build
    forfeit_ha: float | None = None
    growth: list[Step] = field(default_factory=list)
    optimal_on_grid: bool = False
    stopped: bool = False
