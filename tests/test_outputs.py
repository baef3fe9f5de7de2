import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from farms import EAST, NORTH, make, point, save
from pypdf import PdfReader
from pytest import approx

import pivotplan
from pivotplan import InputError, Settings

NASTY = "=1+1 <script>&'\"ç"
PROMISED = {
    "pivots": "pivot_id field_id x y lon lat radius_m arc_from arc_deg area_ha towers source_id dist_m benefit stage "
    "flow_m3h inlet_m head_m motor_kw capex opex_yr notes",
    "centres": "pivot_id",
    "mainlines": "source_id length_m diam_mm flow_m3h vel_ms loss_m",
    "tracks": "pivot_id tower",
    "unirrigated": "field_id area_ha",
    "fields": "field_id status usable_ha wet_ha pivots notes",
}


@pytest.fixture(scope="module")
def nasty(tmp_path_factory):
    """A quarter circle from north to east, with names that could be taken for code."""
    folder = tmp_path_factory.mktemp("nasty")
    drawn = save(folder / "d.gpkg", [point(0, 0)], pivot_id=[NASTY], radius_m=[300], arc_from=[0], arc_deg=[90])
    return make(pivotplan.size, drawn, folder / "p.gpkg", water=save(folder / "w.gpkg", [point(500, 0)], name=[NASTY]))


def test_shapefiles_carry_every_column_whole(example_plan, tmp_path):
    pivotplan.export(example_plan.path, "shp", tmp_path / "out")
    for name, columns in PROMISED.items():
        stored, copy = getattr(example_plan, name), gpd.read_file(tmp_path / "out" / f"{name}.shp")
        assert set(columns.split()) <= set(stored.columns) <= set(copy.columns)
        assert copy.crs == stored.crs and len(copy) == len(stored) and (tmp_path / "out" / f"{name}.cpg").exists()
    pivotplan.export(example_plan.path, "shp", tmp_path / "out.zip")
    assert {"pivots.shp", "pivots.prj"} <= set(zipfile.ZipFile(tmp_path / "out.zip").namelist())
    with pytest.raises(InputError, match="exists already"):
        pivotplan.export(example_plan.path, "shp", tmp_path / "out")


@pytest.mark.parametrize("kind", ["kml", "geojson"])
def test_kml_and_geojson_are_where_the_plan_is(example_plan, tmp_path, kind):
    pivotplan.export(example_plan.path, kind, path := tmp_path / f"p.{kind}")
    copy = gpd.read_file(path, layer="pivots" if kind == "kml" else None).to_crs(example_plan.pivots.crs)
    assert copy.hausdorff_distance(example_plan.pivots).max() < 0.01


def test_dxf_has_a_layer_for_each_of_the_plan_s(example_plan, tmp_path):
    pivotplan.export(example_plan.path, "dxf", tmp_path / "p.dxf")
    lines = gpd.read_file(tmp_path / "p.dxf")
    assert lines.query("Layer == 'mainlines'").length.sum() == approx(example_plan.mainlines["length_m"].sum())


def test_stakes_are_at_the_centre_and_the_ends_of_the_arc(nasty, tmp_path):
    pivotplan.export(nasty.path, "csv", tmp_path / "s.csv")
    stakes = pd.read_csv(tmp_path / "s.csv")
    assert (stakes[["x", "y"]] - [EAST, NORTH]).to_numpy().tolist() == [[0, 0], [0, 300], [300, 0]]
    assert set(stakes["pivot_id"]) == {"'" + NASTY}


def test_users_text_stays_text(nasty, tmp_path):
    pivotplan.report(nasty.path, tmp_path / "r.html")
    pivotplan.report(nasty.path, tmp_path / "r.pdf")
    pivotplan.export(nasty.path, "kml", tmp_path / "p.kml")
    assert "<script" not in (tmp_path / "r.html").read_text() + (tmp_path / "p.kml").read_text()
    assert gpd.read_file(tmp_path / "p.kml", layer="pivots")["Name"][0] == NASTY
    assert (
        NASTY
        in PdfReader(tmp_path / "r.pdf").pages[-2].extract_text()
        + PdfReader(tmp_path / "r.pdf").pages[-1].extract_text()
    )
    assert "EPANET cannot take the name" in pivotplan.export(nasty.path, "inp", tmp_path / "p.inp")["warnings"][0]


def test_the_report_is_whole_and_self_contained(example_plan, tmp_path):
    pivotplan.report(example_plan.path, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    for words in (
        "Stages",
        "Bill of materials",
        "Assumptions and prices",
        "indicative",
        *("Pivot " + example_plan.pivots["pivot_id"]),
    ):
        assert words in page
    assert "http" not in page.replace("data:image", "").split("base64,")[0] and page.count("src=") == page.count(
        'src="data:'
    )


def test_us_units_and_portuguese(nasty, tmp_path):
    """A quarter circle of 300 m is 7.07 ha or 17.47 acres."""
    pivotplan.report(nasty.path, tmp_path / "us.html", settings=Settings(units="us"))
    pivotplan.report(nasty.path, tmp_path / "pt.html", settings=Settings(language="pt"))
    assert all(words in (tmp_path / "us.html").read_text() for words in ("17.5 ac", "(psi)", "gpm", "984.3"))
    assert all(words in (tmp_path / "pt.html").read_text() for words in ("7,1 ha", "Lista de materiais", "mca"))
