"""Fitting each group of a sample."""

from dataclasses import replace
from functools import partial
from typing import Any

from calib.calibration.calibrate import calibrate
from calib.calibration.data_record import flights_among, reach
from calib.calibration.groups.differences import p_values
from calib.calibration.groups.result import FEWEST_FLIGHTS, FEWEST_POINTS, Group, Groups, why_too_small
from calib.calibration.groups.splitting import split
from calib.calibration.options import FitOptions
from calib.calibration.rows import is_folded
from calib.core.errors import OptionError
from calib.core.messages import message_of, option
from calib.core.workers import mapped, using
from calib.parameters.calibration import Calibration
from calib.samples.deviations import Data, Deviations, sample_of
from calib.samples.summaries.summarize import load_sample
from calib.tables.options import StreamOptions, TableOptions, table_options, taken
from fitting import InvalidInputError, NoSolutionError


def fit_groups(data: "Deviations | Data", *, by: str | None = None, **options: Any) -> Groups:
    """Fit each group of a sample as `fit` would, and compare them.

    A group of under 100 points or 10 flights is marked and not fitted.

    Parameters
    ----------
    data : Deviations, or anything that `read_deviations` reads
        For tracks, give what `deviations` returns.
    by : str, optional
        The column of groups; or "day", "month" or "year". A sample that was read with `by` needs none.
    **options
        Those of `fit`, but for `route`, `events` and `flights`.

    Returns
    -------
    Groups

    Raises
    ------
    InvalidInputError, NoSolutionError
        For bad input, and if no group can be fitted.

    Examples
    --------
    >>> import calib
    >>> table = calib.simulate("gauss:sigma=1NM", flights=25, points=10).assign(runway=["26L"] * 200 + ["27R"] * 50)
    >>> fitted = calib.fit_groups(table, by="runway", model="gauss", intervals=False)
    >>> {name: group.calibration is not None for name, group in fitted.groups.items()}
    {'26L': True, '27R': False}
    """
    if options.pop("route", None) is not None:
        raise InvalidInputError("fit_groups takes no route. Give it what calib.deviations returns.")
    table = table_options(by=by, **taken(TableOptions, options))
    streaming = StreamOptions(**taken(StreamOptions, options))
    fit_options = FitOptions.from_keywords(options)
    with using(streaming.scheduler):
        return calibrate_groups(sample_of(data, table), fit_options, replace(streaming, scheduler=None))


def calibrate_groups(sample: Deviations, options: FitOptions, streaming: StreamOptions | None = None) -> Groups:
    if options.events.events is not None or options.sample.flights is not None:
        whole = option("flights" if options.events.events is None else "events")
        raise OptionError("{one} is a figure for all groups together. Fit each alone, with {option.where}.", one=whole)
    parts = split(sample)
    if not options.family.offsets:  # decided once, so that a biased group is not taken for unsigned
        options = replace(options, sample=replace(options.sample, unsigned=is_folded(sample, options.sample.unsigned)))
    tests = p_values(parts)
    groups = {name: _unfitted(part, tests.get(name, {})) for name, part in parts.items()}
    large = [name for name, group in groups.items() if not group.not_fitted]
    fits = list(mapped(partial(_attempt, options, streaming), [parts[name] for name in large], "Fitting groups"))
    errors = [fit for fit in fits if isinstance(fit, Exception)]
    if len(errors) == len(fits):
        none = f"Each of the {len(groups):,} groups has under {FEWEST_POINTS} points or {FEWEST_FLIGHTS} flights."
        raise errors[0] if errors else InvalidInputError(f"{none} Choose another column, or fit them together.")
    for name, fit in zip(large, fits, strict=True):
        calibration, why = (fit, None) if isinstance(fit, Calibration) else (None, message_of(fit))
        groups[name] = replace(groups[name], calibration=calibration, not_fitted=why)
    return Groups(column=str(sample.group_column), unit=sample.unit, groups=groups)


def _unfitted(part: Deviations, tests: dict[str, float]) -> Group:
    points = len(part.values) if part.counts is None else round(part.counts.sum())
    flights = flights_among(part, slice(None))
    return Group(
        samples=points,
        flights=flights,
        largest=float(reach(part).max()),
        calibration=None,
        not_fitted=why_too_small(points, flights),
        p_bias=tests.get("bias"),
        p_spread=tests.get("spread"),
    )


def _attempt(options: FitOptions, streaming: StreamOptions | None, part: Deviations) -> Calibration | Exception:
    try:
        return calibrate(load_sample(part, TableOptions(), streaming) if streaming else part, options)
    except (InvalidInputError, NoSolutionError) as error:
        return error
