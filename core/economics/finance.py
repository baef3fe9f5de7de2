"""Money over time. Rates are fractions a year; a cash flow's first entry is today and the rest are at years' ends."""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from ..geometry import Array


def capital_recovery(rate: float, years: int, inflation: float = 0.0) -> float:
    """The yearly sum that repays 1. With `inflation`, the first of sums that grow at that rate (Chu 1978)."""
    real = (1 + rate) / (1 + inflation) - 1
    return 1 / years if abs(real) < 1e-12 else real / (1 - (1 + real) ** -years)


def present_value(cash: Array, rate: float) -> Array:
    return np.asarray(cash @ (1 + rate) ** -np.arange(cash.shape[-1], dtype=float))


def internal_rate(cash: Array) -> float | None:
    """The highest rate, up to 1000 %, at which the present value falls through zero."""
    rates = np.concatenate([np.linspace(-0.9, 1, 96), np.linspace(1.1, 10, 90)])
    values = np.array([present_value(cash, rate) for rate in rates])
    falls = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
    return float(brentq(lambda r: present_value(cash, r), *rates[falls[-1] : falls[-1] + 2])) if len(falls) else None


def payback_years(cash: Array) -> float | None:
    """When the running total, undiscounted, turns positive for good; None if it never does."""
    total = np.cumsum(cash)
    owing = np.flatnonzero(total < 0)
    if not len(owing):
        return 0.0
    return None if owing[-1] == len(cash) - 1 else float(owing[-1] - total[owing[-1]] / cash[owing[-1] + 1])


def owning(price: float, life: int, upkeep: float, bought: int, horizon: int) -> Array:
    """The cash flow of buying a thing, maintaining it, replacing it when worn out, and its worth at the horizon."""
    cash = np.zeros(horizon + 1)
    cash[bought:horizon:life] -= price
    cash[bought + 1 :] -= upkeep * price
    cash[horizon] += price * (-(horizon - bought) % life) / life
    return cash
