"""Conversions between SI and the units that users and the literature write in."""

G = 9.80665
HOUR_S = 3600.0
M2_PER_HA = 1e4
FOOT_M = 0.3048
KW_PER_CV = 0.73549875
"""The metric horsepower, in which Brazilian motors are rated."""
