"""A design over time: its stages, what each pivot causes to be paid, and the cash flow."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..economics.costs import Prices
from ..economics.finance import capital_recovery, owning, present_value
from ..engineering import Asset, Design
from ..geometry import Array
from ..units import HOUR_S
from .staging import NEVER, Problem, Purchase, best_staging

ORDERED_EXACTLY = 40
"""An order of more pivots than this is found greedily."""


@dataclass(frozen=True)
class Schedule:
    """Arrays are by pivot. Stage 0 is what stands already; NaN is for a pivot that is never built."""

    design: Design
    stages: Array
    years: Array  # when each stage, from 1, is paid for
    capex: Array
    upkeep: Array
    recovery: Array
    cash: Array  # [stage, year], for the stages from 1; it ends with what the equipment is still worth
    bills: list[tuple[Asset, int]]  # each asset with the pivot that first needs it
    gap: float | None
    limits_met: list[str]

    @property
    def npv(self) -> float:
        return float(present_value(self.cash.sum(axis=0), self.design.prices.interest))


def _running(design: Design, pivot: int, year: int) -> Array:
    prices = design.prices
    years = np.arange(prices.settings.horizon + 1)
    return np.where(years > year, design.margin(pivot) - design.energy_bill(pivot) * (1 + prices.inflation) ** years, 0)


def _owning(asset: Asset, prices: Prices, year: int) -> Array:
    by_life: dict[int, float] = defaultdict(float)
    for item in asset.items:
        by_life[prices.life(item.part)] += item.price
    return np.sum(
        [owning(price, life, prices.upkeep, year, prices.settings.horizon) for life, price in by_life.items()], 0
    )


def pose(design: Design, assets: list[Asset], members: list[int]) -> tuple[Problem, Array]:
    """The staging problem for these pivots, and the year of each stage."""
    prices, settings = design.prices, design.prices.settings
    place = {pivot: number for number, pivot in enumerate(members)}
    unpaid = [
        asset
        for asset in assets
        if any(user in place for user in asset.users) and all(design.pivots[u].status != "built" for u in asset.users)
    ]
    count, periods = len(members), settings.stage_count
    flows = np.array([design.flow_m3s(pivot) for pivot in members])
    nets = np.array([design.margin(p) - prices.levelled * design.energy_bill(p) for p in members])
    users = [[place[user] for user in asset.users if user in place] for asset in unpaid]
    own_cost, own_price = np.zeros(count), np.zeros(count)
    for asset, sharing in zip(unpaid, users, strict=True):
        own_cost[sharing] += prices.yearly(asset.items) * flows[sharing] / flows[sharing].sum()
        own_price[sharing] += asset.price * flows[sharing] / flows[sharing].sum()
    benefits = np.array([design.pivots[pivot].benefit or 0.0 for pivot in members])
    merits = (nets - own_cost, (nets - own_cost) / np.maximum(own_price, 1e-9), benefits)
    orders = [np.argsort(-merit, kind="stable").tolist() for merit in merits]
    if not periods:
        # Only an order is wanted: one pivot a step, each earning its yearly net for the steps that remain.
        remaining = np.arange(count, 0, -1.0) if count <= ORDERED_EXACTLY else np.ones(1)
        purchases = [
            Purchase(a.price, -prices.yearly(a.items) * remaining, u) for a, u in zip(unpaid, users, strict=True)
        ]
        counts = np.arange(1, count + 1) if count <= ORDERED_EXACTLY else np.array([count])
        return Problem(np.outer(nets, remaining), flows, purchases, counts=counts, orders=orders), np.zeros(count, int)
    years = np.arange(periods) * settings.stage_years
    gains = present_value(
        np.array([[_running(design, p, y) for y in years.tolist()] for p in members]).reshape(
            count, periods, settings.horizon + 1
        ),
        prices.interest,
    )
    purchases = [
        Purchase(
            asset.price,
            present_value(np.array([_owning(asset, prices, y) for y in years.tolist()]), prices.interest),
            sharing,
        )
        for asset, sharing in zip(unpaid, users, strict=True)
    ]
    standing = sum(design.flow_m3s(i) for i, pivot in enumerate(design.pivots) if pivot.status == "built")
    money = np.cumsum(settings.budget) if settings.budget else None
    water = np.maximum(np.array(settings.stage_water) / HOUR_S - standing, 0) if settings.stage_water else None
    steps = np.arange(1, periods + 1)
    even = (
        np.minimum(np.maximum(-(-count * steps // periods), steps), count) if money is None and water is None else None
    )
    return Problem(gains, flows, purchases, money, water, even, orders), years


def schedule(design: Design) -> Schedule:
    prices, assets, count = design.prices, design.assets(), len(design.pivots)
    members = [i for i, pivot in enumerate(design.pivots) if pivot.status != "built" and design.complete(i)]
    problem, years = pose(design, assets, members)
    stages = np.array([0.0 if pivot.status == "built" else np.nan for pivot in design.pivots])
    if not prices.settings.stage_count and len(members) > ORDERED_EXACTLY:
        chosen, gap = np.argsort(problem.orders[0]), None
    else:
        staging = best_staging(problem, 3.0 if prices.settings.stage_count else 1.0)
        chosen, gap = staging.stages, staging.gap
    stages[members] = np.where(chosen == NEVER, np.nan, chosen + 1)

    capex, upkeep, recovery = np.zeros((3, count))
    cash, bills = np.zeros((len(years), prices.settings.horizon + 1)), []
    for asset in assets:
        # What no stage pays for is charged to its users, as what they would cost together.
        order = np.nan_to_num(stages[asset.users], nan=np.inf)
        payers = np.array(asset.users)[order == order.min()]
        shares = np.array([design.flow_m3s(payer) for payer in payers])
        shares /= shares.sum()
        upkeep[payers] += shares * asset.price * prices.upkeep
        if order.min() > 0:
            capex[payers] += shares * asset.price
            recovery[payers] += shares * sum(
                i.price * capital_recovery(prices.interest, prices.life(i.part)) for i in asset.items
            )
            bills.append((asset, int(payers[0])))
        if 0 < order.min() < np.inf:
            cash[int(order.min()) - 1] += _owning(asset, prices, years[int(order.min()) - 1])
    for pivot in np.flatnonzero(stages > 0).tolist():
        cash[int(stages[pivot]) - 1] += _running(design, pivot, years[int(stages[pivot]) - 1])
    return Schedule(design, stages, years, capex, upkeep, recovery, cash, bills, gap, _binding(problem, chosen))


def _binding(problem: Problem, stages: Array) -> list[str]:
    """Why a stage builds nothing while pivots are waiting, and why some are never built."""
    reasons = []
    for stage in range(problem.gains.shape[1]) if problem.counts is None else ():
        done = (stages != NEVER) & (stages < stage)
        if (stages == stage).any() or done.all():
            continue
        price, spent = np.zeros(len(stages)), 0.0
        for purchase in problem.purchases:
            if done[list(purchase.users)].any():
                spent += purchase.price
            else:
                price[list(purchase.users)] += purchase.price
        short = price[~done].min() + spent - problem.money[stage] if problem.money is not None else 0
        dry = (
            problem.flows[~done].min() + problem.flows[done].sum() - problem.water[stage:].min()
            if problem.water is not None
            else 0
        )
        if short > 0:
            reasons.append(f"Stage {stage + 1}'s budget is {np.ceil(short):,.0f} short of the cheapest pivot.")
        if dry > 0:
            reasons.append(
                f"Stage {stage + 1}'s water is {np.ceil(dry * HOUR_S):,.0f} m³/h short of the smallest pivot."
            )
        if short <= 0 and dry <= 0:
            reasons.append(
                f"Stage {stage + 1} builds nothing: what it could afford would not pay, or would delay better."
            )
    if left := int((stages == NEVER).sum()):
        reasons.append(f"{left} pivots are in no stage: the money or water does not reach them, or they do not pay.")
        reasons.append("The totals count every pivot, but NPV, IRR and payback only those in a stage.")
    return reasons
