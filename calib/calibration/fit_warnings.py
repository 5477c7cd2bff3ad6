"""The warnings of a fit: each way in which it could look safer than its evidence."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from calib.calibration.choice import Ranking
from calib.calibration.data_record import flights_among, reach
from calib.calibration.independence import Clusters
from calib.calibration.rows import is_bare_column, row_edges, warn_of_bad_rows
from calib.core.messages import Message
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted
from calib.core.quantity import Quantity, digits
from calib.parameters.expected import log_expected
from calib.parameters.schema import Constraints, DataRecord, Exceedance
from calib.parameters.standing import HEAVY
from calib.samples.deviations import Deviations
from fitting.cells.ties import Tie
from fitting.estimation.result import Fit

_FEW_FLIGHTS = 10
_FEW_POINTS = 100
_NO_POWER = 1e-3
_ISOLATED = 3.0  # times as far out as the next point


def warn_of_limits(fit: Fit, constraints: Constraints, data: DataRecord, unit: str) -> Iterator[Notice]:
    observed = {row.distance: row for row in data.exceedances_from_offset or data.exceedances}
    rnp = f"RNP {constraints.rnp:g} {unit}"
    for limit in constraints.limits:
        row = observed[limit.distance]
        allowed = digits(math.log10(limit.probability))
        if row.points / data.samples > limit.probability:
            yield warning(
                "rnp-broken-by-data",
                f"The data break the {rnp} {limit.name} limit: {_observed(row, unit)}. That is a share of "
                f"{row.points / data.samples:.2g}, and the limit is {allowed}.",
            )
        elif (clusters := data.flights or data.samples) < (needed := math.ceil(3 / limit.probability)):
            # The rule of three: n independent clusters with no event bound the probability by 3 / n at 95%.
            yield warning(
                "rnp-not-shown",
                f"{counted(clusters, 'flight' if data.flights else 'point')} cannot show that the {limit.name} "
                f"limit of {allowed} is met: that takes about {needed:,} independent ones with no exceedance.",
            )
        if constraints.mode == "none" and fit._unshifted.log_beyond(limit.distance) > math.log(limit.probability):
            yield warning("rnp-broken-by-model", f"The fitted model breaks the {rnp} {limit.name} limit.")
    if fit.free:
        active = " and ".join(limit.name for limit in constraints.limits if limit.active)
        outer = constraints.limits[-1].distance
        before, after = (Quantity._from_log(float(f._unshifted.log_beyond(outer))) for f in (fit.free, fit))
        yield warning(
            "rnp-limit-active",
            f"The {rnp} {active or 'pair of'} limit{'' if active and ' ' not in active else 's'} moved the fit, "
            f"at a cost of {fit.cost:,.1f} in log-likelihood. Beyond {outer:g} {unit} the free fit has {before} "
            f"and the constrained fit {after}. The constrained fit meets RNP because it was made to, not "
            "because the data do. Risk results show both fits and headline the larger.",
        )


def warn_of_families(ranking: Ranking, skipped: bool) -> Iterator[Notice]:
    chosen = ranking.chosen
    if chosen.is_rejected:
        others = ", ".join(one.fit.family for one in ranking.candidates if not one.is_rejected)
        yield warning(
            "family-rejected",
            f"The data reject the {chosen.fit.family} family (p = {chosen.p_value:.2g}), so its intervals and risks "
            "describe a wrong model. "
            + (f"They do not reject {others}." if others else "No family tried is accepted."),
        )
    # At xi = 0 a Pareto tail is exponential, which the standard families allow for.
    best = min(ranking.candidates, key=lambda one: (one.fit.parameters.get("xi", 1.0) < _NO_POWER, one.score))
    if best.is_heavy and not chosen.is_heavy:
        yield warning(
            "power-tail",
            f"The heavy-tailed {best.fit.family} has a better criterion than every other family, but is not the one "
            f"chosen. If the tail is heavier than that of {chosen.fit.family}, this model's risk and its bound under "
            "the family may be far too low.",
        )
    if skipped:
        yield warning("families-not-compared")
    for name, why in ranking.failures.items():
        if name not in HEAVY:  # one that is not chosen has no part in a verdict, and the ranking lists it
            yield warning("family-not-fitted", Message("{name} is not ranked: {why}", name=name, why=why))


def warn_of_fit(
    fit: Fit, unknown: tuple[str, ...], sample: Deviations, data: DataRecord, clusters: Clusters | None
) -> Iterator[Notice]:
    free, unit = fit.free or fit, sample.unit
    if row := _worst_shortfall(free, sample, data, clusters):
        expected = Quantity._from_log(log_expected(free.distribution, data, row.distance))
        yield warning(
            "tail-underfit",
            f"The data have a heavier tail than {'even the free' if fit.free else 'the'} {free.family} fit: "
            f"{_observed(row, unit)}, where it expects {digits(expected.log10, 2)}. Its risk may be too low.",
        )
    if unknown := unknown or free.not_identified:
        yield warning(
            "tail-not-identified",
            f"The data cannot tell the tail from chance, so {', '.join(unknown)} could be almost anything. A tail too "
            "rare for these data is not ruled out, and it would govern the risk.",
        )
    for label, one in (("", fit), ("free ", fit.free)):
        if one and one.at_bound:
            values = ", ".join(f"{name} = {one.parameters[name]:.4g}" for name in one.at_bound)
            yield warning(
                "parameter-at-bound",
                f"The {label}fit stopped at the edge of the allowed range: {values}. "
                "The bound set that value, not the data.",
            )


def warn_of_sample(
    sample: Deviations, data: DataRecord, ties: list[Tie], lines: Sequence[float], has_intervals: bool
) -> Iterator[Notice]:
    if is_bare_column(sample) and len(lines) == 1:  # then only its ends are looked at
        sample = replace(sample, values=sample._outermost)
    unit, distance = sample.unit, reach(sample, lines)
    yield from warn_of_bad_rows(sample)
    if data.unsigned:
        yield warning(
            "unsigned-data",
            "The values are fitted as unsigned distances (folded), so a bias cannot be seen.",
        )
    elif sample.values.min() >= 0 or sample.values.max() <= 0:
        yield warning("one-sided-data")
    for tie in ties:
        yield warning(
            "tied-values",
            f"{tie.count:,} values equal {tie.value:g} {unit} exactly, though the others are not rounded. They "
            f"are fitted as lying from {tie.lower:.3g} to {tie.upper:.3g} {unit}.",
        )
    farthest = int(np.argmax(distance))
    largest = distance[farthest]
    next_largest = max(distance[:farthest].max(initial=0.0), distance[farthest + 1 :].max(initial=0.0))
    if largest > _ISOLATED * next_largest > 0 and not data.classes:
        yield warning(
            "tail-rests-on-one-point",
            f"The tail rests on one point, at {sample.values[farthest]:g} {unit}: it is "
            f"{largest / next_largest:.3g} times as far out as the next. It was kept.",
        )
    # With intervals, the warning about the bound says this.
    is_told = has_intervals or sample.flights is None
    flights = None if is_told else flights_among(sample, distance >= np.quantile(distance, 0.99))
    if data.samples < _FEW_POINTS:
        yield warning("small-sample", f"{data.samples} points say almost nothing about a tail.")
    elif flights is not None and flights < _FEW_FLIGHTS:
        yield warning(
            "tail-rests-on-few-flights",
            f"The largest 1% of the points come from {counted(flights, 'flight')}. Points of one flight are "
            "nearly copies of each other, so the tail is far less certain than the number of points suggests.",
        )


def warn_of_classes(sample: Deviations, data: DataRecord, limit_distances: Sequence[float]) -> Iterator[Notice]:
    if sample.lower is None or sample.upper is None:
        return
    occupied = np.asarray(sample.counts is None or sample.counts > 0)
    near, far = row_edges(sample, folded=True)
    for distance in limit_distances:
        if np.any(occupied & (near < distance * (1 - 1e-9)) & (far > distance * (1 + 1e-9))):
            yield warning(
                "limit-inside-class",
                f"The limit at {distance:g} {sample.unit} lies inside a class, so more may be beyond it than is shown.",
            )
    ends = [sample.upper == sample.upper.max(), *([] if data.unsigned else [sample.lower == sample.lower.min()])]
    if data.classes and not data.truncation and any(np.any(end & occupied & np.isfinite(far)) for end in ends):
        yield warning("histogram-ends")


def _observed(row: Exceedance, unit: str) -> str:
    flights = "" if row.flights is None else f" of {counted(row.flights, 'flight')}"
    verb = "lies" if row.points == 1 else "lie"
    return f"{counted(row.points, 'point')}{flights} {verb} beyond {row.distance:g} {unit}"


def _worst_shortfall(fit: Fit, sample: Deviations, data: DataRecord, clusters: Clusters | None) -> Exceedance | None:
    """Return the distance at which the fit falls furthest below the data, by more than chance allows."""
    shortfalls = []
    for row in data.exceedances:
        log_points = log_expected(fit.distribution, data, row.distance)
        expected = math.exp(log_points)
        if row.points <= 2 * expected:
            continue
        # Points come in runs, so the events that are counted are the flights.
        events = row.flights or row.points
        if clusters and data.classes:
            events = math.ceil(row.points * clusters.count / data.samples)
        elif clusters and not row.flights:
            events = max(len(np.unique(clusters.index[reach(sample) >= row.distance])), 1)
        if special.pdtrc(events - 1, expected * events / row.points) < 0.005:
            shortfalls.append((math.log(row.points) - log_points, row))
    return max(shortfalls, key=lambda pair: pair[0])[1] if shortfalls else None
