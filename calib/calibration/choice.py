"""Choosing among families, and putting the limits on the best that can meet them."""

import math
from dataclasses import dataclass, replace

import fitting
from calib.calibration.settings import Settings
from calib.specifications.rnp import Rnp
from fitting import Cells, Fit, InfeasibleError, InvalidInputError, Limit, NoSolutionError
from fitting.estimation.estimate import constrain


@dataclass(frozen=True)
class Ranking:
    """The free fits, best first, and why each other family has none."""

    fits: list[Fit]
    failures: dict[str, str]


def rank(cells: Cells, settings: Settings) -> Ranking:
    """Rank by the free fits: the data choose the family, not the limits."""
    fits, errors = [], {}
    for family in settings.families:
        try:
            fits.append(fitting.fit(cells, family, fix=settings.fix, bounds=settings.bounds))
        except (InvalidInputError, NoSolutionError) as error:
            errors[family] = error
    if not fits:
        raise next(iter(errors.values()))
    return Ranking(sorted(fits, key=lambda fit: fit.aic), {name: str(error) for name, error in errors.items()})


def under_limits(cells: Cells, ranking: Ranking, settings: Settings, rnp: Rnp, limits: list[Limit]) -> Fit:
    """Constrain the best family that can meet the limits. The free fit beside it is the best of all."""
    best = ranking.fits[0]
    for free in ranking.fits:
        try:
            fit = constrain(cells, free, settings.fix, settings.bounds, limits)
        except InfeasibleError:
            continue
        return fit if free is best else replace(fit, free=best)
    raise InfeasibleError(_why_infeasible(cells, settings, rnp, limits))


def _why_infeasible(cells: Cells, settings: Settings, rnp: Rnp, limits: list[Limit]) -> str:
    exact = limits[0].relation == "=="
    who = f"No {settings.families[0]} model" if len(settings.families) == 1 else "No candidate model"
    held = ", ".join([*settings.fix, *settings.bounds])
    parts = [f"{who}{f' with {held} as given' if held else ''} meets the RNP limits{' exactly' * exact}."]
    smallest_k = rnp.smallest_k()
    if exact and smallest_k:
        gauss = math.exp(rnp.log_beyond_for_core(2.0))
        parts.append(
            f"With {rnp.within:.6g} within R, a Gaussian already has {gauss:.2g} beyond 2R against the limit "
            f"of {rnp.beyond:g}. A heavier core or a wider tail only adds to that: the core needs k >= "
            f"{smallest_k:.4g}."
            if smallest_k > 2
            else f"The two equalities need a core with k >= {smallest_k:.4g}, and two parameters to set."
        )
    try:
        fitting.fit(cells, "ged", fix={"mu": 0.0}, limits=limits)
    except (InvalidInputError, NoSolutionError):
        return " ".join([*parts, "Check the limits."])
    remedy = "The families ged and ged-de can meet them, with mu at 0 and no other parameter held"
    return " ".join([*parts, remedy + ("; or use --constraint bound." if exact else ".")])
