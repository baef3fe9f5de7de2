"""The public functions. Each writes its files and returns its summary; bad input raises InputError."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

from .economics.costs import Prices
from .errors import InputError
from .monitor import step, watched
from .output.display import Display
from .output.files import check_target, new_file, new_files
from .settings import Settings
from .site.configuration import read_catalogue
from .site.plans import Plan, read_plan
from .site.reading import SiteFiles, open_site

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
    settings: Settings | None = None,
    resume: bool = False,
    overwrite: bool = False,
) -> Summary:
    """Place, size and stage pivots on `fields`, and write the plan's GeoPackage to `out`."""
    files = SiteFiles(fields, None, existing, water, _listed(exclude), _listed(no_cross), _listed(dem), suitability)
    return _design(files, Path(out), _listed(catalogue), settings or Settings(), resume, overwrite)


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
    settings: Settings | None = None,
    overwrite: bool = False,
) -> Summary:
    """Size and stage the circles in `pivots` as they stand, and write the plan's GeoPackage to `out`."""
    files = SiteFiles(fields, pivots, None, water, _listed(exclude), _listed(no_cross), _listed(dem), suitability)
    return _design(files, Path(out), _listed(catalogue), settings or Settings(), False, overwrite)


def _design(
    files: SiteFiles, out: Path, catalogue: list[File], settings: Settings, resume: bool, overwrite: bool
) -> Summary:
    from .output.checkpoint import Checkpoint
    from .output.geopackage import write_plan
    from .output.tables import tabulate
    from .planning import plan_site, size_site

    checkpoint = Checkpoint(out, resume)
    # A run that was stopped leaves both a plan and its checkpoint, and resuming is meant to replace that plan.
    check_target(out, overwrite or (resume and checkpoint.path.exists()), (".gpkg",), files.all())
    prices = Prices(read_catalogue(catalogue), settings)
    span_m = min(family.span_m for family in prices.catalogue.spans)
    with watched(), open_site(files, settings, span_m) as site:
        try:
            result = size_site(site, prices) if files.pivots else plan_site(site, prices, checkpoint)
        finally:
            checkpoint.close()
        step(0.95, "Writing the plan")
        tables = tabulate(result)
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
