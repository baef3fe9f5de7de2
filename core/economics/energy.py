"""What pumping costs under a tariff."""

from __future__ import annotations

import numpy as np

from ..catalogue.types import Tariff
from ..geometry import Array

_QUARTERS = np.arange(96) / 4


def in_peak(tariff: Tariff, hour: Array) -> Array:
    """Whether each hour of a weekday is at the peak."""
    return (hour - tariff.peak_from_h) % 24 < tariff.peak_hours


def kwh_price(tariff: Tariff, hour: Array, weekday: Array | bool, dry: Array | bool) -> Array:
    if tariff.diesel:
        return np.full(np.shape(hour), tariff.fuel_litre * tariff.litres_kwh)
    wet = tariff.kwh if tariff.wet_kwh is None else tariff.wet_kwh
    usual = np.where(dry, tariff.kwh, wet)
    dry_peak = tariff.kwh if tariff.peak_kwh is None else tariff.peak_kwh
    wet_peak = tariff.wet_peak_kwh if tariff.wet_peak_kwh is not None else tariff.peak_kwh or wet
    night = (hour - tariff.night_from_h) % 24 < tariff.night_hours
    off_peak = usual * np.where(night, 1 - tariff.night_discount_pct / 100, 1.0)
    return np.where(in_peak(tariff, hour) & weekday, np.where(dry, dry_peak, wet_peak), off_peak)


def mean_kwh_price(tariff: Tariff, hours_a_day: float) -> float:
    """Over the year, when each day's pumping takes the cheapest hours."""
    used = np.clip(hours_a_day * 4 - np.arange(96), 0, 1) / (hours_a_day * 4)
    return sum(
        days / 7 * season * float(np.sort(kwh_price(tariff, _QUARTERS, weekday, dry)) @ used)
        for weekday, days in ((True, 5), (False, 2))
        for dry, season in ((True, tariff.dry_pct / 100), (False, 1 - tariff.dry_pct / 100))
    )


def demand_price(tariff: Tariff, hours_a_day: float) -> float:
    """The yearly charge for each contracted kW. The peak's is due only if the day's pumping cannot avoid it."""
    at_peak = tariff.peak_demand_kw if hours_a_day > 24 - tariff.peak_hours else 0.0
    return 0.0 if tariff.diesel else (tariff.demand_kw + at_peak) * tariff.demand_months
