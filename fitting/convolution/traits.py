"""What an integrator must know about a component."""

import math
from functools import lru_cache

import numpy as np

from fitting.convolution.side_shape import SideShape
from fitting.distributions.component import Component
from fitting.distributions.pareto_splice import ParetoSplice
from fitting.distributions.power_exponential import GAUSS, PowerExponential
from fitting.distributions.student import Student
from fitting.logspace import Floats

STANDARD_GAUSS = Component.symmetric(GAUSS, 0.0, 1.0)


def is_gaussian(component: Component) -> bool:
    return component.shape == GAUSS and component.is_symmetric


def power_at_centre(component: Component) -> float:
    """Return the p of a density that goes as |x|^p at its centre: a spike below 0, and a hole above."""
    return component.shape.p if isinstance(component.shape, PowerExponential) else 0.0


@lru_cache(maxsize=256)
def width(component: Component) -> float:
    """Return the median distance from the centre, on the wider side."""
    shape = component.shape
    median = shape.median if isinstance(shape, SideShape) else float(shape.distance_beyond(np.array(0.5)))
    return median * max(component.scale_below, component.scale_above)


def spans_many_decades(component: Component) -> bool:
    """Say whether there is mass very near the centre or very far out: a spike, a sharp cusp, a power tail."""
    shape = component.shape
    if isinstance(shape, SideShape):
        return shape.spans_many_decades
    return not (isinstance(shape, PowerExponential) and shape.p >= 0 and shape.k >= 0.25)


def tail_power(component: Component) -> float:
    """Return the a of a tail that falls as r^-a, or infinity for one that falls faster than any power."""
    shape = component.shape
    if isinstance(shape, SideShape):
        return shape.tail_power
    if isinstance(shape, ParetoSplice) and shape.xi > 0:
        return 1 / shape.xi
    return shape.nu if isinstance(shape, Student) else math.inf


def centres(component: Component) -> list[float]:
    """Return the places about which the mass gathers. A tabulated sum can hold several biases."""
    modes = component.shape.modes if isinstance(component.shape, SideShape) else ()
    sides = (-component.scale_below, component.scale_above)
    return sorted({component.mu, *(component.mu + side * r for r in modes for side in sides)})


def outline(component: Component) -> list[float]:
    """Return the landmarks that shape the density. Most of a table's are seams, which only an integrator needs."""
    return centres(component) if isinstance(component.shape, SideShape) else component.landmarks()


def off_zero(x: Floats) -> Floats:
    """Keep a node that has underflowed to 0 away from a singular density."""
    return np.where(x == 0, np.finfo(float).tiny, x)
