"""From a plan's dry land to the other systems that are worth building on it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from .economics.costs import Prices
from .errors import InputError
from .geometry import Shape, areal, grow, subtract
from .hydraulics.splitpipe import CannotBuild
from .monitor import some, step, warn
from .processes import each_done
from .settings import Settings
from .site.configuration import crop_and_soil
from .site.drawn import plan_frame, read_circles, read_pivot_layer
from .site.fields import read_fields, share_out
from .site.layers import Reference, parse_crs, read_layer
from .site.model import Field, Site
from .site.obstacles import read_obstacles
from .site.plans import Plan
from .site.rasters import open_surface
from .site.reading import SiteFiles
from .site.repair import as_land
from .site.water import FURTHEST_M, plan_sources, read_sources
from .systems.options import Costed, options_for
from .systems.patches import Patch, cut_up
from .systems.supply import Infill, Supplier
from .systems.works import Brief
from .units import HOUR_S, M2_PER_HA

MOST_HA = 20_000


@contextmanager
def open_dry_land(plan: Plan, path: Path, files: SiteFiles, settings: Settings) -> Iterator[Site]:
    """A site whose fields are the land to water, and whose sources have what the plan's pivots leave."""
    step(0.0, "Reading the maps")
    frame, assumed = plan_frame(path), parse_crs(settings.crs)

    def shapes(name: str) -> list[Shape]:
        layer = plan.layers[name]
        return [as_land(shape) for shape in frame.take(layer.geometry.to_numpy(), layer.crs)]

    usable = shapes("usable")
    fields = [
        Field(name, land, usable=land) for name, land in zip(plan.layers["usable"]["field_id"], usable, strict=True)
    ]
    if files.fields is not None:
        parcels = read_layer(Reference.parse(files.fields), {"field_id": []}, assumed, "unirrigated")
        fields = read_fields(parcels, frame, settings.but(id_column=None, totals_by=None))
        barred = subtract(shapely.union_all(shapes("fields")), usable)
        share_out(fields, [field.shape for field in fields], [barred], settings.cores)
    if not fields:
        raise InputError(f"{path} has no dry land, since it was made without fields. Give the land to water.")
    near = shapely.STRtree([field.shape for field in fields])
    barriers = [s for file in files.no_cross for s in read_obstacles(file, frame, assumed, near, FURTHEST_M, 0)]
    standing = read_circles(read_pivot_layer(path, None), frame)
    sources = plan_sources(path, frame) if files.water is None else read_sources(files.water, frame, assumed, near)
    water = [part for source in sources for part in source.body]
    taken = shapely.STRtree([*(pivot.circle.keep_out(0.05) for pivot in standing), *barriers, *water])
    for field in fields:
        field.usable = subtract(
            grow(field.usable, -settings.setback), taken.geometries[np.sort(taken.query(field.usable))]
        )
    if (area := sum(field.usable.area for field in fields) / M2_PER_HA) > MOST_HA:
        raise InputError(
            f"The dry land is {area:,.0f} ha, over the limit of {MOST_HA:,}. Give a part of it as the land."
        )
    drawn = plan.layers["pivots"].groupby("source_id")["flow_m3h"].sum() / HOUR_S
    if unknown := sorted(set(drawn.index) - {source.id for source in sources}):
        warn(f"{files.water} lacks these sources of the plan, so no water is set aside for them: {some(unknown)}.")
    sources = [replace(source, flow_m3s=max(source.flow_m3s - drawn.get(source.id, 0.0), 0.0)) for source in sources]
    dem = list(files.dem) or [path.parent / name for name in plan.inputs["dem"]]
    if lost := [file for file in dem if not files.dem and not Path(file).exists()]:
        raise InputError(f"The plan's DEM is no longer at {lost[0]}. Give it as the DEM.")
    with open_surface(dem, frame, assumed, settings.dem_units, True) as surface:
        yield Site(frame, fields, sources, barriers, standing, surface, None)


def _patches(site: Site, least_ha: float) -> list[Patch]:
    pieces = [(field, piece) for field in site.fields for piece in cut_up(areal(field.usable), least_ha)]
    if pieces:  # one reading of the DEM serves all
        site.ground(shapely.GeometryCollection([piece for _, piece in pieces]).envelope.buffer(200))
    known = [(field, piece) for field, piece in pieces if site.covers(piece)]
    if len(known) < len(pieces):
        if not known:
            raise InputError("The DEM does not cover the land. Give a DEM of this place, and check the CRS of both.")
        warn(f"{len(pieces) - len(known)} patches lie off the DEM, and were left out.")
    known.sort(key=lambda entry: -round(entry[1].centroid.y))
    return [Patch(f"I{n:02}", field.id, piece, site.ground(piece)) for n, (field, piece) in enumerate(known, 1)]


def fill(site: Site, prices: Prices, pivots_m3s: float) -> tuple[list[Patch], Infill]:
    catalogue, settings = prices.catalogue, prices.settings
    if not any(settings.system in (None, system.name) for system in catalogue.systems):
        raise InputError("The catalogue does not price this kind of system. Give one that has the table systems.")
    buried = tuple(pipe for pipe in catalogue.field_pipes if pipe.use == "buried")
    prices = Prices(catalogue.model_copy(update={"pipes": catalogue.pipes + buried}), settings)
    prices.margin_ha = prices.margin_ha if settings.patch_margin is None else settings.patch_margin
    crop, soil = crop_and_soil(catalogue, settings)
    supplier = Supplier(site, prices, (settings.max_flow or math.inf) / HOUR_S - pivots_m3s)
    patches, infill, wanted = _patches(site, settings.min_patch), Infill(), []
    briefs, nearest = (
        [Brief(system, prices, crop, soil) for system in catalogue.systems],
        [site.sources_near(p.shape) for p in patches],
    )
    tasks = [
        partial(
            options_for, patch, patch.entrance(site.sources[near[0]].shape if near else patch.shape.centroid), briefs
        )
        for patch, near in zip(patches, nearest, strict=True)
    ]
    for patch, near, (options, unfit) in zip(patches, nearest, each_done(tasks, settings.cores), strict=True):
        step(0.05 + 0.7 * len(infill.unfit) / len(patches), "Designing the patches")
        compared, infill.unfit[patch.name] = infill.compared.setdefault(patch.name, []), unfit
        for option in options:
            try:
                compared.append(
                    supplier.alone(option, [*supplier.sources_for(option), *near][0]) if near else Costed(option)
                )
            except CannotBuild as reason:
                unfit[option.name] = str(reason)
        if allowed := [costed for costed in compared if settings.system in (None, costed.option.name)]:
            wanted.append(max(allowed, key=lambda costed: costed.net))
        else:
            infill.left_dry[patch.name] = unfit.get(str(settings.system), "No system fits it.")
    step(0.8, "Sizing laterals, mains and pumps")
    if settings.system is None:  # a main can only add to the cost
        infill.left_dry |= {
            c.option.patch.name: "No system pays its way here." for c in wanted if Costed(c.option).net < 0
        }
        wanted = [costed for costed in wanted if costed.option.patch.name not in infill.left_dry]
    if site.sources:
        supplier.serve(wanted, infill, must_pay=settings.system is None)
    else:
        infill.chosen = {costed.option.patch.name: costed for costed in wanted}
    drips = {name: costed.option.break_kwh() for name, costed in infill.chosen.items() if costed.option.name == "drip"}
    infill.break_kwh = dict(zip(drips, each_done(list(drips.values()), settings.cores), strict=True))
    _say_what_is_left(site, patches, infill)
    return patches, infill


def _say_what_is_left(site: Site, patches: list[Patch], infill: Infill) -> None:
    if not patches:
        warn("Without the pivots and exclusions, no piece of the land is 30 m wide and as large as min_patch.")
    if not site.sources:
        warn("No water layer was given: the other systems have no mains or pumps, and their capital is without them.")
    if site.dem is None:
        warn("No DEM was given: the ground was taken as level, and slopes were not checked.")
    thirsty = Counter(reason.startswith("No source") for reason in infill.left_dry.values())
    if thirsty[True]:
        warn(f"{thirsty[True]} patches stay dry for want of water.")
    if thirsty[False]:
        warn(f"{thirsty[False]} patches stay dry because no system fits or pays; the table of options says which.")
    if losing := [name for name, costed in infill.chosen.items() if costed.net < 0]:
        warn(f"At these prices the chosen system does not pay on these patches: {some(losing)}.")
    needed = min(
        (s.intake.npsh_m - s.prices.settings.npsh_required for s, _ in infill.systems if s.intake.npsh_m is not None),
        default=0,
    )
    if needed < 0:
        warn("Some pumps of the other systems may cavitate. Set them lower.")
