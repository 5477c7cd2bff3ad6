"""Counting measured points into a ledger."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from calib.parameters.ledger import Ledger, RouteRecord, merged
from calib.tracks.heights.levels import SOURCES
from calib.tracks.identity.flights import Flight, times_of
from calib.tracks.losses import count_lost, measure_dropped, restore
from calib.tracks.lost_excursions import Candidates, candidates_of
from calib.tracks.measure import Rules, measure
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.reasons import WORDS, Reason
from calib.tracks.runs import Indices, changes, split_at
from fitting.logspace import Floats

Number = TypeVar("Number", int, float)

_NO_LEVEL = "not level or not known"
_UNMEASURED = (Reason.NO_QNH, Reason.APPROACH)
_HEIGHTS = (*(f"from the {name}" for name in SOURCES), _NO_LEVEL, "spikes", *(WORDS[one] for one in _UNMEASURED))
_PAST_ENDS_NM = 30.0  # further from an end, a distance from the route's line means nothing


class Traffic(NamedTuple):
    """The kept points of one line."""

    points: int
    median_nm: float | None
    flight_means_nm: Floats


def traffic_by_line(measured: Measured, lines: int) -> list[Traffic]:
    return [traffic_of(measured, at) for at in kept_by_line(measured, lines)]


def kept_by_line(measured: Measured, lines: int) -> list[Indices]:
    kept = np.flatnonzero(measured.reason == Reason.KEPT)
    line = measured.line[kept].astype(np.min_scalar_type(-lines - 1))
    kept = kept[np.argsort(line, kind="stable")]
    bounds = np.searchsorted(measured.line[kept], np.arange(lines + 1))
    return np.split(kept, bounds)[1:-1]


def traffic_of(measured: Measured, at: Indices) -> Traffic:
    across, flights = measured.xtk_nm[at], split_at(changes(measured.flight[at]))
    return Traffic(len(at), float(np.median(across)) if len(at) else None, flights.sum(across) / flights.sizes)


def summed(ledgers: Sequence[Ledger], unread: Mapping[str, int], by_line: list[Traffic], rules: Rules) -> Ledger:
    """Add up the ledgers of parts that share no flight, into the one that `ledger_of` would give for the whole."""
    total = merged(ledgers)
    heights = Counter(total.heights)
    heights[_NO_LEVEL] += sum(one.kept for one in ledgers if not one.heights) if heights else 0
    lines = [index for index, line in enumerate(rules.lines) if not line.route.is_bystander]
    routes = [
        route.model_copy(
            update={
                "flights": sum(one.routes[at].flights for one in ledgers),
                "points": by_line[index].points,
                "median_xtk_nm": by_line[index].median_nm,
            }
        )
        for at, (index, route) in enumerate(zip(lines, ledgers[0].routes, strict=True))
    ]
    update = {
        "points": total.points + sum(unread.values()),
        "dropped": dict(Counter(unread) + Counter(_in_order(total.dropped, WORDS.values()))),
        "flights_by_reason": _in_order(total.flights_by_reason, WORDS.values()),
        "heights": _in_order(heights, _HEIGHTS),
        "routes": routes,
        "largest_dropped_nm": _in_order(total.largest_dropped_nm or {}, WORDS.values()) or None,
        "largest_dropped_ft": _in_order(total.largest_dropped_ft or {}, WORDS.values()) or None,
    }
    return total.model_copy(update=update)


def _in_order(counts: Mapping[str, Number], names: Iterable[str]) -> dict[str, Number]:
    return {name: counts[name] for name in names if counts.get(name)}


class Account(NamedTuple):
    measured: Measured
    flights: list[Flight]
    by_line: list[Traffic]
    # It lacks what only the whole run can tell.
    ledger: Ledger
    candidates: Candidates


def account_of(tracks: Tracks, rules: Rules) -> Account:
    """Measure whole flights, and account for what is left out of them."""
    (measured, flights), time = measure(tracks, rules), times_of(tracks)
    dropped = measure_dropped(tracks, time, measured, rules)
    # A restored position may show that the next one could be flown too.
    while rules.review.restored and restore(measured, dropped, rules.review.restores(flights)):
        dropped = measure_dropped(tracks, time, measured, rules)
    by_line = traffic_by_line(measured, len(rules.lines))
    reason, lengths = measured.reason[dropped.at], np.array([line.length_nm for line in rules.lines] or [0.0])
    is_near = (
        np.abs(2 * dropped.along_nm - (length := lengths[measured.line[dropped.like]])) <= length + 2 * _PAST_ENDS_NM
    )
    is_suspect = (measured.reason == Reason.KEPT) & (tracks.is_suspect is not None and tracks.is_suspect[measured.row])
    losses = {
        "largest_dropped_nm": _largest(reason[is_near], dropped.xtk_nm[is_near]),
        "largest_dropped_ft": _largest(reason, dropped.height_dev_ft),
        "lost_points": count_lost(tracks, time, measured) or None,
        "suspect_points": int(is_suspect.sum()) or None,
        "largest_suspect_nm": round(float(np.fmax.reduce(np.abs(measured.xtk_nm[is_suspect]), initial=0)), 4) or None,
    }
    ledger = _counted(measured, len(flights), tracks.unread, rules, by_line).model_copy(update=losses)
    return Account(measured, flights, by_line, ledger, candidates_of(tracks, measured, flights, dropped))


def with_losses(ledger: Ledger, candidates: Candidates, relabelled: int) -> Ledger:
    update = {"lost_excursions": candidates.in_the_tail() or None, "relabelled_points": relabelled or None}
    return ledger.model_copy(update=update)


def _largest(reason: NDArray[np.uint8], deviations: Floats) -> dict[str, float] | None:
    largest = np.zeros(len(Reason))
    np.fmax.at(largest, reason, np.abs(deviations))
    return {WORDS[one]: size for one in Reason if (size := round(float(largest[one]), 4))} or None


def _counted(
    measured: Measured, flights: int, unread: Mapping[str, int], rules: Rules, by_line: list[Traffic]
) -> Ledger:
    points = np.bincount(measured.reason, minlength=len(Reason))
    has = np.zeros((flights + 1, len(Reason)), dtype=bool)
    has[measured.flight, measured.reason] = True
    affected = has[:-1].sum(axis=0)
    reasons = [reason for reason in Reason if reason != Reason.KEPT and points[reason]]
    kept = measured.reason == Reason.KEPT
    sources = np.bincount(measured.level_source[kept] + 1, minlength=len(SOURCES) + 1)
    spikes = int(np.count_nonzero(measured.is_height_spike & kept))
    unmeasured = [spikes, *(int(np.count_nonzero(kept & (measured.height_reason == one))) for one in _UNMEASURED)]
    heights = dict(zip(_HEIGHTS, [*sources[1:].tolist(), int(sources[0]) - sum(unmeasured), *unmeasured], strict=True))
    return Ledger(
        points=len(measured.row) + sum(unread.values()),
        kept=int(points[Reason.KEPT]),
        dropped=dict(Counter(unread) + Counter({WORDS[reason]: int(points[reason]) for reason in reasons})),
        flights=flights,
        flights_kept=int(affected[Reason.KEPT]),
        flights_by_reason={WORDS[reason]: int(affected[reason]) for reason in reasons if affected[reason]},
        routes=[
            RouteRecord(
                name=line.route.name,
                towards=line.route.waypoints[-1].name if line.route.two_way else None,
                flights=len(by_line[index].flight_means_nm),
                points=by_line[index].points,
                median_xtk_nm=by_line[index].median_nm,
                gate_nm=None if rules.flight_table else way.gate_nm,
            )
            for way in rules.ways
            for index, line in zip(way.indices, way.lines, strict=True)
            if not line.route.is_bystander
        ],
        corridor_nm=rules.corridor_nm,
        heights={name: count for name, count in heights.items() if count}
        if sources[1:].any() or any(unmeasured)
        else {},
    )
