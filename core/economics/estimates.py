"""Quick costs for choosing among many designs: one diameter for a whole pipe, and a straight line for the pump."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..catalogue.machines import Machine
from ..geometry import Array
from ..hydraulics.friction import FITTINGS, gradients, pivot_factor, velocity
from ..hydraulics.lateral import HEIGHT_M
from ..hydraulics.mainline import bresse_k, economic_pipe
from ..hydraulics.nozzles import REGULATOR_LOSS_M
from ..layout.weights import Rates
from ..units import M2_PER_HA
from .costs import TOWER_KW, Prices

TYPICAL_PRESSURE_M = 60.0
STATION_LOSSES_M = 0.7


@dataclass(frozen=True)
class MainEstimate:
    yearly_per_m: float  # of the pipe alone
    gradient: float
    velocity: float


def estimate_main(
    prices: Prices, flow_m3s: float, energy_factor: float = 1.0, pipe_factor: float = 1.0
) -> MainEstimate:
    """The economic pipe of a usual class. If none is large enough, as many in parallel as it takes."""
    settings, stock = prices.settings, prices.catalogue.pipes
    need = min(TYPICAL_PRESSURE_M * (1 + settings.surge_margin / 100), max(pipe.rating_m for pipe in stock))
    stock = tuple(pipe for pipe in stock if pipe.rating_m >= need)
    count = math.ceil(velocity(flow_m3s, max(pipe.inside_m for pipe in stock)) / settings.max_velocity + 1e-9)
    flow, rate = flow_m3s / count, prices.rate("pipe") * pipe_factor
    price = prices.head_price(flow) * (1 + FITTINGS) * energy_factor
    pipe = economic_pipe(flow, 1.0, stock, settings.friction, settings.max_velocity, rate, lambda loss: price * loss)
    pipe = pipe or max(stock, key=lambda pipe: pipe.inside_m)
    gradient = float(gradients(settings.friction, flow, [pipe])[0]) * (1 + FITTINGS)
    return MainEstimate(count * pipe.price_m * rate, gradient, float(velocity(flow, pipe.inside_m)))


def economic_velocities(prices: Prices, flows_m3s: Sequence[float]) -> list[dict[str, float]]:
    """The mean economic velocity round these flows, and Bresse's K, at today's prices and at higher ones."""
    flows = np.outer(np.quantile(flows_m3s, [0.1, 0.3, 0.5, 0.7, 0.9]), [0.8, 0.9, 1, 1.1, 1.2]).ravel().tolist()
    rows = []
    for energy, pipe in ((1, 1), (1.5, 1), (2, 1), (1, 1.5), (1, 2)):
        speed = float(np.mean([estimate_main(prices, flow, energy, pipe).velocity for flow in flows]))
        rows.append({"energy_pct": 100 * energy, "pipe_pct": 100 * pipe, "vel_ms": speed, "bresse_k": bresse_k(speed)})
    return rows


def rates_for(machines: Sequence[Machine], prices: Prices) -> Rates:
    """What the layout needs to weigh a site: each machine on level ground, with a main and pump of its own."""
    settings, general, rows = prices.settings, prices.general, []
    stock = prices.catalogue.lateral_pipes
    for machine in machines:
        area = math.pi * machine.radius_m**2
        flow, outlets = area * settings.duty_m_s, max(round(machine.lateral_m / settings.outlet_spacing), 2)
        head_price = prices.head_price(flow)
        factor = pivot_factor(1.852 if settings.friction == "hazen" else 1.9, outlets)
        friction: Array = factor * gradients(settings.friction, flow, stock) * machine.lateral_m
        pipes = np.array([pipe.price_m for pipe in stock]) * machine.lateral_m * prices.rate("machine")
        best = int((pipes + head_price * friction).argmin())
        fittings = outlets * (general.outlet_price + general.regulator_price * settings.regulators)
        fixed = prices.yearly(prices.frame_items(machine)) + pipes[best] + fittings * prices.rate("machine")
        drives = TOWER_KW * len(machine.spans_m)
        fixed += prices.levelled * prices.energy_bill(drives, drives) + prices.station_line[0]
        head = settings.pressure + REGULATOR_LOSS_M * settings.regulators + HEIGHT_M + friction[best]
        main = estimate_main(prices, flow)
        pumping = head_price * (head + settings.suction_lift + STATION_LOSSES_M)
        per_m = main.yearly_per_m + head_price * main.gradient
        rows.append((machine.radius_m, prices.margin_ha * area / M2_PER_HA, fixed, pumping, per_m, head_price))
    return Rates(*np.array(rows).T)
