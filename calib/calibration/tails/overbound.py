"""A Gaussian or Laplace overbound of a sample or a model, as a parameter file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.core import units
from calib.core.axes import axis_in
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted, quoted
from calib.core.records import records_of
from calib.core.versions import versions
from calib.evidence.variants import described
from calib.parameters import schema
from calib.parameters.calibration import Calibration
from calib.samples.sample_or_model import Subject, refuse_for_model, sample_or_model
from calib.tables.options import Decimal, table_options
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.logspace import Floats
from fitting.tails.overbound import SIGMAS, narrowest_sigma

if TYPE_CHECKING:
    from calib.samples.deviations import Deviations


@dataclass(frozen=True)
class _Tail:
    """What is to be covered: the log probability beyond each distance, on whichever side has more."""

    log_beyond: Callable[[Floats], Floats]
    tolerance: float
    description: str
    confidence: float | None
    notices: list[Notice]
    inputs: list[schema.Input]
    models: dict[str, str]


def overbound(
    subject: Subject,
    *,
    range: tuple[str, str],
    family: str = "gauss",
    confidence: float = 0.95,
    column: str | None = None,
    unit: str | None = None,
    flight: str | None = None,
    sheet: str | Sequence[str] | None = None,
    where: str | Sequence[str] | None = None,
    weight: str | None = None,
    count: str | None = None,
    decimal: Decimal | None = None,
    skip_bad_rows: bool = False,
    resolution: str | None = None,
) -> Calibration:
    """Return the narrowest zero-mean "gauss" or "laplace" that covers each side's tail over a range.

    Parameters
    ----------
    subject : Deviations, anything that `read_deviations` reads, or a model
        Plain points; or a Calibration, a parameter file or an inline model, which takes no option for data.
    range : (str, str)
        The nearest and farthest distance from zero, such as ("0.1NM", "1NM").
    family : {"gauss", "laplace"}
        The shape of the overbound.
    confidence : float
        That a sample's bound holds at all those distances at once. A model is covered as it stands.
    column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows : optional
        How to read a table, as in `read_deviations`. For a sample that is read already, they may only repeat what
        it has. Weights, histograms and censored values are refused.
    resolution : str, optional
        The rounding step, such as "25ft". It is detected if None; "0" says that there is none.

    Returns
    -------
    Calibration

    Raises
    ------
    NoSolutionError
        Where no such bound can be supported.

    Examples
    --------
    >>> import calib
    >>> bound = calib.overbound("gauss:mu=1NM,sigma=1NM", range=("2NM", "5NM"))
    >>> round(bound.parameters["sigma"], 3)
    2.0
    """
    if family not in SIGMAS:
        raise InvalidInputError(f"family is {quoted(family)}; an overbound is gauss or laplace.")
    confidence = units.number(confidence, "confidence")
    if not 0.5 <= confidence < 1:
        raise InvalidInputError(f"confidence is {confidence:g}; it must be at least 0.5 and below 1, such as 0.95.")
    table = table_options(column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows)
    source = sample_or_model(subject, table)
    start, end = _distances(range, source.unit)
    if isinstance(source, Calibration):
        refuse_for_model(["resolution"] * (resolution is not None))
        tail = _of_model(source)
    else:
        tail = _of_sample(source, resolution, confidence, end)
    if (share := math.exp(tail.log_beyond(np.array([start]))[0])) >= 0.5:
        raise NoSolutionError(
            f"No overbound can be supported from {start:g} {source.unit}. For {tail.description}, the share beyond "
            f"that on one side may be {share:.2g}, and a zero-mean distribution has less than half on a side. "
            f"Start the range farther out{', or give more data' if tail.confidence else ''}."
        )
    sigma, tightest = narrowest_sigma(family, tail.log_beyond, start, end, tail.tolerance)
    if not 1e-50 < sigma < 1e50:
        raise NoSolutionError("The tail is too small in this range for its overbound to be computed. Check the range.")
    message = (
        f"This is an overbound of {tail.description}. It holds only for one aircraft's tails from {start:g} to "
        f"{end:g} {source.unit}, and is tightest at {tightest:.4g} {source.unit}. A risk also depends on the "
        "distances outside that range."
    )
    notices = [warning("overbound-range", message), *tail.notices]
    options: dict[str, Any] = {"family": family, "confidence": tail.confidence, "range": [start, end], **tail.models}
    method = "narrowest zero-mean distribution above each side's tail over the range"
    file = schema.ParameterFile(
        format="calib-parameters",
        version=schema.VERSION,
        unit=source.unit,
        axis=source._file.known_axis if isinstance(source, Calibration) else axis_in(source.column),
        model=schema.Model(family=family, parameters={"mu": 0.0, "sigma": sigma}),
        warnings=records_of(notices),
        provenance=schema.Provenance(inputs=tail.inputs, options=options, method=method, versions=versions()),
    )
    return Calibration(file)


def _distances(ends: tuple[str, str], unit: units.LengthUnit) -> tuple[float, float]:
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InvalidInputError('The range must be two distances, as in range=("0.1NM", "1NM").')
    start = units.length(ends[0], "The range's start", to=unit)
    end = units.length(ends[1], "The range's end", to=unit)
    if start > end:
        raise InvalidInputError(f"The range is {ends[0]} to {ends[1]}; give the nearer distance first.")
    return start, end


def _of_model(model: Calibration) -> _Tail:
    sides = [side for one in (model, model.free) if one for side in (one.distribution, one.distribution.mirrored())]

    def log_beyond(distance: Floats) -> Floats:
        return np.asarray(np.max([side.logsf(distance) for side in sides], axis=0))

    notices = list(model.warnings)
    if model._file.data:
        notices.append(warning("overbound-of-estimate"))
    description = "the constrained and the free fit" if model.free else f"the {model.family} model"
    return _Tail(log_beyond, 1e-4, description, None, notices, [], described([model._file]))


def _of_sample(sample: "Deviations", resolution: str | None, confidence: float, end: float) -> _Tail:
    """Bound the tail at each distance alone, which is enough for all of them at once.

    The true tail needs its widest distribution at one distance and side, which do not depend on the sample. Whenever
    the bound holds there, the result is at least that wide, and so covers the whole range.
    """
    from calib.calibration.clusters import clustered  # a model need not wait for pandas
    from calib.calibration.ledger_warnings import warn_of_tracks

    clusters = clustered(sample, resolution)
    points, notices = clusters.points, [*clusters.notices, *warn_of_tracks(sample)]
    sides = [np.abs(points.values)] if points.unsigned else [points.values, -points.values]

    def log_beyond(distance: Floats) -> Floats:
        totals = ([points.totals(side >= x - points.step / 2) for side in sides] for x in distance)
        return np.log([max(one.upper(1 - confidence) for one in both) for both in totals])

    evidence = counted(len(points.sizes), clusters.noun)
    if points.unsigned:
        message = "The values look like unsigned distances, so each side is bounded as if all of them lay on it."
        notices.append(warning("unsigned-data", message))
    if end > points.largest:
        floor = points.totals(np.zeros(len(points.values), dtype=bool)).upper(1 - confidence)
        message = (
            f"The range runs past the largest deviation, {points.largest:.4g} {sample.unit}. There {evidence} "
            f"can support no share below {floor:.2g} on a side, so the width reflects the lack of data."
        )
        notices.append(warning("overbound-beyond-data", message))
    inputs = [schema.Input(name=name, sha256=digest) for name, digest in sample.sources]
    return _Tail(log_beyond, 1e-3, f"{evidence} at {100 * confidence:g}% confidence", confidence, notices, inputs, {})
