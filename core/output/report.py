"""What a plan's report says."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ..settings import Settings
from ..site.plans import Plan
from . import charts
from .columns import COLUMNS, LAYERS, TEXT
from .display import Display
from .document import Block, Facts, Grid, Heading, Picture, Text
from .headline import headline

MOST_SHEETS = 100
MOST_ROWS = 300


def grid(table: pd.DataFrame, columns: str, display: Display) -> Grid:
    """Columns in which nothing is known are left out."""
    shown = [column for column in columns.split() if table[column].notna().any()]
    rows = [
        [display.cell(c, value) for c, value in zip(shown, row, strict=True)] for row in table[shown].to_numpy(object)
    ]
    return Grid([display.heading(column) for column in shown], rows, [COLUMNS[column][0] == TEXT for column in shown])


def facts(row: Any, columns: str, display: Display) -> Facts:
    known = [column for column in columns.split() if not pd.isna(row[column])]
    return Facts([(display.heading(column), display.cell(column, row[column])) for column in known])


def report_blocks(plan: Plan, title: str, display: Display) -> Iterator[Block]:
    say, layers, pivots = display.say, plan.layers, plan.layers["pivots"]
    yield Heading(title, 1)
    yield Facts(headline(plan.summary, display))
    yield Picture(charts.plan_map(plan, display), say("Map of the plan"))
    yield from (Text(say(warning), warning=True) for warning in plan.summary["warnings"])

    def section(
        name: str, heading: str, columns: str, table: pd.DataFrame | None = None, lead: str = ""
    ) -> Iterator[Block]:
        table = layers.get(name) if table is None else table
        if table is not None and len(table):
            yield Heading(say(heading))
            yield from [Text(say(lead))] * bool(lead)
            yield grid(table.head(MOST_ROWS), columns, display)
            if len(table) > MOST_ROWS:
                yield Text(say(f"These are the first {MOST_ROWS} rows. The plan file has all {len(table):,}."))

    yield from section("totals", "Totals", "group fields usable_ha pivots area_ha flow_m3h motor_kw capex")
    yield from section(
        "pivots", "Pivots", "pivot_id stage radius_m arc_deg area_ha source_id flow_m3h head_m motor_kw capex opex_yr"
    )
    lead = (
        ""
        if plan.settings.stage_count
        else "No stages were set, so this is the order of building, all priced as of today."
    )
    yield from section(
        "stages", "Stages", "stage year pivots area_ha flow_m3h motor_kw capex opex_yr margin_yr npv", lead=lead
    )
    if plan.summary["stage_gap_pct"] is not None and len(layers["stages"]):
        gap = f"{plan.summary['stage_gap_pct']:.2f}"
        yield Text(say(f"For these pivots and pipes, the stages are within {gap} % of the best possible."))
    yield from section("growth", "Best layout of each count", "pivots area_ha benefit first_ha first_ben forfeit_ha")
    yield from section("sources", "Water sources", "source_id limit_m3h flow_m3h pivots")
    yield from section("pumps", "Pumps", "pump_id source_id stage flow_m3h head_m power_kw motor_kw motors kva npsh_m")
    lead = "Each system over all the patches that it fits, with a main and a pump for each patch."
    yield from section("infill_comparison", "Systems compared", LAYERS["infill_comparison"][2], lead=lead)
    yield from section(
        "infill",
        "Other systems",
        "patch_id system equipment area_ha every_d depth_mm speed_mh flow_m3h head_m capex opex_yr break_kwh",
    )
    yield from section(
        "infill_pumps", "Pumps of other systems", "pump_id source_id flow_m3h head_m power_kw motor_kw kva npsh_m"
    )
    if "cost_curve" in layers:
        yield Heading(say("Area against cost"))
        yield cost_picture(plan, display)
        yield Text(say("Pivots from the cheapest hectare up, each estimated with a main and a pump of its own."))
    for name in ("materials", "infill_materials"):
        if name in layers:
            yield from section(name, LAYERS[name][0], "item size quantity unit capex", _bill(layers[name]))
    fields = layers["fields"]
    yield from section(
        "fields",
        "Fields",
        "field_id status usable_ha wet_ha pivots notes",
        fields.sort_values("wet_ha", ascending=False, kind="stable"),
    )
    lead = "The velocity of least yearly cost for this plan's flows, at today's prices and at higher ones."
    yield from section("velocity", "Economic velocity", "energy_pct pipe_pct vel_ms bresse_k", lead=lead)
    yield from _assumptions(plan, display)
    sized = pivots.loc[pivots["inlet_m"].notna(), "pivot_id"]
    if len(sized) > MOST_SHEETS:
        yield Text(say(f"Sheets follow for the first {MOST_SHEETS} pivots. QGIS shows that of any pivot selected."))
    for name in sized.head(MOST_SHEETS):
        yield from sheet_blocks(plan, name, display)


def overview_blocks(plan: Plan, display: Display) -> Iterator[Block]:
    """The result in brief, for a narrow panel."""
    yield Facts(headline(plan.summary, display))
    yield from (Text(display.say(warning), warning=True) for warning in plan.summary["warnings"])
    for name, columns in (
        ("stages", "stage pivots area_ha capex npv"),
        ("growth", "pivots area_ha first_ha forfeit_ha"),
        ("infill_comparison", "system capex_ha kw_ha cost_ha"),
        ("totals", "group area_ha flow_m3h motor_kw capex"),
    ):
        if len(plan.layers.get(name, ())):
            yield Heading(display.say(LAYERS[name][0]), 3)
            yield grid(plan.layers[name].head(MOST_ROWS), columns, display)
    if "cost_curve" in plan.layers:
        yield Heading(display.say("Area against cost"), 3)
        yield cost_picture(plan, display, narrow=True)


def _bill(materials: pd.DataFrame) -> pd.DataFrame:
    bill = materials.groupby(["item", "size", "unit"], dropna=False, as_index=False)[["quantity", "capex"]].sum()
    bill["quantity"] = bill["quantity"].round(3)
    return pd.concat([bill, pd.DataFrame({"item": ["Total"], "capex": [bill["capex"].sum()]})])


def margin_ha(plan: Plan) -> float:
    return plan.catalogue.general.margin_ha if plan.settings.margin is None else plan.settings.margin


def cost_picture(plan: Plan, display: Display, narrow: bool = False) -> Picture:
    return Picture(
        charts.cost_chart(plan.layers["cost_curve"], margin_ha(plan), display, narrow), display.say("Area against cost")
    )


def _assumptions(plan: Plan, display: Display) -> Iterator[Block]:
    say, settings, general = display.say, plan.settings, plan.catalogue.general
    tariff = next(t for t in plan.catalogue.tariffs if t.name.lower() == (settings.tariff or t.name).lower())
    values = settings.model_dump() | {
        "objective": plan.summary["objective"],
        "margin": margin_ha(plan),
        "tariff": tariff.name,
    }
    pairs, unused = [], ("files", "operation", "report", *("cropping", "infill") * ("infill" not in plan.layers))
    for name, declared in Settings.model_fields.items():
        extra: Any = declared.json_schema_extra
        if values[name] not in (None, ()) and extra["group"] not in unused:
            pairs.append(
                (display.titled(str(declared.title), extra["unit"]), _setting(values[name], extra["unit"], display))
            )
    yield Heading(say("Assumptions and prices"))
    yield Text(
        say("This is a plan, not a design for construction: have a survey and a dealer confirm it before ordering.")
    )
    yield Text(say("The layout is the best that was found, and is not proven to be the best possible."))
    yield from [Text(say("It is the best possible choice among the grid's candidates."))] * bool(
        plan.summary["optimal_on_grid"]
    )
    yield Text(say("Power lines, roads, reservoirs, earthworks and surge protection are not costed."))
    yield Facts(pairs)
    yield Heading(say("Prices used"), 3)
    yield Text(
        say("Prices shipped with PivotPlan are indicative. The plan file holds the whole catalogue that was used.")
    )
    yield from (Text(origin) for origin in plan.catalogue.origins)
    used = general.model_dump(exclude={"source", "currency", "year", "margin_ha"}, exclude_defaults=True)
    used |= tariff.model_dump(exclude={"name"}, exclude_defaults=True)
    yield Facts([(key, _setting(value, "", display)) for key, value in used.items()])


def _setting(value: Any, unit: str, display: Display) -> str:
    if isinstance(value, bool):
        return display.say("Yes" if value else "No")
    if isinstance(value, tuple):
        return "; ".join(_setting(item, unit, display) for item in value)
    if isinstance(value, str):
        return display.say(value)
    return display.number(
        value,
        unit,
        len(f"{value * display.scale(unit)[1]:.4g}".partition(".")[2].partition("e")[0]) if value < 1000 else 0,
    )


def sheet_blocks(plan: Plan, name: str, display: Display, narrow: bool = False) -> Iterator[Block]:
    """One pivot: its machine, pressures, main, pump, costs and nozzles."""
    say, pivots = display.say, plan.layers["pivots"].set_index("pivot_id")
    pivot = pivots.loc[name]

    def own(layer: str, names: Sequence[str] = (name,)) -> pd.DataFrame:
        table = plan.layers[layer]
        return pd.concat([table[table["pivot_id"] == other] for other in names])

    yield Heading(say(f"Pivot {name}"), 2, new_page=True)
    yield from [Text(say(pivot["notes"]), warning=True)] if not pd.isna(pivot["notes"]) else []
    yield Text(f"{say('Machine')}: {pivot['machine']}")
    arc = "arc_from arc_deg" if pivot["arc_deg"] < 360 else ""
    yield facts(
        pivot,
        f"field_id stage lat lon elev_m radius_m {arc} area_ha source_id flow_m3h inlet_m supply_m "
        "press_min press_max cu_pct peak_mmh capex opex_yr net_yr",
        display,
    )
    if pd.isna(pivot["inlet_m"]):
        return
    route = [name] * (not pd.isna(pivot["pump_id"]))
    while route and not pd.isna(pivots.loc[route[0], "fed_by"]):
        route.insert(0, pivots.loc[route[0], "fed_by"])
    profiles = own("profiles", route or [name])
    main = profiles[profiles["line"] == "main"]
    main = main.assign(dist_m=main["dist_m"].diff().clip(lower=0).fillna(0).cumsum())
    lateral = profiles[(profiles["line"] == "lateral") & (profiles["pivot_id"] == name)]
    yield Picture(charts.profile_chart(lateral, main, display, narrow), say("Pressure and ground"))
    if route:
        pump = plan.layers["pumps"].set_index("pump_id").loc[pivot["pump_id"]]
        yield Heading(say(f"Pump {pivot['pump_id']}, with its head as far as {pump['pivot_id']}"), 3)
        yield facts(
            pump,
            "lift_m suction_m valves_m rise_m loss_m inlet_m crest_m head_m flow_m3h npsh_m "
            "power_kw motor_kw motors starter kva",
            display,
        )
        yield Heading(say("Main, from the pump"), 3)
        yield grid(
            own("mainlines", route),
            "pipe length_m vel_ms loss_m"
            if narrow
            else "pivot_id pipe length_m diam_mm flow_m3h vel_ms loss_m press_m",
            display,
        )
    spans = own("spans")
    spans = spans.groupby((spans["pipe"] != spans["pipe"].shift()).cumsum()).agg(
        {"span": "first", "pipe": "first", "diam_mm": "first", "length_m": "sum"}
    )
    yield Heading(say("Lateral pipe, from the span where each size begins"), 3)
    yield grid(spans, "span pipe diam_mm length_m", display)
    yield Heading(say("Timer"), 3)
    yield grid(own("timer"), "timer_pct speed_mh hours depth_mm", display)
    if "materials" in plan.layers and len(bill := own("materials")):
        yield Heading(say("Bought with this pivot"), 3)
        yield grid(bill, "item size quantity unit capex", display)
    yield Heading(say("Nozzle chart"), 3)
    yield _nozzle_grid(own("nozzles"), display, 1 if narrow else 3)


def _nozzle_grid(chart: pd.DataFrame, display: Display, across: int) -> Grid:
    """Runs of outlets with the same fittings, side by side to save paper."""
    fittings = chart[["nozzle_mm", "second_mm", "regulator"]].astype(object).fillna("").astype(str)
    rows = []
    for _, run in chart.groupby((fittings != fittings.shift()).any(axis=1).cumsum()):
        first, last = run.iloc[0], run.iloc[-1]
        sizes = " + ".join(display.cell(c, first[c]) for c in ("nozzle_mm", "second_mm") if not pd.isna(first[c]))
        outlets = f"{first['outlet']}" + f"–{last['outlet']}" * (len(run) > 1)
        rows.append(
            [
                outlets,
                display.cell("dist_m", first["dist_m"]),
                sizes or display.say("Plug"),
                display.cell("regulator", first["regulator"]),
            ]
        )
    height = -(-len(rows) // across)
    rows += [[""] * 4] * across
    header = [display.heading(column) for column in ("outlet", "dist_m", "nozzle_mm", "regulator")]
    joined = [[cell for part in range(across) for cell in rows[row + part * height]] for row in range(height)]
    return Grid(header * across, joined, [False, False, False, True] * across)
