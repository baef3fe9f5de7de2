"""The method from end to end: site, layout, engineering, stages."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from .batch import Batch
from .economics.costs import Prices
from .engineering import Engineer, Pivot
from .errors import InputError
from .expansion.growth import area_ha, completed, first_of, forfeit_ha, growth_steps
from .expansion.joint import choose_jointly, pool_of
from .expansion.schedule import Schedule, schedule
from .layout.arrange import Arrangement, Placed, arrange, by_job, choose
from .layout.job import Job
from .monitor import current, some, step, warn
from .operation.balance import design_depths
from .operation.evaporation import et_and_rain
from .output.checkpoint import Checkpoint
from .result import Result
from .site.configuration import crop_and_soil
from .site.model import Site
from .site.weather import read_weather
from .siting import Siting

FARM_CIRCLES = 600
"""Alternatives to the plan are worked out on up to this many smallest circles' worth of land."""
WORTH_MOVING = 0.002
"""Positions change for the stages' sake only if that adds this share to the present value."""


def for_climate(weather: Path, site: Site, prices: Prices) -> Prices:
    """With the peak and yearly depths that the weather calls for, where the user has set none."""
    settings, catalogue = prices.settings, prices.catalogue
    spot = next((f.shape for f in site.fields if not f.shape.is_empty), None) or site.standing[0].circle.centre
    spot = spot.representative_point()
    height = float(site.ground(spot).at(spot.x, spot.y)) if site.dem else math.nan
    days = et_and_rain(read_weather(weather), None, site.frame.lat, None if math.isnan(height) else height, settings)
    crop, soil = crop_and_soil(catalogue, settings)
    peak, yearly = design_depths(days, crop, soil, settings.efficiency / 100)
    found = {"depth": round(min(max(peak, 1), 30), 1)} | (
        {} if yearly is None else {"yearly_depth": round(max(yearly, 10))}
    )
    settings = settings.but(**{name: value for name, value in found.items() if name not in settings.model_fields_set})
    if yearly is None:
        warn(f"{weather} has less than a year of weather, so it may miss the peak, and sets no yearly depth.")
    warn(
        f"With this weather and {crop.name}, the design gives {settings.depth:g} mm a day and "
        f"{settings.yearly_depth:g} mm a year."
    )
    return Prices(catalogue, settings)


def plan_site(site: Site, prices: Prices, checkpoint: Checkpoint | None = None) -> Result:
    settings, stop = prices.settings, current().stop
    siting = Siting(site, prices)
    siting.check_standing()
    jobs, limits, batch = siting.jobs(), siting.limits, Batch(settings, site.frame, checkpoint)
    unlimited, quick = replace(limits, count=math.inf), [job.quick() for job in jobs]
    is_farm = sum(job.room.area for job in jobs) < FARM_CIRCLES * math.pi * siting.radii[0] ** 2
    if settings.growth and not is_farm:
        raise InputError(
            "Setting growth is for a farm, and this land is too large for it. Plan a part, or leave it out."
        )

    layout = arrange(jobs, unlimited if settings.keep_room else limits, batch.run, settings.cores)
    full, placed = layout, layout.placed
    if settings.keep_room and limits.count < len(placed):
        placed, _ = choose(jobs, by_job(full.placed, len(jobs)), limits)
    result = Result(site, prices, siting.objective, siting.pivots(placed))
    result.optimal_on_grid = layout.optimal and settings.method == "grid"
    if settings.max_pivots == len(placed) and is_farm and not stop.is_set():
        step(0.8, "Comparing with the full farm")
        full = layout if settings.keep_room else arrange(quick, unlimited, batch.aside, settings.cores)
        possible = full.placed if settings.keep_room else completed(quick, unlimited, placed, full.placed, batch.aside)
        _compare(result, full.placed, possible, first_of(full.placed, len(placed)))

    if not settings.layout_only:
        step(0.85, "Sizing laterals, mains and pumps")
        engineer = Engineer(site, prices)
        result.schedule = _best_schedule(engineer, result.pivots)
        waits = not (result.schedule.stages <= 1).all() and (settings.budget or settings.stage_water)
        if waits and placed and is_farm and not settings.keep_room and not stop.is_set():
            step(0.9, "Choosing positions and stages together")
            _move_for_stages(result, siting, engineer, quick, replace(layout, placed=placed), full, batch)
        _warn_of(result.schedule)
    if settings.growth and jobs and not stop.is_set():
        step(0.93, "Comparing with the full farm")
        result.growth = growth_steps([job.quick(0.3) for job in jobs], unlimited, full, batch.aside)
    if result.forfeit_ha:
        warn(
            f"These pivots block the full farm: {result.forfeit_ha:,.1f} ha could never be irrigated. The layer "
            "full_farm shows a layout that keeps room for all; set keep_room to plan that one."
        )
    result.stopped = any(found.stopped for found in layout.found)
    if result.stopped:
        warn("The search was stopped early. The plan holds the best layout found until then.")
    siting.explain_fields(layout, result.pivots)
    _say_what_is_left_out(result)
    return result


def size_site(site: Site, prices: Prices) -> Result:
    siting = Siting(site, prices)
    siting.check_standing()
    result = Result(site, prices, siting.objective, siting.pivots([]))
    step(0.3, "Sizing laterals, mains and pumps")
    result.schedule = _best_schedule(Engineer(site, prices), result.pivots)
    _warn_of(result.schedule)
    for index, field in enumerate(site.fields):
        field.status = field.status or ("planned" if any(p.field == index for p in result.pivots) else "not_chosen")
    _say_what_is_left_out(result)
    return result


def _best_schedule(engineer: Engineer, pivots: list[Pivot]) -> Schedule:
    """A shared main is paid for before it is fully used, so under stages separate ones may be worth more."""
    settings = engineer.settings
    shared = schedule(engineer.design(pivots, settings.mains == "shared"))
    if not (settings.stage_count and shared.design.saving > 0):
        return shared
    return max(shared, schedule(engineer.design(pivots, False)), key=lambda option: option.npv)


def _move_for_stages(
    result: Result,
    siting: Siting,
    engineer: Engineer,
    jobs: list[Job],
    layout: Arrangement,
    full: Arrangement,
    batch: Batch,
) -> None:
    """Take the positions that suit the money and water at hand, if they are worth more than the layout's."""
    before, limits = result.schedule, siting.limits
    if before is None:
        return
    brief = [job.quick(0.3) for job in jobs]
    pool = pool_of(brief, limits, layout, int((before.stages > 0).sum()), batch.aside)
    gap_m = siting.settings.gap
    chosen = choose_jointly(pool, len(layout.placed), siting.standing, siting.as_pivot, engineer, limits, gap_m)
    if set(chosen) <= set(layout.placed):
        return
    whole = completed(jobs, limits, chosen, layout.placed, batch.aside)
    pivots = siting.pivots(whole)
    after = _best_schedule(engineer, pivots)
    if after.npv > before.npv + WORTH_MOVING * abs(before.npv):
        paid = {p.circle for p, stage in zip(result.pivots, before.stages, strict=True) if stage > 0}
        result.pivots, result.schedule = pivots, after
        if limits.count < math.inf:
            whole = completed(jobs, replace(limits, count=math.inf), whole, full.placed, batch.aside)
        first = [p for p in full.placed if p.circle in paid] or first_of(full.placed, len(chosen))
        _compare(result, full.placed, whole, first)


def _compare(result: Result, full: list[Placed], possible: list[Placed], first: list[Placed]) -> None:
    result.forfeit_ha = forfeit_ha(full, possible)
    result.full_farm = [(pivot.circle, pivot in first) for pivot in full] if area_ha(full) else []


def _warn_of(plan: Schedule) -> None:
    design = plan.design
    for index, problems in enumerate(design.problems):
        for problem in problems if sum(map(bool, design.problems)) <= 10 else ():
            warn(f"{design.pivots[index].id}: {problem}")
    if len(faulty := [p.id for p, problems in zip(design.pivots, design.problems, strict=True) if problems]) > 10:
        warn(f"These pivots cannot be built as designed; their notes say why: {some(faulty)}.")
    for caution, text in (
        ("runoff", "Water may run off under these pivots: {}."),
        ("cavitation", "The pumps of these pivots may cavitate: {}."),
        ("barrier cuts", "Barriers cut these pivots off from their nearest source: {}."),
        ("Uniformity", "These pivots water unevenly: {}."),
        ("leaves the DEM", "The mains of these pivots leave the DEM, so their lift is uncertain: {}."),
    ):
        if names := [
            p.id for p, notes in zip(design.pivots, design.cautions, strict=True) if caution in " ".join(notes)
        ]:
            warn(text.format(some(names)))
    for reason in plan.limits_met:
        warn(reason)
    if design.with_water and plan.npv < 0 and np.isfinite(plan.stages).any():
        warn("At these prices the plan does not pay: its net present value is negative.")


def _say_what_is_left_out(result: Result) -> None:
    if misplaced := [pivot.id for pivot in result.pivots if pivot.notes]:
        warn(f"These pivots were kept as given, but leave the usable land or meet another: {some(misplaced)}.")
    if result.site.dem is None:
        warn("No DEM was given: the ground was taken as level, and slopes were not checked.")
    if not result.site.sources:
        warn("No water layer was given: mains, pumps and energy are left out, and any capital is the machines' alone.")
