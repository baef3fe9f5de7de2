"""What a design costs: its bill of materials, its energy, and both as a yearly sum."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..catalogue.machines import Machine
from ..catalogue.types import Catalogue, General
from ..errors import InputError
from ..hydraulics.lateral import Lateral
from ..hydraulics.pump import Drive, Intake, absorbed_kw, drive_for, with_margin
from ..hydraulics.splitpipe import Stretch
from ..settings import Settings
from ..units import KW_PER_CV, M2_PER_HA, G
from .energy import demand_price, mean_kwh_price
from .finance import capital_recovery

TOWER_KW = 0.4
"""A tower's drive, averaged over its stops and starts."""


@dataclass(frozen=True)
class Item:
    """A line of the bill of materials. `part` names its life in the catalogue."""

    part: str
    name: str
    size: str
    quantity: float
    unit: str
    price: float  # of the whole quantity


def pump_price(general: General, power_kw: float, flow_m3s: float, head_m: float) -> float:
    duty = general.pump_head_factor * math.sqrt(G * head_m) + general.pump_flow_factor * math.sqrt(flow_m3s)
    return general.pump_price * (power_kw / KW_PER_CV) ** general.pump_power_exponent * math.exp(duty)


class Prices:
    """A catalogue's prices under the settings' tariff, hours and interest."""

    def __init__(self, catalogue: Catalogue, settings: Settings) -> None:
        self.catalogue, self.settings, self.general = catalogue, settings, catalogue.general
        tariffs = {tariff.name.lower(): tariff for tariff in catalogue.tariffs}
        if settings.tariff is not None and settings.tariff.lower() not in tariffs:
            raise InputError(f"Setting tariff cannot be '{settings.tariff}'. The catalogue has: {', '.join(tariffs)}.")
        self.tariff = catalogue.tariffs[0] if settings.tariff is None else tariffs[settings.tariff.lower()]
        if self.tariff.diesel and not all(motor.engine_price for motor in catalogue.motors):
            raise InputError(
                "The diesel tariff needs engine prices. Give engine_price for each motor of the catalogue."
            )
        if settings.regulators and settings.pressure > max(regulator.outlet_m for regulator in catalogue.regulators):
            raise InputError("Setting pressure is above every regulator's. Lower it, or turn regulators off.")
        self.margin_ha = self.general.margin_ha if settings.margin is None else settings.margin
        self.interest, self.inflation = settings.interest / 100, settings.energy_inflation / 100
        self.upkeep = self.general.maintenance_pct / 100
        self.efficiency = (
            settings.pump_efficiency / 100 * (1 if self.tariff.diesel else settings.motor_efficiency / 100)
        )
        # Turns this year's energy bill into the level yearly sum that is worth the same as the rising ones.
        self.levelled = capital_recovery(self.interest, settings.horizon) / capital_recovery(
            self.interest, settings.horizon, self.inflation
        )
        self._kw_year = mean_kwh_price(self.tariff, settings.hours) * settings.yearly_hours
        self._demand = demand_price(self.tariff, settings.hours) / (settings.motor_efficiency / 100)

    def life(self, part: str) -> int:
        """Of a part of a pivot's works, or of what another system has above ground."""
        systems = [system.years for system in self.catalogue.systems if system.name == part]
        return systems[0] if systems else getattr(self.general, f"{part}_years")

    def rate(self, part: str) -> float:
        """Capital recovery and maintenance, as a share of the price a year."""
        return capital_recovery(self.interest, self.life(part)) + self.upkeep

    def yearly(self, items: Iterable[Item]) -> float:
        return sum(item.price * self.rate(item.part) for item in items)

    def energy_bill(self, absorbed: float, installed_kw: float) -> float:
        """For a year at today's prices."""
        return absorbed * self._kw_year + installed_kw * self._demand

    @cached_property
    def station_line(self) -> tuple[float, float]:
        """A station's yearly cost as a straight line in its absorbed power: the cost at none, and for each kW."""
        powers, head_m, costs = np.geomspace(15, 250, 12), 60.0, []
        for power in powers.tolist():
            drive = drive_for(power, self.catalogue, not self.tariff.diesel)
            flow = min(power * self.efficiency / G / head_m, 0.1)
            costs.append(self.yearly(self.station_items(drive, None, flow, power * self.efficiency / G / flow)))
        slope, fixed = np.polyfit(powers, costs, 1, w=1 / powers)
        return max(float(fixed), 0.0), float(slope) + self.levelled * self.energy_bill(1, with_margin(100) / 100)

    def head_price(self, flow_m3s: float) -> float:
        """The yearly cost of pumping this flow one metre higher."""
        return self.station_line[1] * absorbed_kw(flow_m3s, 1.0, self.efficiency)

    def frame_items(self, machine: Machine) -> list[Item]:
        """What a machine costs whatever its hydraulics."""
        general, hectares = self.general, math.pi * machine.radius_m**2 / M2_PER_HA
        centre = general.centre_price * math.exp(general.machine_area_factor * hectares)
        towers = len(machine.spans_m)
        items = [
            Item("machine", "Pivot point", "", 1, "each", centre),
            Item("machine", "Tower", "", towers, "each", towers * general.tower_price),
        ]
        return items + [Item("machine", "End gun", "", 1, "each", general.gun_price)] * bool(machine.gun_m)

    def machine_items(self, machine: Machine, lateral: Lateral) -> list[Item]:
        general, metres = self.general, dict.fromkeys(lateral.pipes, 0.0)
        for pipe, length in zip(lateral.pipes, np.diff(lateral.run.ends_m, prepend=0).tolist(), strict=True):
            metres[pipe] += length
        fitted = np.flatnonzero(lateral.nozzles_mm[:, 0])
        items = self.frame_items(machine)
        items += [Item("machine", "Span pipe", p.name, m, "m", m * p.price_m) for p, m in metres.items()]
        items.append(Item("machine", "Sprinkler", "", len(fitted), "each", len(fitted) * general.outlet_price))
        types = Counter(lateral.regulators[outlet].name for outlet in fitted) if lateral.regulators else {}
        items += [
            Item("machine", "Regulator", name, n, "each", n * general.regulator_price) for name, n in types.items()
        ]
        if lateral.booster_kw:
            items.append(Item("pump", "Booster pump", f"{lateral.booster_kw:.1f} kW", 1, "each", general.booster_price))
        return items

    def pipe_items(self, stretches: Iterable[Stretch], name: str = "Main pipe") -> list[Item]:
        return [
            Item("pipe", name, s.pipe.name, s.bars, "bars", s.bars * s.pipe.bar_m * s.pipe.price_m) for s in stretches
        ]

    def station_items(self, drive: Drive, intake: Intake | None, flow_m3s: float, head_m: float) -> list[Item]:
        n, motor = drive.units, drive.motor
        pumps = n * pump_price(self.general, drive.power_kw / n, flow_m3s / n, head_m)
        kw, suction = f"{motor.kw:g} kW", f"{intake.pipe_mm} mm × {intake.pipe_m:.0f} m" if intake else ""
        items = [
            Item("pump", "Intake and valves", suction, 1, "each", self.general.station_price),
            Item("pump", "Pump", f"{flow_m3s / n * 3600:.0f} m³/h × {head_m:.0f} m", n, "each", pumps),
        ]
        if drive.transformer is None:
            return [*items, Item("pump", "Diesel engine", kw, n, "each", n * motor.engine_price)]
        count, transformer = drive.transformers, drive.transformer
        return [
            *items,
            Item("pump", "Motor", kw, n, "each", n * motor.price),
            Item("pump", "Starter", f"{motor.starter}, {kw}", n, "each", n * motor.starter_price),
            Item("transformer", "Transformer", f"{transformer.kva:g} kVA", count, "each", count * transformer.price),
        ]
