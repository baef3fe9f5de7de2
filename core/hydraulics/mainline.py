"""The economic diameter of a single pipe."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..catalogue.types import Pipe
from ..geometry import Array
from .friction import gradients, velocity


def economic_pipe(
    flow_m3s: float,
    length_m: float,
    pipes: Sequence[Pipe],
    formula: str,
    max_velocity: float,
    pipe_rate: float,
    cost_of_loss: Callable[[Array], Array],
) -> Pipe | None:
    """The pipe with the least yearly cost of itself and of pumping against its friction; None if all are too narrow.

    `pipe_rate` turns a price into a yearly cost. `cost_of_loss` gives the yearly cost of each friction loss.
    """
    price, diameter = np.array([(pipe.price_m, pipe.inside_m) for pipe in pipes]).T
    yearly = price * length_m * pipe_rate + cost_of_loss(gradients(formula, flow_m3s, pipes) * length_m)
    yearly[velocity(flow_m3s, diameter) > max_velocity] = math.inf
    return pipes[int(yearly.argmin())] if yearly.min() < math.inf else None


def bresse_k(velocity_m_s: float) -> float:
    """The K of Bresse's D = K √Q that gives this velocity."""
    return 2 / math.sqrt(math.pi * velocity_m_s)
