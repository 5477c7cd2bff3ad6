"""Tails that the data do not show and cannot rule out."""

import math

import numpy as np
from scipy import optimize

from fitting.cells.events import Events
from fitting.families.family import Values
from fitting.logspace import Floats
from fitting.uncertainty.local_likelihood import LocalLikelihood

_MOST_WIDTHS = 40
WIDEST_TAIL = 1024  # times the distance past which sizes are not known
_LOG_ALPHAS = np.arange(-27.0, 0.0).tolist()


def unseen_tails(local: LocalLikelihood, core: Values) -> list[dict[str, float]]:
    """Return tails of every width, each carried by as many whole clusters as a sample can miss one time in 20."""
    fitted = local.fitted
    alpha = -math.expm1(math.log(0.05) / local.counted.clusters)
    scales = core["sigma"] * 2.0 ** np.arange(1, 13)
    trials = ({**fitted, **core, "alpha": alpha, "tail_scale": float(scale)} for scale in scales)
    return [local.values(local.space.point(trial)) for trial in trials]


def tails_of_each_width(local: LocalLikelihood, reach: float, cutoff: float) -> list[dict[str, float]]:
    """Return for each width up to `reach` the heaviest tail that loses at most `cutoff`.

    Values known only to lie beyond a distance leave a long ridge between a tail's weight and its width. The
    probability beyond any distance is highest at the end of that ridge, but a risk is highest somewhere along it.
    """
    fitted, found = local.fitted, []
    widths, margin = _widths(2 * fitted["sigma"], reach)
    for width in widths:

        def at(log_alpha: float, width: float = width) -> Floats:
            return local.space.point({**fitted, "alpha": math.exp(log_alpha), "tail_scale": width})

        def excess(log_alpha: float) -> float:
            return math.asinh(local.drop(at(log_alpha)) - cutoff)

        best = _LOG_ALPHAS[int(local.drops(np.array([at(log_alpha) for log_alpha in _LOG_ALPHAS])).argmin())]
        best = optimize.fminbound(excess, best - 1, best + 1, xtol=1e-4)
        if excess(best) < 0:
            most = optimize.brentq(excess, best, 0.0, xtol=1e-4) if excess(0.0) > 0 else 0.0
            found.append(local.values(at(most + margin)))
    return found


def tails_beside_events(local: LocalLikelihood, events: Events) -> list[dict[str, float]]:
    """Return for each width the heaviest tail that the counts allow at 95%, whatever the fitted tail is like.

    The family has one tail, so its likelihood would let the sample's rule out a rarer and wider one.
    """
    likelihood, family, fitted = local.likelihood, local.family, local.fitted
    assert family.tail
    none_seen = -math.log(0.05)
    # Each is a distance, and the largest share beyond it.
    counts = [(events.threshold, events.most(0.95) / events.trials)]
    if events.sizes:
        counts.append((max(most for _, most in events.sizes), none_seen / events.trials))
    if not likelihood.observation.is_cut and math.isfinite(likelihood.reach):
        counts.append((likelihood.reach, none_seen / local.counted.clusters))
    distances, log_shares = np.array([d for d, _ in counts]), np.log([share for _, share in counts])
    narrowest = events.threshold / 4  # the events say little about a narrower tail
    found = tails_of_each_width(local, narrowest, events.drop(0.95))
    widths, margin = _widths(narrowest, WIDEST_TAIL * events.threshold)
    for width in widths:
        trial = local.values(local.space.point({**fitted, "tail_scale": width}))
        log_alpha = np.min(log_shares - family.tail.build(trial).log_beyond(distances)) + margin
        found.append(local.values(local.space.point({**trial, "alpha": math.exp(min(log_alpha, 0.0))})))
    return found


def _widths(narrowest: float, widest: float) -> tuple[list[float], float]:
    """Return widths to try, and the most by which a log risk can peak between two of them."""
    if widest <= narrowest:
        return [], 0.0
    count = min(math.ceil(2 * math.log2(widest / narrowest)), _MOST_WIDTHS)
    return np.geomspace(narrowest, widest, count + 1).tolist(), (math.log(widest / narrowest) / count) ** 2 / 4
