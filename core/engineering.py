"""From circles on the map to machines, mains, pumps and what they cost."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import shapely

from .catalogue.machines import Machine
from .economics.costs import TOWER_KW, Item, Prices
from .economics.estimates import estimate_main
from .geometry import Circle
from .hydraulics import lateral as laterals
from .hydraulics.lateral import Lateral
from .hydraulics.splitpipe import Stretch
from .monitor import warn
from .network.assignment import assign
from .network.mains import design_mains
from .network.routes import Point, Router
from .network.system import Demand, Path, System, assemble, merged
from .network.trees import SOURCE, systems_of
from .site.model import LaidMain, Site
from .units import HOUR_S

SOURCES_TRIED = 4


@dataclass(frozen=True)
class Pivot:
    id: str
    circle: Circle
    machine: Machine
    field: int | None = None
    status: str = "planned"  # or locked, or built
    source: int | None = None  # as the layout or the user chose it
    benefit: float | None = None
    quality: float = 1.0  # mean suitability
    laid: LaidMain | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Asset:
    """Things bought together, when the first of their users is built."""

    items: list[Item]
    users: list[int]

    @property
    def price(self) -> float:
        return sum(item.price for item in self.items)


@dataclass
class Design:
    """Lists are by pivot."""

    pivots: list[Pivot]
    prices: Prices
    laterals: list[Lateral | None]
    ground_m: list[float]
    problems: list[list[str]]  # why a pivot cannot be built as designed
    cautions: list[list[str]]
    with_water: bool
    systems: list[System] = field(default_factory=list)
    system_of: dict[int, System] = field(default_factory=dict)
    saving: float = 0.0

    def complete(self, pivot: int) -> bool:
        """Whether all that was asked for could be sized, so that its costs are whole."""
        return self.laterals[pivot] is not None and (pivot in self.system_of or not self.with_water)

    def flow_m3s(self, pivot: int) -> float:
        lateral = self.laterals[pivot]
        return lateral.flow_m3s if lateral else self.pivots[pivot].circle.area_m2 * self.prices.settings.duty_m_s

    def share(self, pivot: int) -> float:
        """Of its system's flow."""
        return self.flow_m3s(pivot) / self.system_of[pivot].first.flow_m3s

    def other_kw(self, pivot: int) -> float:
        lateral = self.laterals[pivot]
        return TOWER_KW * len(self.pivots[pivot].machine.spans_m) + (lateral.booster_kw if lateral else 0.0)

    def energy_bill(self, pivot: int) -> float:
        pumping = self.system_of[pivot].energy_bill * self.share(pivot) if pivot in self.system_of else 0.0
        return pumping + self.prices.energy_bill(self.other_kw(pivot), self.other_kw(pivot))

    def margin(self, pivot: int) -> float:
        return self.prices.margin_ha * self.pivots[pivot].circle.area_ha * self.pivots[pivot].quality

    def assets(self) -> list[Asset]:
        found = []
        for index, (pivot, lateral) in enumerate(zip(self.pivots, self.laterals, strict=True)):
            if lateral is not None and self.complete(index):
                valve = self.system_of[index].valve_items(index) if index in self.system_of else []
                found.append(Asset(self.prices.machine_items(pivot.machine, lateral) + valve, [index]))
        for system in self.systems:
            found.append(Asset(system.station_items(), list(system.links)))
            found += [Asset(self.prices.pipe_items(k.stretches), system.served_by(p)) for p, k in system.links.items()]
        return found


class Engineer:
    """Designs pivots on one site. Laterals and routes are remembered, so that alternatives cost little."""

    def __init__(self, site: Site, prices: Prices) -> None:
        self.site, self.prices, self.settings = site, prices, prices.settings
        self.router, self._land = Router(site.barriers), shapely.STRtree([field.shape for field in site.fields])
        self._laterals: dict[Circle, tuple[Lateral | None, float]] = {}
        self._feeds: dict[tuple[int, Point], Path | None] = {}

    def design(self, pivots: list[Pivot], share: bool, limited: bool = True) -> Design:
        """Without `limited`, each pivot is designed as if the sources' water were all its own."""
        sized = [self._lateral(pivot) for pivot in pivots]
        design = Design(
            pivots, self.prices, [lateral for lateral, _ in sized], [ground for _, ground in sized],
            [list(lateral.problems) if lateral else ["The DEM has no elevations here."] for lateral, _ in sized],
            [self._cautions(pivot, lateral) for pivot, (lateral, _) in zip(pivots, sized, strict=True)],
            bool(self.site.sources),
        )  # fmt: skip
        if not design.with_water:
            return design
        demands = {
            i: Demand(lateral.flow_m3s, ground + lateral.inlet_m, design.other_kw(i))
            for i, (lateral, ground) in enumerate(sized)
            if lateral is not None
        }
        design.systems = self._laid_systems(design, demands)
        laid = {pivot for system in design.systems for pivot in system.links}
        groups = defaultdict(list)
        for index, source in self._sources(design, [i for i in demands if i not in laid], limited).items():
            groups[source, share and pivots[index].status != "built"].append(index)
        for (source, sharing), members in groups.items():
            centres = {i: (pivots[i].circle.x, pivots[i].circle.y) for i in members}
            path = partial(self.path, source, centres)
            depth = self.site.sources[source].depth_m
            mains = design_mains(source, depth, centres, demands, path, self.prices, sharing)
            design.systems += mains.systems
            design.saving += mains.saving
            for index, reason in mains.failures.items():
                design.problems[index].append(reason)
        design.system_of = {pivot: system for system in design.systems for pivot in system.links}
        for index, system in design.system_of.items():
            design.cautions[index] += self._system_cautions(pivots[index], system, index, index in laid)
        return design

    def _lateral(self, pivot: Pivot) -> tuple[Lateral | None, float]:
        circle = pivot.circle
        if circle not in self._laterals:
            ground = self.site.ground(circle.polygon(10))
            lateral, height = None, float(ground.at(circle.x, circle.y))
            if self.site.covers(circle.polygon(10)):
                run = laterals.lay_over(circle, pivot.machine, ground, self.settings)
                price = self.prices.head_price(float(run.wanted_m3s.sum()))
                lateral = laterals.design(run, self.prices.catalogue, self.settings, self.prices.rate("machine"), price)
            self._laterals[circle] = lateral, height
        return self._laterals[circle]

    def _cautions(self, pivot: Pivot, lateral: Lateral | None) -> list[str]:
        cautions = []
        peak, excess = laterals.runoff(pivot.circle, pivot.machine, self.settings)
        if excess:
            cautions.append(
                f"Risk of runoff: the outer span applies up to {peak:.0f} mm/h, and {100 * excess:.0f} % of its water "
                "falls faster than the soil's intake rate."
            )
        if lateral is not None and lateral.uniformity < 85:
            cautions.append(f"Uniformity is only {lateral.uniformity:.0f} %.")
        return cautions

    def _system_cautions(self, pivot: Pivot, system: System, index: int, laid: bool) -> list[str]:
        cautions = []
        if system.intake.npsh_m is not None and system.intake.npsh_m < self.settings.npsh_required:
            cautions.append(
                f"Risk of cavitation: the NPSH available is {system.intake.npsh_m:.1f} m. Set the pump lower."
            )
        if pivot.status == "built" and not laid:
            cautions.append("Its main and pump are assumed, to estimate its running cost.")
        line = system.links[index].path.line
        outside_m = line.difference(shapely.union_all(self._land.geometries[self._land.query(line)])).length
        if self.site.fields and outside_m > 20:
            cautions.append(f"{outside_m:,.0f} m of its main lie outside the fields.")
        if not self.site.covers(line):
            cautions.append("Its main leaves the DEM, where the nearest known height was used: check the lift.")
        return cautions

    def path(self, source: int, centres: dict[int, Point], feeder: int, pivot: int) -> Path | None:
        if feeder == SOURCE:
            return self.feed(source, centres[pivot])
        line = self.router.route(centres[feeder], centres[pivot])
        return line and Path.over(line, self.site.ground(line))

    def feed(self, source: int, centre: Point) -> Path | None:
        """The shortest main from a source; along a river or a shore, that also picks the intake."""
        if (source, centre) not in self._feeds:
            shape, point = self.site.sources[source].shape, shapely.Point(centre)
            x, y = shapely.get_coordinates(shapely.shortest_line(shape, point))[0].tolist()
            best = self.router.route((x, y), centre)
            if best is None or len(best.coords) > 2:
                others = self.site.intakes(source, point).points[:, :2]
                others = others[:: max(len(others) // 24, 1)]
                for x, y in sorted(others.tolist(), key=lambda other: math.dist(other, centre)):
                    if best is not None and math.dist((x, y), centre) >= best.length:
                        break
                    line = self.router.route((x, y), centre)
                    best = line if line is not None and (best is None or line.length < best.length) else best
            self._feeds[source, centre] = None if best is None else Path.over(best, self.site.ground(best))
        return self._feeds[source, centre]

    def _sources(self, design: Design, members: Sequence[int], limited: bool) -> dict[int, int]:
        sources, flows, costs = self.site.sources, [design.flow_m3s(index) for index in members], []
        for index, flow in zip(members, flows, strict=True):
            pivot, main = design.pivots[index], estimate_main(self.prices, flow)
            chosen = [] if pivot.source is None else [pivot.source]
            free = limited and not (chosen and pivot.status == "built")
            others = self.site.sources_near(pivot.circle.centre) if free or not chosen else []
            options: dict[int, float] = {}
            for source in dict.fromkeys(chosen + others):
                if len(options) >= SOURCES_TRIED and any(sources[s].flow_m3s == math.inf for s in options):
                    break
                if len(options) < 2 * SOURCES_TRIED and (path := self.feed(source, (pivot.circle.x, pivot.circle.y))):
                    length, lift = float(path.along_m[-1]), design.ground_m[index] - float(path.ground_m[0])
                    head = max(lift, -30.0) + 30 + main.gradient * length + (sources[source].depth_m or 0)
                    options[source] = main.yearly_per_m * length + self.prices.head_price(flow) * head
            if options and others and self.feed(others[0], (pivot.circle.x, pivot.circle.y)) is None:
                design.cautions[index].append(
                    f"A barrier cuts it off from its nearest source, {sources[others[0]].id}."
                )
            costs.append(options)
        left = {number: source.flow_m3s if limited else math.inf for number, source in enumerate(sources)}
        total = self.settings.max_flow / HOUR_S if limited and self.settings.max_flow else math.inf
        for system in design.systems:
            left[system.source] -= system.first.flow_m3s
            total -= system.first.flow_m3s
        pivots = [design.pivots[index] for index in members]
        found = assign(flows, costs, left, total, [p.source for p in pivots], [p.status != "planned" for p in pivots])
        for index, options, granted in zip(members, costs, found, strict=True):
            if not options:
                design.problems[index].append("No main can reach it without crossing a barrier.")
            elif granted is None:
                design.problems[index].append(f"No source has {design.flow_m3s(index) * HOUR_S:,.0f} m³/h left for it.")
        return {index: source for index, source in zip(members, found, strict=True) if source is not None}

    def _laid_systems(self, design: Design, demands: dict[int, Demand]) -> list[System]:
        """The systems of an earlier plan, with their pipes as they were."""
        index_of = {pivot.id: index for index, pivot in enumerate(design.pivots)}
        mains = {index: pivot.laid for index, pivot in enumerate(design.pivots) if pivot.laid and index in demands}
        parents = {i: SOURCE if main.fed_by is None else index_of[main.fed_by] for i, main in mains.items()}
        pipes, systems = {pipe.name: pipe for pipe in self.prices.catalogue.pipes}, []
        left = [source.flow_m3s for source in self.site.sources]
        for tree in systems_of(parents):
            first = design.pivots[next(iter(tree))]
            flow = sum(demands[index].flow_m3s for index in tree)
            known = all(name in pipes for index in tree for name, _ in mains[index].runs)
            if first.source is None or not known or flow > left[first.source] + 1e-9:
                warn(f"The main of {first.id} was designed anew: its pipes or its water are not among this plan's.")
                continue
            left[first.source] -= flow
            paths = {i: Path.over(mains[i].line, self.site.ground(mains[i].line)) for i in tree}
            stretches = {i: merged([Stretch(pipes[name], length) for name, length in mains[i].runs]) for i in tree}
            depth = self.site.sources[first.source].depth_m
            systems.append(assemble(first.source, depth, tree, paths, stretches, demands, self.prices))
        return systems
