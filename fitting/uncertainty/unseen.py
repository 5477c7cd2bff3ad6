"""Tails that the data do not show and cannot rule out."""

import math

import numpy as np

from fitting.cells.events import Events
from fitting.families.family import Values
from fitting.logspace import Floats
from fitting.uncertainty.surface import Surface

_MOST_WIDTHS = 40
_LOG_ALPHAS = np.linspace(math.log(1e-12), math.log(0.999), 112)


def unseen_tails(surface: Surface, core: Values) -> list[dict[str, float]]:
    """Return tails of every width, each carried by as many whole groups as a sample can miss one time in 20."""
    fitted = surface.values(surface.point)
    alpha = -math.expm1(math.log(0.05) / surface.tally.groups)
    scales = core["sigma"] * 2.0 ** np.arange(1, 13)
    trials = ({**fitted, **core, "alpha": alpha, "tail_scale": float(scale)} for scale in scales)
    return [surface.values(surface.space.point(trial)) for trial in trials]


def tails_beside_events(surface: Surface, events: Events) -> list[dict[str, float]]:
    """Return for each width the heaviest tail that the sample and the events allow at 95%.

    Counts leave a long ridge between a tail's weight and its width, and the risk is highest somewhere along it.
    """
    fitted, cutoff = surface.values(surface.point), events.drop(0.95)
    narrowest, widest = 2 * fitted["sigma"], 64 * max(events.largest, fitted["sigma"])
    widths = np.geomspace(narrowest, widest, min(math.ceil(2 * math.log2(widest / narrowest)), _MOST_WIDTHS))
    between_widths = math.log(widths[1] / widths[0]) ** 2 / 4  # the most by which log risk can peak between two
    found = []
    for width in map(float, widths):

        def at(log_alpha: float, width: float = width) -> Floats:
            return surface.space.point({**fitted, "alpha": math.exp(log_alpha), "tail_scale": width})

        inside = next((a for a in _LOG_ALPHAS[::-1] if surface.drop(at(a)) <= cutoff), None)
        if inside is not None:
            step = _LOG_ALPHAS[1] - _LOG_ALPHAS[0]
            for _ in range(6):
                step /= 2
                inside += step * (surface.drop(at(inside + step)) <= cutoff)
            found.append(surface.values(at(inside + step + between_widths)))
    return found
