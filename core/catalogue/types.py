"""What a catalogue holds. The field names are the keys of the TOML file and the columns of the CSV files."""

from __future__ import annotations

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, model_validator

Price = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Years = Annotated[int, Field(ge=1, le=100)]
Hour = Annotated[float, Field(ge=0, le=24)]


class Row(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class General(Row):
    currency: str
    year: int
    source: str
    margin_ha: Price
    centre_price: Price
    tower_price: Price
    machine_area_factor: float = Field(0, ge=0, le=0.05)
    outlet_price: Price
    regulator_price: Price
    gun_price: Price
    booster_price: Price
    valve_price: Price
    station_price: Price
    pump_price: Price
    pump_power_exponent: float = Field(0, ge=0, le=2)
    pump_head_factor: float = Field(0, ge=0, le=0.2)
    pump_flow_factor: float = Field(0, ge=0, le=20)
    machine_years: Years
    pipe_years: Years
    pump_years: Years
    transformer_years: Years
    maintenance_pct: float = Field(ge=0, le=30)


class Span(Row):
    """A family of machines: a first span, then equal ones, then an overhang."""

    name: str
    first_m: float = Field(ge=5, le=100)
    span_m: float = Field(ge=5, le=100)
    overhang_m: float = Field(ge=0, le=50)
    least_towers: int = Field(ge=1, le=40)
    most_towers: int = Field(ge=1, le=40)
    speed_m_h: Positive

    @model_validator(mode="after")
    def _in_order(self) -> Span:
        if self.least_towers > self.most_towers:
            raise ValueError("least_towers is above most_towers")
        return self


class Tube(Row):
    name: str
    inside_mm: float = Field(ge=8, le=3000)
    price_m: Price
    roughness_mm: float = Field(ge=0, le=5)
    hazen_c: float = Field(ge=50, le=160)

    @property
    def inside_m(self) -> float:
        return self.inside_mm / 1000


class LateralPipe(Tube):
    longest_span_m: Positive = 100


class Pipe(Tube):
    rating_m: float = Field(ge=20, le=2000)
    bar_m: float = Field(6, ge=0.5, le=100)


class Nozzle(Row):
    diameter_mm: float = Field(ge=0.5, le=50)


class Regulator(Row):
    name: str
    outlet_m: Positive
    most_m: Positive


class Motor(Row):
    kw: Positive
    price: Price
    starter: str
    starter_price: Price
    engine_price: Price


class Transformer(Row):
    kva: Positive
    price: Price


class Tariff(Row):
    """Prices left out fall back on the dry-season, off-peak one. A fuel price makes it a diesel tariff."""

    name: str
    kwh: Price = 0
    peak_kwh: Price | None = None
    wet_kwh: Price | None = None
    wet_peak_kwh: Price | None = None
    dry_pct: float = Field(100, ge=0, le=100)
    dry_from_month: int = Field(5, ge=1, le=12)
    dry_to_month: int = Field(11, ge=1, le=12)
    demand_kw: Price = 0
    peak_demand_kw: Price = 0
    demand_months: int = Field(12, ge=0, le=12)
    peak_from_h: Hour = 18
    peak_hours: Hour = 3
    night_from_h: Hour = 21.5
    night_hours: Hour = 8.5
    night_discount_pct: float = Field(0, ge=0, le=100)
    fuel_litre: Price = 0
    litres_kwh: float = Field(0.27, gt=0, le=1)

    @model_validator(mode="after")
    def _priced(self) -> Tariff:
        if not self.kwh and not self.fuel_litre:
            raise ValueError("it needs a price, kwh or fuel_litre")
        return self

    @property
    def diesel(self) -> bool:
        return self.fuel_litre > 0


class Catalogue(Row):
    general: General
    spans: tuple[Span, ...] = Field(min_length=1)
    lateral_pipes: tuple[LateralPipe, ...] = Field(min_length=1)
    pipes: tuple[Pipe, ...] = Field(min_length=1)
    nozzles: tuple[Nozzle, ...] = Field(min_length=1)
    regulators: tuple[Regulator, ...] = Field(min_length=1)
    motors: tuple[Motor, ...] = Field(min_length=1)
    transformers: tuple[Transformer, ...] = Field(min_length=1)
    tariffs: tuple[Tariff, ...] = Field(min_length=1)
    origins: tuple[str, ...] = ()  # what each file supplied, with its currency, year and source
