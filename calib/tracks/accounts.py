"""Counting measured points into a ledger."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calib.parameters.ledger import Ledger, RouteRecord
from calib.tracks.levels import SOURCES
from calib.tracks.measure import Measured, Rules
from calib.tracks.reasons import WORDS, Reason
from calib.tracks.runs import changes, split_at
from fitting.logspace import Floats


class Traffic(NamedTuple):
    """The kept points of one line."""

    points: int
    median_nm: float | None
    flight_means_nm: Floats


def traffic_by_line(measured: Measured, lines: int) -> list[Traffic]:
    kept = np.flatnonzero(measured.reason == Reason.KEPT)
    line = measured.line[kept].astype(np.min_scalar_type(-lines - 1))
    kept = kept[np.argsort(line, kind="stable")]
    bounds = np.searchsorted(measured.line[kept], np.arange(lines + 1))
    found = []
    for at in np.split(kept, bounds)[1:-1]:
        across, flights = measured.xtk_nm[at], split_at(changes(measured.flight[at]))
        found.append(
            Traffic(len(at), float(np.median(across)) if len(at) else None, flights.sum(across) / flights.sizes)
        )
    return found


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
    heights = {f"from the {name}": int(count) for name, count in zip(SOURCES, sources[1:], strict=True)}
    heights |= {"not level or not known": int(sources[0]) - spikes, "spikes": spikes}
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
