"""The lateral, outlet by outlet (Kincaid and Heermann 1970), over the ground at every bearing of its sweep."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..catalogue.machines import Machine
from ..catalogue.types import Catalogue, LateralPipe, Regulator
from ..geometry import Array, Circle, Grid
from ..settings import Settings
from ..units import G
from . import nozzles
from .application import peak_rate_mm_h, share_above, uniformity
from .friction import gradients, velocity

HEIGHT_M = 4.0
"""Of the outlets above the ground."""
BOOSTER_EFFICIENCY = 0.55


@dataclass(frozen=True)
class Run:
    """A lateral to be designed. Its nodes are the outlets and then the far end, which feeds any gun."""

    nodes_m: Array
    wanted_m3s: Array
    rise_m: Array  # [bearing, node]: height above the ground at the centre
    ends_m: Array  # of the spans and the overhang


@dataclass(frozen=True)
class Lateral:
    run: Run
    pipes: list[LateralPipe]  # for each span, then the overhang
    nozzles_mm: Array  # [outlet, 2]
    regulators: list[Regulator] | None
    inlet_m: float  # at the foot of the pivot point
    pressures_m: Array  # [bearing, node], in the pipe
    flows_m3s: Array  # [bearing, node]
    worst: int  # the bearing that sets the inlet pressure
    booster_kw: float
    uniformity: float
    problems: list[str]

    @property
    def flow_m3s(self) -> float:
        """The greatest over the sweep, which the main must carry."""
        return float(self.flows_m3s.sum(axis=1).max())

    @property
    def friction_m(self) -> float:
        return float(self.inlet_m - self.pressures_m[self.worst, -1] - self.run.rise_m[self.worst, -1])


def lay_over(circle: Circle, machine: Machine, ground: Grid, settings: Settings) -> Run:
    """Outlets stand in the middle of equal rings, and each is to give its ring the design depth."""
    length, count = machine.lateral_m, max(round(machine.lateral_m / settings.outlet_spacing), 2)
    edges = np.append(np.linspace(0, length, count + 1), circle.radius_m)
    nodes = np.append((edges[:count] + edges[1 : count + 1]) / 2, length)
    wanted = np.diff(edges**2) * math.pi * circle.arc_deg / 360 * settings.duty_m_s
    bearings = circle.bearings(1.0)[: 1 if np.ptp(ground.values) == 0 else None, None]
    heights = ground.at(circle.x + nodes * np.sin(bearings), circle.y + nodes * np.cos(bearings))
    ends = np.unique(np.append(np.cumsum(machine.spans_m), length).round(6))
    return Run(nodes, wanted, heights - ground.at(circle.x, circle.y) + HEIGHT_M, ends)


def design(run: Run, catalogue: Catalogue, settings: Settings, pipe_rate: float, head_price: float) -> Lateral:
    """Choose pipes, regulators and nozzles, then find what they really give.

    `pipe_rate` turns a price into a yearly cost, and `head_price` is the yearly cost of a metre at the inlet.
    """
    problems: list[str] = []
    types = sorted((r for r in catalogue.regulators if r.outlet_m >= settings.pressure), key=lambda r: r.outlet_m)
    has_gun, span_of = (
        run.wanted_m3s[-1] > 1e-12,
        np.minimum(np.searchsorted(run.ends_m, run.nodes_m - 1e-6), len(run.ends_m) - 1),
    )

    def needs(base: Regulator | None) -> Array:
        need = np.full(
            len(run.nodes_m), settings.pressure if base is None else base.outlet_m + nozzles.REGULATOR_LOSS_M
        )
        if has_gun and not settings.booster:
            need[-1] = max(need[-1], settings.gun_pressure)
        return need

    need = needs(types[0] if settings.regulators else None)
    pipes = cheapest_spans(run, span_of, need, catalogue.lateral_pipes, settings, pipe_rate, head_price, problems)
    line = _Line(run, [pipes[span] for span in span_of], settings.friction)
    pressures, fitted = line.pressures(run.wanted_m3s, need)[1], None
    at_nozzle = pressures.mean(axis=0)[:-1]
    if settings.regulators:
        # A higher regulator stands a wider range, but all of the lateral then needs more pressure.
        for first in range(len(types)):
            need = needs(types[first])
            pressures = line.pressures(run.wanted_m3s, need)[1][:, :-1]
            choice = nozzles.regulators_for(pressures.min(axis=0), pressures.max(axis=0), types[first:])
            if choice.min() >= 0:
                break
        else:
            problems.append(
                f"The pressure on the lateral reaches {pressures.max():.0f} m, more than any regulator stands. "
                "Use a smaller machine or flatter ground."
            )
        fitted = [types[first:][index] for index in choice]
        at_nozzle = np.array([regulator.outlet_m for regulator in fitted])
    options = nozzles.combinations([nozzle.diameter_mm for nozzle in catalogue.nozzles], settings.nozzles)
    sizes, enough = nozzles.select(run.wanted_m3s[:-1], at_nozzle, options, settings.nozzle_rounding)
    if not enough:
        problems.append("No nozzle is large enough for the outer outlets. Lower outlet_spacing, or use double nozzles.")
    flows = np.append(nozzles.discharge(sizes, at_nozzle), run.wanted_m3s[-1])[None, :]
    inlet, pressures = line.pressures(flows, need)
    if fitted is None:
        inlet, pressures, flows = line.balance(sizes, flows, need)
    boost = max(settings.gun_pressure - pressures[:, -1].min(), 0.0) if has_gun and settings.booster else 0.0
    return Lateral(
        run, pipes, sizes, fitted, inlet, pressures, np.broadcast_to(flows, pressures.shape),
        int((pressures - need).min(axis=1).argmin()), G * run.wanted_m3s[-1] * boost / BOOSTER_EFFICIENCY,
        uniformity(run.nodes_m[:-1], flows[:, :-1], settings.wetted_width), problems,
    )  # fmt: skip


def cheapest_spans(
    run: Run,
    span_of: Array,
    need_m: Array,
    stock: Sequence[LateralPipe],
    settings: Settings,
    pipe_rate: float,
    head_price: float,
    problems: list[str],
) -> list[LateralPipe]:
    """The pipes of least yearly cost that never widen outwards, by dynamic programming from the far end."""
    stock = sorted(stock, key=lambda pipe: pipe.inside_mm)
    carried = _carried(run.wanted_m3s)
    losses = gradients(settings.friction, carried[:, None], stock) * np.diff(run.nodes_m, prepend=0)[:, None]
    demand, lengths = run.rise_m.max(axis=0) + need_m, np.diff(run.ends_m, prepend=0)
    # Each state is the head needed at a tower, the cost of the pipes beyond it, and those pipes.
    states: list[tuple[float, float, list[int]]] = [(-math.inf, 0.0, [])]
    allowed = [[k for k, pipe in enumerate(stock) if pipe.longest_span_m >= length] for length in lengths]
    if not all(allowed):
        problems.append("No lateral pipe of the catalogue is made in spans this long.")
    widest = np.minimum.accumulate([max(options, default=len(stock) - 1) for options in allowed])
    for span in reversed(range(len(lengths))):
        nodes = np.flatnonzero(span_of == span)
        along = np.vstack([np.zeros(len(stock)), np.cumsum(losses[nodes], axis=0)])
        own = np.max(along[1:] + demand[nodes, None], axis=0, initial=-math.inf)
        flow = carried[nodes].max(initial=0)
        options = [k for k in allowed[span] if k <= widest[span]] or [int(widest[span])]
        slow = [k for k in options if velocity(flow, stock[k].inside_m) <= settings.max_velocity]
        if not slow and span == 0:
            speed = velocity(flow, stock[options[-1]].inside_m)
            problems.append(f"No lateral pipe is large enough: the water enters at {speed:.1f} m/s.")
        reached = [
            (max(head + along[-1, k], own[k]), cost + stock[k].price_m * lengths[span] * pipe_rate, [k, *outer])
            for head, cost, outer in states
            for k in slow or options[-1:]
            if not outer or k >= outer[0] or k == options[-1]
        ]
        states = []
        for state in sorted(reached, key=lambda state: state[1] + head_price * state[0]):
            head, cost, (k, *_) = state
            if not any(c + head_price * max(h - head, 0) <= cost and o[0] <= k for h, c, o in states):
                states.append(state)
    return [stock[k] for k in states[0][2]]


def _carried(flows: Array) -> Array:
    return np.cumsum(flows[..., ::-1], axis=-1)[..., ::-1]


class _Line:
    """A lateral whose pipes are chosen."""

    def __init__(self, run: Run, pipes: list[LateralPipe], formula: str) -> None:
        self.run, self.pipes, self.formula = run, pipes, formula

    def losses(self, flows: Array) -> Array:
        return gradients(self.formula, _carried(flows), self.pipes) * np.diff(self.run.nodes_m, prepend=0)

    def pressures(self, flows: Array, need_m: Array) -> tuple[float, Array]:
        """The least inlet pressure that gives each node its need at every bearing, and the pressures with it."""
        drop = np.cumsum(self.losses(flows), axis=-1) + self.run.rise_m
        inlet = float((drop + need_m).max())
        return inlet, inlet - drop

    def balance(self, sizes_mm: Array, flows: Array, need_m: Array) -> tuple[float, Array, Array]:
        """Without regulators flow and pressure set each other: iterate, with the inlet the same at every bearing."""
        flows = np.repeat(flows, len(self.run.rise_m), axis=0)
        for _ in range(100):
            inlet, pressures = self.pressures(flows, need_m)
            change = nozzles.discharge(sizes_mm, pressures[:, :-1]) - flows[:, :-1]
            if np.abs(change).max() < 1e-4 * flows[:, :-1].max():
                break
            flows[:, :-1] += 0.7 * change
        return inlet, pressures, flows


def runoff(circle: Circle, machine: Machine, settings: Settings) -> tuple[float, float]:
    """The peak application rate at the end of the lateral, and the share of the water there that outruns the soil."""
    turn_hours = settings.hours * 360 / circle.arc_deg
    peak = peak_rate_mm_h(settings.depth, turn_hours, settings.wetted_width, machine.lateral_m)
    return peak, share_above(settings.intake_rate, peak) if settings.intake_rate else 0.0
