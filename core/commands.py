"""The public functions. Each writes its files and returns its summary; bad input raises InputError."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

from .economics.costs import Prices
from .errors import InputError
from .interface import COMMANDS, settings_of
from .monitor import step, watched
from .output.display import Display
from .output.files import check_target, new_file, new_files, relative_to
from .settings import Settings
from .site.configuration import read_catalogue, with_infill_tables
from .site.layers import Reference
from .site.plans import Plan, is_plan, note_other_basis, read_plan
from .site.reading import SiteFiles, open_site
from .site.text import to_date
from .units import HOUR_S

File: TypeAlias = str | Path
Files: TypeAlias = File | Sequence[File]
Summary: TypeAlias = dict[str, Any]


def _listed(files: Files | None) -> list[File]:
    return [] if files is None else [files] if isinstance(files, str | Path) else list(files)


def plan(
    fields: File,
    out: File,
    *,
    exclude: Files = (),
    water: File | None = None,
    dem: Files | None = None,
    existing: File | None = None,
    no_cross: Files = (),
    suitability: File | None = None,
    catalogue: Files = (),
    weather: File | None = None,
    settings: Settings | None = None,
    resume: bool = False,
    overwrite: bool = False,
) -> Summary:
    """Place, size and stage pivots on `fields`, and write the plan's GeoPackage to `out`."""
    files = SiteFiles(fields, None, existing, water, _listed(exclude), _listed(no_cross), _listed(dem), suitability)
    return _design(files, Path(out), _listed(catalogue), weather, settings or Settings(), resume, overwrite)


def size(
    pivots: File,
    out: File,
    *,
    fields: File | None = None,
    exclude: Files = (),
    water: File | None = None,
    dem: Files | None = None,
    no_cross: Files = (),
    suitability: File | None = None,
    catalogue: Files = (),
    weather: File | None = None,
    settings: Settings | None = None,
    overwrite: bool = False,
) -> Summary:
    """Size and stage the circles in `pivots` as they stand, and write the plan's GeoPackage to `out`."""
    files = SiteFiles(fields, pivots, None, water, _listed(exclude), _listed(no_cross), _listed(dem), suitability)
    return _design(files, Path(out), _listed(catalogue), weather, settings or Settings(), False, overwrite)


def _design(
    files: SiteFiles,
    out: Path,
    catalogue: list[File],
    weather: File | None,
    settings: Settings,
    resume: bool,
    overwrite: bool,
) -> Summary:
    from .output.checkpoint import Checkpoint
    from .output.geopackage import write_plan
    from .output.tables import tabulate
    from .planning import for_climate, plan_site, size_site

    checkpoint = Checkpoint(out, resume)
    # A run that was stopped leaves both a plan and its checkpoint, and resuming is meant to replace that plan.
    check_target(out, overwrite or (resume and checkpoint.path.exists()), (".gpkg",), files.all())
    with watched() as monitor:
        prices = Prices(read_catalogue(catalogue), settings)
    span_m = min(family.span_m for family in prices.catalogue.spans)
    with watched(monitor), open_site(files, settings, span_m) as site:
        if weather is not None:
            prices = for_climate(Path(weather), site, prices)
        if earlier := files.pivots or files.existing:
            note_other_basis(Reference.parse(earlier).path, prices.settings, prices.catalogue)
        try:
            result = size_site(site, prices) if files.pivots else plan_site(site, prices, checkpoint)
        finally:
            checkpoint.close()
        step(0.95, "Writing the plan")
        tables = tabulate(result)
    tables.inputs = {"dem": [relative_to(Path(file), out) for file in files.dem]}
    write_plan(tables, out)
    if not result.stopped:
        checkpoint.discard()
    return tables.summary


def display_for(stored: Plan, settings: Settings | None) -> Display:
    """The plan's own units and language, unless others are asked for."""
    asked = settings.model_dump(include={"units", "language"}, exclude_unset=True) if settings else {}
    chosen = stored.settings.but(**asked)
    return Display(chosen.units, chosen.language, stored.catalogue.general.currency)


def export(plan: File, format: str, out: File, *, settings: Settings | None = None, overwrite: bool = False) -> Summary:
    """Write a plan as shp, kml, dxf, geojson, csv (stake-out points) or inp (EPANET)."""
    from .output import dxf, epanet, exports, kml

    stored, path, suffix = read_plan(Path(plan)), Path(out), Path(out).suffix.lower()
    writers = {
        "shp": lambda: exports.write_shapefiles(stored, path, overwrite),
        "geojson": lambda: exports.write_geojson(stored, path, overwrite),
        "kml": lambda: kml.write_kml(stored, path, display_for(stored, settings)),
        "dxf": lambda: dxf.write_dxf(stored, path),
        "csv": lambda: exports.write_stakes(stored, path),
        "inp": lambda: epanet.write_inp(stored, path),
    }
    if format not in writers:
        raise InputError(f"There is no format {format}. Choose among: {', '.join(writers)}.")
    if suffix == ".shp":
        raise InputError(f"{path}: a plan is several shapefiles. Name a folder, or a file ending in .zip.")
    files = {"shp": (".zip",), "geojson": (".geojson", ".json")}.get(format)
    check_target(path, overwrite, (f".{format}",) if files is None else files if suffix in files else (), [plan])
    with watched() as monitor:
        writers[format]()
    return {"warnings": monitor.warnings}


def report(plan: File, out: File, *, settings: Settings | None = None, overwrite: bool = False) -> Summary:
    """Write a plan's report as HTML or PDF, or its map as PNG, by the name of `out`."""
    from .output.charts import plan_map
    from .output.document import write_document
    from .output.report import report_blocks

    stored, path = read_plan(Path(plan)), Path(out)
    check_target(path, overwrite, (".html", ".pdf", ".png"))
    display = display_for(stored, settings)
    step(0.1, "Writing the report")
    if path.suffix.lower() == ".png":
        with new_file(path) as draft:
            draft.write_bytes(plan_map(stored, display))
    else:
        title = display.say(f"Irrigation plan: {Path(plan).stem}")
        write_document(list(report_blocks(stored, title, display)), title, display.language, path)
    return {"warnings": []}


def _carried_on(command: str, stored: Plan | None, settings: Settings | None) -> Settings:
    """A plan's settings, with those on top that the user gives now and that the command takes."""
    taken = {setting["name"] for setting in settings_of(COMMANDS[command])}
    changes = (settings or Settings()).model_dump(include=taken if stored else None, exclude_unset=True)
    return (stored.settings if stored else Settings()).but(**{"jobs": None} | changes)


def schedule(
    plan: File,
    weather: File,
    start: date | str,
    days: int,
    out: File,
    *,
    sectors: File | None = None,
    water: File | None = None,
    catalogue: Files = (),
    settings: Settings | None = None,
    overwrite: bool = False,
) -> Summary:
    """Write depths and shifts for the pivots of a plan, or of any layer, into the folder `out`."""
    from .output.operation import FILES, warn_of_shortfalls, write_schedule
    from .scheduling import read_fleet, schedule_fleet

    try:
        first = to_date(start)
    except ValueError as error:
        raise InputError(f"start '{start}' {error}.") from None
    if not (str(days).isdecimal() and 1 <= int(days) <= 1100):
        raise InputError(f"days cannot be {days}. Give a whole number from 1 to 1100.")
    check_target(Path(out), overwrite)
    for name in FILES if Path(out).exists() else ():
        check_target(Path(out, name), overwrite, (Path(name).suffix,), [plan, weather, sectors, water])
    path = Reference.parse(plan).path
    stored = read_plan(path) if is_plan(path) else None
    with watched() as monitor:
        tables = read_catalogue(_listed(catalogue), stored.catalogue if stored else None)
        prices = Prices(tables, _carried_on("schedule", stored, settings))
        fleet = read_fleet(plan, water, prices)
        timetable = schedule_fleet(fleet, Path(weather), Path(sectors) if sectors else None, first, int(days), prices)
        warn_of_shortfalls(timetable)
        step(0.9, "Writing the schedule")
    summary = timetable.figures() | {"currency": prices.general.currency, "warnings": monitor.warnings}
    display = Display(prices.settings.units, prices.settings.language, prices.general.currency)
    with new_files(Path(out), overwrite) as folder:
        write_schedule(timetable, fleet.frame, summary, display, folder)
    return summary


def infill(
    plan: File,
    out: File,
    *,
    land: File | None = None,
    water: File | None = None,
    dem: Files | None = None,
    no_cross: Files = (),
    catalogue: Files = (),
    settings: Settings | None = None,
    overwrite: bool = False,
) -> Summary:
    """Design other systems for a plan's dry land, or for `land`, and write the plan with them to `out`."""
    from .infilling import fill, open_dry_land
    from .output.geopackage import write_plan
    from .output.infill_tables import with_infill

    stored, path = read_plan(Path(plan)), Path(out)
    files = SiteFiles(land, None, None, water, (), _listed(no_cross), _listed(dem))
    check_target(path, overwrite, (".gpkg",), [plan, *files.all()])
    chosen = _carried_on("infill", stored, settings)
    drawn_m3s = float(stored.layers["pivots"]["flow_m3h"].sum()) / HOUR_S
    with watched(), open_dry_land(stored, Path(plan), files, chosen) as site:
        prices = Prices(with_infill_tables(stored.catalogue, _listed(catalogue)), chosen)
        whole = with_infill(stored, *fill(site, prices, drawn_m3s), site, prices)
        whole.inputs = {"dem": [relative_to(Path(tile.name), path) for tile in site.dem.tiles] if site.dem else []}
        step(0.95, "Writing the plan")
    write_plan(whole, path)
    return whole.summary


def fieldtest(
    test: str,
    file: File,
    out: File | None = None,
    *,
    spacing: str | None = None,
    can_spacing: float | None = None,
    curve: File | None = None,
    catalogue: Files = (),
    settings: Settings | None = None,
    overwrite: bool = False,
) -> Summary:
    """Work out an infiltration, uniformity, stream or soil test from its readings, and plot it to `out` if given."""
    from .measuring import Trial, work_out

    settings = settings or Settings()
    if out is not None:
        check_target(Path(out), overwrite, (".png",))
    trial = Trial(
        Path(file), spacing, can_spacing, Path(curve) if curve else None, read_catalogue(_listed(catalogue)), settings
    )
    with watched() as monitor:
        figures, sketch = work_out(test, trial)
    if out is not None:
        with new_file(Path(out)) as draft:
            draft.write_bytes(sketch.png(Display(settings.units, settings.language)))
    return figures | {"warnings": monitor.warnings}


def example(out: File, *, overwrite: bool = False) -> Summary:
    from .output.templates import write_example

    check_target(Path(out), overwrite)
    with new_files(Path(out), overwrite) as folder:
        write_example(folder)
    return {"warnings": []}


def catalogue(out: File, *, overwrite: bool = False) -> Summary:
    from .output.templates import copy_catalogue, write_catalogue_sheets

    path, one_file = Path(out), Path(out).suffix.lower() == ".toml"
    check_target(path, overwrite, (".toml",) * one_file)
    if one_file:
        with new_file(path) as draft:
            copy_catalogue("default", draft)
    else:
        with new_files(path, overwrite) as folder:
            write_catalogue_sheets(read_catalogue(), folder)
    return {"warnings": []}
