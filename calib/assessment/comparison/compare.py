"""The comparison of two calibrations."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from calib.assessment.comparison import measures
from calib.assessment.comparison.estimates import Estimate, p_value
from calib.assessment.comparison.facts import differences, warn_of_comparison
from calib.assessment.comparison.parameters import parameter_estimates
from calib.assessment.comparison.result import Change, Comparison
from calib.core import units
from calib.core.notice import labelled
from calib.parameters.calibration import Calibration, ModelSource, load
from fitting.errors import InvalidInputError
from fitting.nonparametric.holm import holm

_MOST_DISTANCES = 50


def compare(old: ModelSource, new: ModelSource, *, at: str | Sequence[str] = ()) -> Comparison:
    """Say what changed between two calibrations, and whether the change exceeds their uncertainty.

    Parameters
    ----------
    old, new : Calibration, path or str
        Where a constraint moved a fit, its free fit is compared. Only fits with intervals can be judged.
    at : str or sequence of str
        Distances, such as "2NM", at which to compare the exceedance, beside those of the RNP limits.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> compare("gauss:sigma=1NM", "gauss:sigma=2NM").verdict
    'cannot tell'
    """
    before, after = load(old), load(new)
    asked = list(at) if isinstance(at, Sequence) and not isinstance(at, str) else [at]
    if len(asked) > _MOST_DISTANCES:
        raise InvalidInputError(f"There are {len(asked):,} distances to compare at. Give at most {_MOST_DISTANCES}.")
    distances = [units.length(text, "at") for text in asked]
    changes = [*_quantities(before, after, distances), *_parameters(before.free or before, after.free or after)]
    carried = [*labelled("Old", before.warnings), *labelled("New", after.warnings)]
    return Comparison(
        after.unit, differences(before, after), _adjusted(changes), (*warn_of_comparison(before, after), *carried)
    )


def _quantities(old: Calibration, new: Calibration, asked: list[float]) -> Iterator[Change]:
    fits = [old.free or old, new.free or new]
    yield _change("r.m.s.", "quantity", "NM", *map(measures.rms, fits))
    old_95, new_95 = map(measures.distance_95, fits)
    yield _change("95% distance", "quantity", "NM", old_95, new_95)
    to_shown, has_offsets = units.factor("NM", new.unit), bool(old.offsets or new.offsets)
    # The RNP limits hold about an aircraft's own offset.
    places = [(distance, has_offsets) for distance in (*_limits(old), *_limits(new))]
    places += [(distance, False) for distance in asked]
    # With no distance the tail would go unexamined, so take the place of the containment limit.
    places = places or [(float(f"{2 * old_95.figure.value * to_shown:.2g}") / to_shown, False)]
    named = {f"beyond {x * to_shown:.6g} {new.unit}" + " of the offset" * own: (x, own) for x, own in sorted(places)}
    for name, (distance, from_offset) in named.items():
        estimates = (measures.exceedance(fit, distance, from_offset=from_offset) for fit in fits)
        change = _change(name, "quantity", "1", *estimates)
        is_past = any(_is_past_the_data(fit, distance) for fit in fits)
        yield replace(change, remark="past the data") if is_past and not change.remark else change


def _limits(calibration: Calibration) -> list[float]:
    record = calibration._file.constraints
    return [limit.distance * units.factor(calibration.unit, "NM") for limit in (record.limits if record else ())]


def _is_past_the_data(fit: Calibration, distance: float) -> bool:
    data = fit._file.data
    return bool(data and data.largest and data.largest * units.factor(fit.unit, "NM") < distance)


def _parameters(old: Calibration, new: Calibration) -> Iterator[Change]:
    before, after = (parameter_estimates(fit, new.unit) for fit in (old, new))
    for name, (unit, _) in {**before, **after}.items():
        first, second = (side[name][1] if name in side else None for side in (before, after))
        reason = _why_unlike(old, new, name) if name in old.parameters | new.parameters else None
        if first and second and not reason:
            yield _change(name, "parameter", unit, first, second)
        else:
            was, now = (one.figure if one else None for one in (first, second))
            yield Change(name, "parameter", unit, was, now, None, None, reason or "different offsets")


def _why_unlike(old: Calibration, new: Calibration, name: str) -> str | None:
    """One name, such as sigma, means another thing in another family, and alpha does at another threshold."""
    if old.family != new.family:
        return "different families"
    was, now = (fit.parameters.get("threshold", 0.0) * units.factor(fit.unit, "NM") for fit in (old, new))
    return None if name == "mu" or math.isclose(was, now, rel_tol=1e-4) else "different thresholds"


def _change(name: str, kind: Literal["quantity", "parameter"], unit: str, old: Estimate, new: Estimate) -> Change:
    obstacles = [f"{side}: {one.obstacle}" for side, one in (("old", old), ("new", new)) if one.obstacle]
    if old.obstacle and old.obstacle == new.obstacle:
        obstacles = [f"both: {old.obstacle}"]
    p = None if obstacles else p_value(old, new)
    remark = ", ".join(obstacles) or ("an open end" if p is None else "")
    return Change(name, kind, unit, old.figure, new.figure, p, None, remark)


def _adjusted(changes: list[Change]) -> tuple[Change, ...]:
    adjusted = iter(holm([change.p_value for change in changes if change.p_value is not None]))
    return tuple(
        one if one.p_value is None else replace(one, adjusted_p_value=float(next(adjusted))) for one in changes
    )
