"""Every command with its inputs, declared once for the command line, the Processing algorithms and the manual."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

from .settings import GROUPS, Settings


@dataclass(frozen=True)
class Argument:
    """`kind` is polygons, layer, raster, file, text, number or choice."""

    name: str
    kind: str
    title: str
    help: str
    required: bool = False
    many: bool = False
    positional: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    help: str
    arguments: tuple[Argument, ...]
    groups: tuple[str, ...]  # of the settings that it takes
    out: str  # what it writes
    suffixes: tuple[str, ...] = ()  # none for a folder, or where the format decides
    needs_out: bool = True


# fmt: off
_FIELDS = Argument("fields", "polygons", "Fields", "The boundaries of the land to plan.", required=True)
_PLAN = Argument("plan", "file", "Plan", "A plan's GeoPackage.", required=True, positional=True)
_CATALOGUE = Argument(
    "catalogue", "file", "Catalogue",
    "Your machines, pipes and prices: a TOML file, a CSV table or a folder of them; or 1993 or 2007.", many=True)
_WATER = Argument(
    "water", "layer", "Water sources",
    "Wells and intakes, rivers or lakes. Optional columns: name, flow_m3h, and depth_m for a well.")
_DEM = Argument("dem", "raster", "Elevations (DEM)", "A raster of ground heights.", many=True)
_SITE = (
    Argument("exclude", "layer", "Exclusions",
             "Ground to keep off. A column buffer_m, or file|buffer=20, gives the distance to keep.", many=True),
    _WATER, _DEM,
    Argument("no_cross", "layer", "Not to be crossed", "Features that mains must go round.", many=True),
    Argument("suitability", "raster", "Suitability", "A raster that scales the value of the land; 1 is no change."),
    _CATALOGUE,
)
_DESIGN = ("land", "files", "machine", "water", "mains", "money", "stages", "report")

COMMANDS = {command.name: command for command in (
    Command(
        "plan", "Plan pivots",
        "Finds where the pivots go and in what order to build them, and sizes each one's lateral, main and pump.",
        (_FIELDS, *_SITE, Argument("existing", "layer", "Existing pivots",
                                   "Circles that stay put, points with radius_m, or an earlier plan.")),
        ("layout", *_DESIGN), "The plan", (".gpkg",)),
    Command(
        "size", "Size drawn pivots", "Sizes the laterals, mains and pumps of circles that you drew or moved.",
        (Argument("pivots", "layer", "Pivots", "Circles and sectors, or points with radius_m.", required=True),
         replace(_FIELDS, required=False), *_SITE),
        _DESIGN, "The plan", (".gpkg",)),
    Command(
        "export", "Export a plan",
        "Writes shapefiles (a folder or a zip), KML, DXF, GeoJSON, a stake-out CSV or an EPANET network.",
        (_PLAN, Argument("format", "choice", "Format", "What to write.", required=True,
                         choices=("shp", "kml", "dxf", "geojson", "csv", "inp"))),
        ("report",), "File or folder"),
    Command(
        "report", "Report on a plan",
        "Writes the map, stages, bill of materials, assumptions and a sheet for each pivot; or the map alone as PNG.",
        (_PLAN,), ("report",), "Report", (".html", ".pdf", ".png")),
    Command(
        "example", "Write the example farm", "Writes a small made-up farm and a commented settings file.",
        (), (), "Folder"),
    Command(
        "catalogue", "Copy the catalogue",
        "Writes the default catalogue for editing: one TOML file, or a folder of CSV tables.",
        (), (), "File or folder"),
)}
# fmt: on


def describe_setting(name: str) -> dict[str, Any]:
    """A setting as plain data: its kind, default, limits, choices and words."""
    declared = Settings.model_fields[name]
    schema = _SCHEMA[name]
    schema = schema | schema.get("anyOf", [{}])[0]
    kind = "choice" if "enum" in schema else {"array": "numbers", "string": "text"}.get(schema["type"], schema["type"])
    return {
        "name": name,
        "kind": kind,
        "title": declared.title,
        "help": declared.description,
        "unit": schema["unit"],
        "group": schema["group"],
        "default": schema["default"],
        "least": schema.get("minimum", schema.get("exclusiveMinimum")),
        "most": schema.get("maximum"),
        "choices": schema.get("enum", []),
    }


_SCHEMA: dict[str, dict[str, Any]] = Settings.model_json_schema()["properties"]


def settings_of(command: Command) -> list[dict[str, Any]]:
    return [s for group in command.groups for s in map(describe_setting, Settings.model_fields) if s["group"] == group]


def describe() -> dict[str, Any]:
    """All that the plugin needs in order to build its forms before there is an engine to ask."""
    settings = [describe_setting(name) for name in Settings.model_fields]
    return {"groups": GROUPS, "settings": settings, "commands": [asdict(command) for command in COMMANDS.values()]}
