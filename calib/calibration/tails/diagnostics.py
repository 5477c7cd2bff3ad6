"""Threshold-stability and mean-excess diagnostics, for choosing where a generalized Pareto tail begins."""

from collections.abc import Iterator, Sequence

import numpy as np

from calib.calibration.clusters import clustered
from calib.calibration.ledger_warnings import warn_of_tracks
from calib.calibration.tails.result import TailDiagnostics, ThresholdRow
from calib.core import units
from calib.core.notice import Notice, warning
from calib.samples.deviations import Data, Deviations
from calib.samples.sample_or_model import sample_or_model
from calib.tables.options import Decimal, table_options
from fitting.errors import InvalidInputError
from fitting.logspace import Floats
from fitting.tails.stability import FEWEST_CLUSTERS, FEWEST_POINTS, REGULAR_SHAPE, Excesses, excesses_over

_SHARES_BEYOND = np.array([0.5, 0.25, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 1e-4])
_FEW_CLUSTERS = 20


def tail_diagnostics(
    data: "Deviations | Data",
    *,
    thresholds: Sequence[str] | None = None,
    centre: str = "0",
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
) -> TailDiagnostics:
    """Fit a generalized Pareto distribution above each threshold, to the distances from `centre` on both sides.

    Parameters
    ----------
    data : Deviations, or anything that `read_deviations` reads
        Plain points.
    thresholds : list of str, optional
        Lengths such as "0.1NM". If None, they run from the median to the last few points.
    centre : str
        Where distances are measured from: the bias, if there is one.
    column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows : optional
        How to read a table, as in `read_deviations`. For a sample that is read already, they may only repeat what
        it has. Weights, histograms and censored values are refused.
    resolution : str, optional
        The rounding step, such as "25ft". It is detected if None; "0" says that there is none.

    Returns
    -------
    TailDiagnostics

    Examples
    --------
    A Laplace tail is exponential, so its shape is near 0:

    >>> import calib
    >>> table = calib.simulate("laplace:sigma=1NM", flights=2000, points=1)
    >>> row = calib.tail_diagnostics(table, thresholds=["0.5NM"]).thresholds[0]
    >>> bool(row.shape_interval[0] < 0 < row.shape_interval[1])
    True
    """
    table = table_options(column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows)
    sample = sample_or_model(data, table)
    if not isinstance(sample, Deviations):
        raise InvalidInputError("The tail diagnostics need deviations, and this is a model.")
    origin = units.length(centre, "centre", "any", to=sample.unit)
    clusters, distance = clustered(sample, resolution), np.abs(sample.values - origin)
    asked = [thresholds] if isinstance(thresholds, str) else thresholds or []
    chosen = {units.length(text, "threshold", to=sample.unit) for text in asked} or _spanning_the_tail(distance)
    found = (
        excesses_over(threshold, distance, clusters.points.cluster, clusters.points.step)
        for threshold in sorted(chosen)
    )
    rows = tuple({row.threshold: _row(row) for row in found}.values())  # rounding can make two thresholds one
    return TailDiagnostics(
        unit=sample.unit,
        centre=origin,
        samples=len(distance),
        units=len(clusters.points.sizes),
        independent_unit=clusters.noun,
        thresholds=rows,
        warnings=(*clusters.notices, *warn_of_tracks(sample), *_warn_of_rows(rows, clusters.noun, sample.unit)),
    )


def _spanning_the_tail(distance: Floats) -> set[float]:
    quantiles = np.quantile(distance, 1 - _SHARES_BEYOND, method="inverted_cdf")
    round_ones = {float(f"{quantile:.2g}") for quantile in quantiles}
    usable = {x for x in round_ones if np.count_nonzero(distance > x) >= FEWEST_POINTS}
    if not usable:
        raise InvalidInputError(
            f"Fewer than {FEWEST_POINTS} points lie beyond the median distance: too few for a tail."
        )
    return usable


def _row(excesses: Excesses) -> ThresholdRow:
    fit = excesses.fit
    return ThresholdRow(
        threshold=excesses.threshold,
        points=excesses.points,
        units=excesses.clusters,
        mean_excess=excesses.mean,
        mean_excess_interval=excesses.mean_interval,
        shape=fit.shape if fit else None,
        shape_interval=excesses.shape_interval,
        scale=fit.scale if fit else None,
        modified_scale=fit.scale - fit.shape * excesses.threshold if fit else None,
        modified_scale_interval=excesses.modified_scale_interval,
        log_likelihood=fit.log_likelihood if fit else None,
    )


def _warn_of_rows(rows: Sequence[ThresholdRow], noun: str, unit: str) -> Iterator[Notice]:
    def at(chosen: list[ThresholdRow]) -> str:
        return f"{', '.join(f'{row.threshold:g}' for row in chosen)} {unit}"

    if thin := [row for row in rows if row.units < _FEW_CLUSTERS]:
        yield warning(
            "tail-rests-on-few-flights",
            f"Fewer than {_FEW_CLUSTERS} {noun}s pass {at(thin[:1])}. From there the intervals are rough, and with "
            f"fewer than {FEWEST_CLUSTERS} there are none.",
        )
    if unfitted := [row for row in rows if row.shape is None]:
        yield warning(
            "no-pareto-fit",
            f"There is no fit at {at(unfitted)}: the excesses are too few, or end too abruptly to have one.",
        )
    if bounded := [row for row in rows if row.shape is not None and row.shape < 0]:
        yield warning(
            "negative-shape",
            f"The shape is negative at {at(bounded)}, as if deviations had an upper end. A cut in the data does "
            f"that too. A ged-gpd fit keeps the shape at 0 or above. Below {REGULAR_SHAPE} there is no interval.",
        )
    if heavy := [row for row in rows if row.shape is not None and row.shape >= 0.5]:
        yield warning(
            "very-heavy-tail",
            f"The shape is 0.5 or more at {at(heavy)}. Such a tail has no variance, so the interval of the mean "
            "excess does not hold there.",
        )
