"""Counting measured points into a ledger."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from calib.parameters.ledger import Ledger, RouteRecord, merged
from calib.tracks.levels import SOURCES
from calib.tracks.measure import Measured, Rules
from calib.tracks.reasons import WORDS, Reason
from calib.tracks.runs import Indices, changes, split_at
from fitting.logspace import Floats

_NO_LEVEL = "not level or not known"
_HEIGHTS = (*(f"from the {name}" for name in SOURCES), _NO_LEVEL, "spikes")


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
    }
    return total.model_copy(update=update)


def _in_order(counts: Mapping[str, int], names: Iterable[str]) -> dict[str, int]:
    return {name: counts[name] for name in names if counts.get(name)}


def ledger_of(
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
    heights = dict(zip(_HEIGHTS, [*sources[1:].tolist(), int(sources[0]) - spikes, spikes], strict=True))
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
        heights={name: count for name, count in heights.items() if count} if sources[1:].any() or spikes else {},
    )
