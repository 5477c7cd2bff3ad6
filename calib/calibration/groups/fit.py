"""Fitting each group of a sample."""

import inspect
from functools import partial
from typing import Any

from calib.calibration.calibrate import fit, sample_of
from calib.calibration.data_record import flights_among, reach
from calib.calibration.groups.differences import p_values
from calib.calibration.groups.result import TOO_SMALL, Group, Groups
from calib.calibration.groups.splitting import split
from calib.calibration.rows import is_folded
from calib.core.plain_text import counted
from calib.core.workers import mapped, using
from calib.parameters.calibration import Calibration
from calib.samples.deviations import Data, Deviations, read_deviations
from fitting import InvalidInputError, NoSolutionError

_FEWEST_POINTS, _FEWEST_FLIGHTS = 100, 10


def fit_groups(data: "Deviations | Data", *, by: str | None = None, **options: Any) -> Groups:
    """Fit each group of the column `by` as `calib.fit` would, with that function's options, and compare them.

    A group of under 100 points or 10 flights is marked and not fitted. It raises only if no group can be fitted.
    """
    scheduler = options.pop("scheduler", None)
    reading = {name: options.pop(name) for name in inspect.signature(read_deviations).parameters if name in options}
    if whole := [name for name in ("events", "flights") if options.get(name) is not None]:
        raise InvalidInputError(f"--{whole[0]} is a figure for all groups together. Fit each alone, with --where.")
    sample = sample_of(data, by=by, **reading)
    parts = split(sample)
    if not options.get("offsets"):  # decided once, so that a biased group is not taken for unsigned
        options["unsigned"] = is_folded(sample, options.get("unsigned"))
    tests = p_values(parts)

    sizes = {name: (_points(part), flights_among(part, slice(None))) for name, part in parts.items()}
    large = [name for name in parts if not _too_small(*sizes[name])]
    with using(scheduler):
        attempts = mapped(partial(_attempt, options), [parts[name] for name in large], "Fitting groups")
        fits = dict(zip(large, attempts, strict=True))
    errors = [one for one in fits.values() if isinstance(one, Exception)]

    groups = {}
    for name, part in parts.items():
        points, flights = sizes[name]
        outcome = fits[name] if name in fits else _too_small(points, flights)
        calibration, why = (outcome, None) if isinstance(outcome, Calibration) else (None, str(outcome))
        groups[name] = Group(
            samples=points,
            flights=flights,
            largest=float(reach(part).max()),
            calibration=calibration,
            not_fitted=why,
            p_bias=tests.get(name, {}).get("bias"),
            p_spread=tests.get(name, {}).get("spread"),
        )
    if not any(group.calibration for group in groups.values()):
        none = f"Each of the {len(groups):,} groups has under {_FEWEST_POINTS} points or {_FEWEST_FLIGHTS} flights."
        raise errors[0] if errors else InvalidInputError(f"{none} Choose another column, or fit them together.")
    return Groups(column=str(sample.group_column), unit=sample.unit, groups=groups)


def _points(part: Deviations) -> int:
    return len(part.values) if part.counts is None else round(part.counts.sum())


def _too_small(points: int, flights: int | None) -> str | None:
    if points >= _FEWEST_POINTS and (flights is None or flights >= _FEWEST_FLIGHTS):
        return None
    size = counted(points, "point") + ("" if flights is None else f" of {counted(flights, 'flight')}")
    return f"{TOO_SMALL}: {size}, where {_FEWEST_POINTS} of {_FEWEST_FLIGHTS} are needed."


def _attempt(options: dict[str, Any], part: Deviations) -> Calibration | InvalidInputError | NoSolutionError:
    try:
        return fit(part, **options)
    except (InvalidInputError, NoSolutionError) as error:
        return error
