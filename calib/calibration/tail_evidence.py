"""What a sample shows of its tail with no family: limits on the share beyond some distances, and a Pareto tail."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib.calibration.independence import Clusters
from calib.calibration.rows import row_edges, row_points
from calib.core.axes import axis_in
from calib.core.notice import on_axis, rule_of
from calib.core.plain_text import counted
from calib.core.records import notices_of
from calib.parameters import schema
from calib.parameters.expected import seen_up_to
from calib.samples.deviations import Deviations
from calib.samples.summaries.streamed_sample import StreamedSample
from fitting.cells.events import Events
from fitting.distributions.envelope import ParetoTail
from fitting.errors import NoSolutionError
from fitting.nonparametric.from_digest import DigestedSample, cluster_largest
from fitting.nonparametric.shares import ClusterTotals
from fitting.tails.cluster_maxima import ClusterMaxima, fit_maxima

_FEWEST_CLUSTERS = 50
# The limits hold together at 95%. The one that decides a far separation takes most of the 5%.
_MAIN_ERROR, _OTHERS_ERROR = 0.04, 0.01


class _Seen(NamedTuple):
    """For a histogram, the rows of `maxima` are its classes and not its flights."""

    maxima: ClusterMaxima
    totals_beyond: Callable[[float], ClusterTotals]


def tail_evidence(
    sample: Deviations, clusters: Clusters, data: schema.DataRecord, events: Events | None, centre: float
) -> schema.TailEvidence:
    cut, step = seen_up_to(data), data.resolution or 0.0
    if isinstance(sample, StreamedSample):
        seen = _of_stream(sample, step, cut)
    else:
        seen = _of_rows(sample, clusters, step, cut)
    is_whole = cut >= (events.threshold * (1 - 1e-4) if events else math.inf)
    is_selected = _may_hide_errors(data)
    is_partial = bool(events and (events.count or cut < math.inf or is_selected))
    # Flights that the tracks left out may lie anywhere short of the threshold, so the sample limits nothing there.
    nearest = events.threshold if events and is_selected else 0.0
    pareto, why_not = None, _why_no_pareto(seen.maxima, clusters, data, is_partial)
    if not why_not:
        try:
            pareto = _pareto(seen)
        except NoSolutionError:
            why_not = f"the largest deviations of the {clusters.noun}s take too few values"
    return schema.TailEvidence(
        centre=centre,
        limits=[
            schema.ShareBeyond(distance=at, share=min(share, 1.0), observed=seen.maxima.share_beyond(at))
            for at, share in _limits(seen, events, clusters.count, is_partial)
            if at >= nearest
        ],
        seen_up_to=None if is_whole else max(cut, 0.0),
        pareto=pareto,
        no_pareto=why_not,
    )


def _may_hide_errors(data: schema.DataRecord) -> bool:
    notices = on_axis(notices_of(data.ledger.warnings if data.ledger else ()), axis_in(data.column) or "lateral")
    return any(rule_of(one.code).lifted_by_events for one in notices)


def _why_no_pareto(maxima: ClusterMaxima, clusters: Clusters, data: schema.DataRecord, is_partial: bool) -> str | None:
    reasons = {
        "reported events stand for what the sample lacks, and give no flight's largest deviation": is_partial,
        "a histogram does not give each flight's largest deviation": data.classes,
        f"it takes {_FEWEST_CLUSTERS} {clusters.noun}s, and the data have {counted(clusters.count, clusters.noun)}": (
            clusters.count < _FEWEST_CLUSTERS
        ),
        "the sample was cut off where its deviations still reach": maxima.cut < maxima.lower.max(),
    }
    return next((reason for reason, applies in reasons.items() if applies), None)


def _pareto(seen: _Seen) -> schema.ParetoRecord:
    def stored(tail: ParetoTail) -> schema.ParetoTail:
        return schema.ParetoTail(share=tail.share, scale=tail.scale, xi=tail.xi)

    fit = fit_maxima(seen.maxima)
    # Near the threshold the share counts for more than the shape, and a few long excursions may be missing from it.
    most = seen.totals_beyond(fit.estimate.threshold).upper(_MAIN_ERROR + _OTHERS_ERROR)
    bounding = [*fit.bounding, fit.estimate._replace(share=min(most, 1.0))]
    return schema.ParetoRecord(
        threshold=fit.estimate.threshold,
        units=fit.clusters,
        estimate=stored(fit.estimate),
        bounding_tails=list(map(stored, bounding)),
    )


def _limits(seen: _Seen, events: Events | None, clusters: int, is_partial: bool) -> list[tuple[float, float]]:
    """Bound the share beyond the largest deviation, and beyond those that 1, 3, 9 and so on of the clusters pass."""
    order = np.argsort(-seen.maxima.upper)
    passed = np.cumsum(seen.maxima.repeats[order])
    ranks = [0, *(3**power for power in range(int(math.log(max(passed[-1] / 2, 1), 3)) + 1)), passed[-1] / 2]
    chosen = seen.maxima.upper[order[np.minimum(np.searchsorted(passed, ranks, "right"), len(order) - 1)]]
    last_edge = seen.maxima.upper.max(initial=0.0, where=np.isfinite(seen.maxima.upper))  # before an open class
    distances = np.unique(np.minimum(chosen, last_edge)).tolist()
    error = _OTHERS_ERROR / (len(distances) + 1)
    events_decide = bool(events and events.trials > clusters)
    main = None if events_decide else distances[-1]
    limits = [(at, seen.totals_beyond(at).upper(_MAIN_ERROR if at == main else error)) for at in distances]
    if not events:
        return limits
    reported = events.most(1 - (_MAIN_ERROR if events_decide else error)) / events.trials
    if seen.maxima.share_beyond(events.threshold) > reported:  # the reports lack what the sample holds
        return [(at, share + reported) for at, share in limits]
    if is_partial:  # the sample may lack what the reports hold
        limits = [(at, share + reported) for at, share in limits]
    limits.append((events.threshold, reported))
    if events.sizes and not seen.maxima.share_beyond(farthest := max(most for _, most in events.sizes)):
        limits.append((farthest, -math.log(error) / events.trials))
    return limits


def _of_rows(sample: Deviations, clusters: Clusters, step: float, cut: float) -> _Seen:
    near, far = row_edges(sample, folded=True)
    if step:
        is_rounded = near == far
        near, far = np.maximum(near - is_rounded * step / 2, 0.0), far + is_rounded * step / 2
    weights = np.ones(len(far)) if (points := row_points(sample)) is None else points

    def share_beyond(distance: float) -> float:
        return float(weights[far > distance].sum() / weights.sum())

    if sample.counts is not None:
        held, flights = sample.counts > 0, clusters.count
        classes = ClusterMaxima(
            near[held], far[held], weights[held], weights[held] / weights.sum() * flights, share_beyond
        )
        return _Seen(classes, lambda distance: ClusterTotals.in_fewest(share_beyond(distance), flights))
    lower, upper = np.zeros((2, clusters.count))
    np.maximum.at(lower, clusters.index, near)
    np.maximum.at(upper, clusters.index, far)
    sizes = np.bincount(clusters.index, weights, clusters.count).astype(float)

    def totals_beyond(distance: float) -> ClusterTotals:
        beyond = far > distance
        return ClusterTotals.of(
            np.bincount(clusters.index[beyond], weights[beyond], clusters.count).astype(float), sizes
        )

    return _Seen(ClusterMaxima(lower, upper, sizes, np.ones(clusters.count), share_beyond, cut), totals_beyond)


def _of_stream(sample: StreamedSample, step: float, cut: float) -> _Seen:
    points = DigestedSample(sample.digest, sample.bins, step=step)
    largest, sizes, repeats = cluster_largest(sample.digest)
    if step:  # the table's single precision has moved them off the grid
        largest = step * np.rint(largest / step)
    far = points.distances()[2] + step / 2

    def share_beyond(distance: float) -> float:
        return points.count(far > distance) / points.size

    lower, upper = np.maximum(largest - step / 2, 0.0), largest * (1 + 2e-7) + step / 2
    maxima = ClusterMaxima(lower, upper, sizes, repeats, share_beyond, cut)
    return _Seen(maxima, lambda distance: replace(points.totals(far > distance), binomial=False))
