"""Hectares on 16 real farms, and circles in squares: python benchmarks/layout.py [PART...]"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from common import DATA, command, plan, run, saved, timed
from shapely import affinity

CASES = {"mixed": [round(234.07 + 41.15 * n, 2) for n in range(11)], "single": [357.52]}
FARMS = gpd.read_file(DATA / "benchmark" / "farms.gpkg").set_index("field_id").geometry
YARDSTICKS = pd.read_csv(DATA / "benchmark" / "yardsticks.csv").set_index(["farm", "case"])
AREA = {"objective": "area", "layout_only": True}


def largest_first(land, radii):
    """The biggest machine in the biggest gap, again and again."""
    hectares = 0.0
    while not land.is_empty:
        spoke = shapely.maximum_inscribed_circle(land, 0.5)
        if not (fitting := [radius for radius in radii if radius <= spoke.length]):
            break
        land = land.difference(shapely.get_point(spoke, 0).buffer(max(fitting), quad_segs=64))
        hectares += np.pi * max(fitting) ** 2 / 1e4
    return hectares


def compare(methods):
    rows = []
    plan(saved("warm", [FARMS.iloc[0]]), effort="quick", **AREA)
    for (farm, case), known in YARDSTICKS.iterrows():
        fields = saved("farm", [FARMS[farm]])
        by_hand, seconds = timed(largest_first, FARMS[farm], CASES[case])
        found = {"largest first": {"area_ha": by_hand, "seconds": seconds, "breaches": 0}}
        found |= {name: plan(fields, radii=CASES[case], **AREA, **settings) for name, settings in methods.items()}
        rows += [
            {
                "case": case,
                "method": name,
                "farm": farm,
                "share": 100 * result["area_ha"] / known["search"],
                "beaten": result["area_ha"] < known.drop("search").max() - 0.01,
                "record": result["area_ha"] > known["search"] + 0.01,
                "s_1000ha": result["seconds"] * 1e7 / FARMS[farm].area,
                "breaches": result["breaches"],
            }
            for name, result in found.items()
        ]
    table = pd.DataFrame(rows)
    figures = table.groupby(["case", "method"]).agg(
        mean=("share", "mean"),
        least=("share", "min"),
        under_a_yardstick=("beaten", "sum"),
        over_best_known=("record", "sum"),
        s_1000ha=("s_1000ha", "mean"),
        breaches=("breaches", "sum"),
    )
    print(figures.round(2).to_string())
    print(table[table["beaten"] & ~table["method"].str.contains("grid|largest")].to_string())


def part_circles():
    rows = []
    for shape in FARMS:
        fields = saved("farm", [shape])
        full, part = (plan(fields, radii=CASES["mixed"], part_circles=allowed, **AREA) for allowed in (False, True))
        rows.append(
            (100 * (part["area_ha"] / full["area_ha"] - 1), part["seconds"] / full["seconds"], part["breaches"])
        )
    print(pd.DataFrame(rows, columns=["gain_pct", "time_ratio", "breaches"]).agg(["mean", "min", "max"]).round(2))


def benefit():
    """With one source at each farm's westernmost corner."""
    ratios = []
    for shape in FARMS:
        corners = shapely.get_coordinates(shape)
        fields, water = saved("farm", [shape]), saved("water", [shapely.Point(corners[corners[:, 0].argmin()])])
        search, grid = (
            plan(fields, water, radii=CASES["mixed"], layout_only=True, **settings)
            for settings in ({}, {"method": "grid", "time_limit": 5})
        )
        ratios.append(search["benefit"] / grid["benefit"])
    print(f"search / grid: mean {np.mean(ratios):.3f}, least {min(ratios):.3f}")


def packomania():
    """A short search first, and 10 s only where that misses the record."""
    records, missed, longer = pd.read_csv(DATA / "benchmark" / "packomania_square.csv").query("n <= 30"), [], []
    for count, side in zip(records["n"], records["side_over_radius"] * 300 * 1.003, strict=True):
        fields = saved("square", [shapely.box(5e5, 8.3e6, 5e5 + side, 8.3e6 + side)])
        for seconds in (1, 10):
            found = plan(fields, radii=[300], time_limit=seconds, **AREA)
            if found["pivots"] >= count and not found["breaches"]:
                break
            (longer if seconds == 1 else missed).append(count)
    print(f"needed over 1 s: {longer}; missed in 10 s: {missed}")


def scaling():
    farm = FARMS.iloc[np.abs(FARMS.area - 1e7).argmin()]
    rough = shapely.segmentize(farm, farm.length / 2000)
    noise = np.random.default_rng(0)
    shapes = {
        "farm": farm,
        "10 x area": affinity.scale(farm, 10**0.5, 10**0.5),
        "2,000 vertices": rough,
        "20,000 vertices": shapely.segmentize(farm, farm.length / 20_000),
    }
    for name, shape in shapes.items():
        if "vertices" in name:
            shape = shapely.transform(shape, lambda xy: xy + 0.2 * np.sin(xy[:, ::-1] * noise.uniform(1, 2))).buffer(0)
        fields = saved("farm", [shape])
        seconds = plan(fields, radii=CASES["mixed"], **AREA)["seconds"]
        _, gigabytes = command(
            "plan",
            "--fields",
            fields,
            "--out",
            fields.with_name("x.gpkg"),
            "--layout-only",
            "--effort",
            "quick",
            "--overwrite",
        )
        print(f"{name}: {shape.area / 1e4:,.0f} ha, {seconds:.1f} s, {gigabytes:.2f} GB")


if __name__ == "__main__":
    run(
        {
            "timed": lambda: compare(
                {"search 10 s": {"time_limit": 10}, "grid 10 s": {"method": "grid", "time_limit": 10}}
            ),
            "efforts": lambda: compare({"normal": {}, "quick, one core": {"effort": "quick", "jobs": 1}}),
            "part_circles": part_circles,
            "benefit": benefit,
            "packomania": packomania,
            "scaling": scaling,
        }
    )
