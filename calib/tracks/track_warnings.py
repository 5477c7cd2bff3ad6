"""What a user must know before trusting a deviation table, and why there may be none."""

import math
from collections.abc import Iterator

import numpy as np

from calib.core.messages import Message
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted, quoted
from calib.parameters.ledger import Ledger, LostExcursion
from calib.tables.names import listed
from calib.tracks.accounts import Traffic
from calib.tracks.assignment.listed import are_at_once
from calib.tracks.geodesy import positions
from calib.tracks.heights.levels import NEAREST, SOURCES
from calib.tracks.identity.flights import Flight
from calib.tracks.measure import Rules
from calib.tracks.network import Way
from calib.tracks.points import Tracks
from calib.tracks.reasons import UNREAD_FAULTS, WORDS, Reason
from fitting.logspace import Floats

_FEWEST_FLIGHTS = 5
_LEAST_OFFSET_NM = 0.005  # about the accuracy of ADS-B
_MANY_JUMPS, _MANY_LOST = 0.02, 0.05
_MOST_NAMED = 5
_LOOKED_AT = 200_000


def warn_of_routes(rules: Rules, by_line: list[Traffic], tracks: Tracks) -> Iterator[Notice]:
    offsets, empty = [], []
    for way in (way for way in rules.ways if not way.lines[0].route.is_bystander):
        if not any(by_line[index].points for index in way.indices):
            empty.append(way)
        for index, line in zip(way.indices, way.lines, strict=True):
            if _is_offset(by_line[index].flight_means_nm) and (median := by_line[index].median_nm):
                towards = f" towards {line.route.waypoints[-1].name}" if line.route.two_way else ""
                side = "right" if median > 0 else "left"
                offsets.append(
                    f"{abs(median):.2g} NM ({abs(median) * 1852:,.0f} m) {side} of {line.route.name}{towards}"
                )
    if offsets:
        yield warning(
            "route-offset",
            f"The flights agree on lying {'; '.join(offsets)}. Check the route's coordinates, unless the sensor is "
            "biased or the aircraft fly an offset. The offset stays in the deviations.",
        )
    if empty:
        routes = listed([way.lines[0].route.name for way in empty])
        yield warning("route-unused", f"No flight follows {routes}. {_where_is(empty, tracks) or ''}".rstrip())


def _is_offset(means: Floats) -> bool:
    """The flights' common offset exceeds both their scatter and what chance would give."""
    if len(means) < _FEWEST_FLIGHTS:
        return False
    median = float(np.median(means))
    scatter = 1.4826 * float(np.median(np.abs(means - median)))
    return abs(median) > max(_LEAST_OFFSET_NM, scatter, 5 * scatter / math.sqrt(len(means)))


def warn_of_ledger(ledger: Ledger, rules: Rules) -> Iterator[Notice]:
    def flights(reason: Reason) -> int:
        return ledger.flights_by_reason.get(WORDS[reason], 0)

    if rules.ways and not rules.flight_table:
        joined = flights(Reason.JOINING)
        joins = f", and the joining of {counted(joined, 'flight')} was left out" if joined else ""
        yield warning(
            "routes-inferred",
            f"Who was on a route was judged from the tracks{joins}. A gross error that never returns, that follows "
            "the wrong route, or that never comes within the gate looks like a clearance, and is not in the sample.",
        )
    left_out = {"left a route": Reason.LEAVING, "flew beside a route": Reason.BESIDE, "cut a bend": Reason.SHORTCUT}
    if counts := [f"{counted(flights(reason), 'flight')} {did}" for did, reason in left_out.items() if flights(reason)]:
        yield warning("flights-left-out", f"{', '.join(counts)}. The tracks cannot tell whether they were cleared to.")
    if unlisted := flights(Reason.UNLISTED_FOLLOWER):
        yield warning(
            "unlisted-flights",
            f"{counted(unlisted, 'flight')} followed a route, but the flight table lists none of them on it. Their "
            "deviations are not in the sample.",
        )
    if 2 * flights(Reason.SHORTCUT) > max(ledger.flights_kept, _FEWEST_FLIGHTS):
        yield warning(
            "route-offset",
            f"{counted(flights(Reason.SHORTCUT), 'flight')} flew straight past a bend of a route. Check that waypoint.",
        )
    if (jumps := ledger.dropped.get(WORDS[Reason.JUMP], 0)) > _MANY_JUMPS * ledger.points:
        yield warning("many-jumps", f"{jumps / ledger.points:.0%} of the points were dropped as impossible jumps.")
    if nearest := ledger.heights.get(f"from the {SOURCES[NEAREST]}"):
        yield warning(
            "nearest-level",
            f"{counted(nearest, 'height')} had no cleared or selected level, so the nearest flight level was used. An "
            "aircraft that holds a wrong level then shows no deviation.",
        )
    if selected := ledger.heights.get("from the selected level"):
        yield warning(
            "selected-level",
            f"{counted(selected, 'height')} had no cleared level, so the level that the crew selected was used. A "
            "wrongly selected level then shows no deviation.",
        )


def warn_of_losses(ledger: Ledger, rules: Rules) -> Iterator[Notice]:
    every = ledger.lost_excursions or []
    dismissed = [one for one in every if one.flight.lower() in rules.review.dismissed]
    unsettled = [one for one in every if one.flight.lower() not in rules.review.dismissed]
    if lateral := [one for one in unsettled if one.xtk_nm is not None]:
        yield warning("excursion-dropped", _named("Positions", lateral))
    if vertical := [one for one in unsettled if one.xtk_nm is None]:
        yield warning("height-excursion-dropped", _named("Heights", vertical))
    if dismissed:
        yield warning("excursion-dismissed", f"{_named('Positions', dismissed)} They were dismissed as false.")
    lost_points, unread = ledger.lost_points or 0, sum(ledger.dropped.get(one, 0) for one in UNREAD_FAULTS)
    shares = {
        "missing or coarse times, such as times with no seconds": lost_points / (lost_points + ledger.kept),
        "rows or records that could not be read": unread / ledger.points,
    }
    if sum(shares.values()) > _MANY_LOST:
        cause = max(shares, key=shares.__getitem__)
        yield warning("many-points-lost", f"{min(sum(shares.values()), 1):.0%} of the positions are lost to {cause}.")
    if ledger.suspect_points:
        largest = f", up to {ledger.largest_suspect_nm:.3g} NM from the route" if ledger.largest_suspect_nm else ""
        yield warning(
            "suspect-positions",
            f"The sample keeps {counted(ledger.suspect_points, 'position')} flagged as unreliable{largest}.",
        )


def _named(what: str, lost: list[LostExcursion]) -> str:
    more = f"; and {len(lost) - _MOST_NAMED:,} more, in the ledger" if lost[_MOST_NAMED:] else ""
    named = "; ".join(map(_in_words, lost[:_MOST_NAMED]))
    return f"{what} that could have been flown, and would have been in the tail, were dropped: {named}{more}."


def _in_words(lost: LostExcursion) -> str:
    size = f"{abs(lost.height_dev_ft or 0):,.0f} ft" if lost.xtk_nm is None else f"{abs(lost.xtk_nm):.3g} NM"
    return f"{quoted(lost.flight)} at {lost.time}, {size} off ({lost.reason})"


def warn_of_flight_table(rules: Rules, flights: list[Flight]) -> Iterator[Notice]:
    if table := rules.flight_table:
        unseen = sorted(table.clearances.keys() - {key for flight in flights for key in table.keys_of(flight)})
        if doubled := sum(are_at_once(table.of(flight), rules.ways) for flight in flights):
            yield warning(
                "listed-twice",
                f"The flight table puts {counted(doubled, 'flight')} on several routes at once. Each point is measured "
                "from the nearest, which hides a move from one to another.",
            )
        if unseen:
            message = f"The flight table lists {counted(len(unseen), 'flight')} with no track: {listed(unseen)}."
            yield warning("listed-flight-unseen", message)


def why_nothing_is_kept(ledger: Ledger, rules: Rules, tracks: Tracks, flights: list[Flight]) -> str:
    counts = ", ".join(f"{count:,} {reason}" for reason, count in ledger.dropped.items())
    reasons = {reason for reason in Reason if WORDS[reason] in ledger.dropped}
    cause: str | None
    if not reasons - set(range(Reason.NOT_LEVEL)):
        cause = "The tracks hold no airborne position."
    elif not rules.ways:
        cause = Message(
            "Level flight needs pressure heights; below FL{level} also a cleared or selected level, and a QNH. If "
            "flight levels begin lower, pass {option.transition_level}.",
            level=f"{rules.transition_ft / 100:03.0f}",
        )
    elif cause := _where_is([way for way in rules.ways if not way.lines[0].route.is_bystander], tracks):
        pass
    elif rules.flight_table and not any(map(rules.flight_table.keys_of, flights)):
        cause = (
            f"The flight table names none of the tracks, such as {quoted(flights[0].name)}. Use that, or a part of it."
        )
    elif Reason.WRONG_WAY in reasons:
        cause = Message(
            "Flights go the other way. Draw the route in the direction of flight, or pass {option.two_way:true}."
        )
    elif Reason.BESIDE in reasons:
        cause = Message("Flights run beside the route. Check its coordinates, or widen {option.gate}.")
    else:
        cause = Message(
            "No flight tracks a route for long enough. Check the route, or list its flights with "
            "{option.flight_routes}."
        )
    return Message("No point is kept ({counts}). {cause}", counts=counts or "there are none", cause=cause)


def _where_is(ways: list[Way], tracks: Tracks) -> str | None:
    """Say so if no track comes near any of these routes."""
    some = np.flatnonzero(np.isfinite(tracks.latitude) & np.isfinite(tracks.longitude))
    some = some[:: len(some) // _LOOKED_AT + 1]
    latitude, longitude = tracks.latitude[some], tracks.longitude[some]

    def nearest(points: Floats) -> float:
        return min(float(way.lines[0].rough(points)[1].min()) for way in ways)

    reach = 5 * max(2.0, *(way.gate_nm for way in ways))
    if (distance := nearest(positions(latitude, longitude))) < reach:
        return None
    if nearest(positions(longitude, latitude)) < reach:
        return (
            "Latitude and longitude seem to be swapped in the routes or in the tracks: the other way round, they meet. "
            "GeoJSON puts longitude first."
        )
    if any(nearest(positions(*signs)) < reach for signs in ((latitude, -longitude), (-latitude, longitude))):
        return "A sign seems to be lost in the routes or in the tracks: west and south are negative."
    far = f"{distance:,.0f} NM" if distance < 1000 else "over 1,000 NM"
    return f"The route is far from all tracks: the nearest is {far} away. Check that they cover the same airspace."
