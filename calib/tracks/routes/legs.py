"""The geometry that a route must have to be one."""

from itertools import pairwise

from pyproj import Geod

from calib.core import units
from calib.core.errors import OptionError
from calib.core.plain_text import counted, quoted
from calib.tracks.routes.route import Route, Waypoint
from fitting.errors import InvalidInputError

WGS84 = Geod(ellps="WGS84")
METRES_IN_NM = units.factor("NM", "m")
MOST_WAYPOINTS = 10_000

_SHORTEST_LEG_M = 1.0
_LONGEST_LEG_NM = 5_000
# ICAO calls runways near-parallel up to this angle.
_NEAR_PARALLEL_DEG = 15
_WIDEST_AIRPORT_M = 10_000


def check_count(waypoints: int, source: str) -> None:
    if waypoints > MOST_WAYPOINTS:
        template = "{source}: there are more waypoints than the limit of {most:,}. Give only the routes to study."
        raise OptionError(template, source=source, most=MOST_WAYPOINTS)


def checked_waypoint(name: str, latitude: float, longitude: float, place: str, order: str = "") -> Waypoint:
    """`order` says which way round the format has its coordinates."""
    if abs(latitude) > 90:
        is_swapped = abs(longitude) <= 90 and abs(latitude) <= 360
        remedy = f"Latitude and longitude seem to be swapped{order}. Swap them." if is_swapped else "Give degrees."
        raise InvalidInputError(f"{place}: the latitude {latitude:g} is past 90 degrees. {remedy}")
    if not -180 <= longitude <= 360:
        raise InvalidInputError(f"{place}: the longitude {longitude:g} is not between -180 and 360. Give degrees.")
    return Waypoint(name, latitude, longitude - 360 if longitude > 180 else longitude)


def check_legs(route: Route, source: str) -> None:
    place = f"{source}, route {quoted(route.name)}"
    if len(route.waypoints) < 2:
        raise InvalidInputError(f"{place} has {counted(len(route.waypoints), 'waypoint')}. Give it two or more.")
    for number, (start, end) in enumerate(pairwise(route.waypoints), 1):
        length_m = WGS84.inv(start.longitude, start.latitude, end.longitude, end.latitude)[2]
        leg = f"{place}: leg {number}, from {quoted(start.name)} to {quoted(end.name)},"
        if length_m < _SHORTEST_LEG_M:
            raise InvalidInputError(f"{leg} has zero length, so it has no direction. Remove one of the two waypoints.")
        if length_m > _LONGEST_LEG_NM * METRES_IN_NM:
            antipodal = " Its ends are nearly antipodal." if length_m > 19_800_000 else ""
            raise InvalidInputError(
                f"{leg} is {length_m / METRES_IN_NM:,.0f} NM long, past the limit of {_LONGEST_LEG_NM:,} NM."
                f"{antipodal} Check the signs of the coordinates, or add waypoints between them."
            )


def are_parallel_finals(one: Route, other: Route) -> bool:
    if not (one.is_final and other.is_final):
        return False
    here, there = one.waypoints[-1], other.waypoints[-1]
    angle = abs((_outward_deg(one) - _outward_deg(other) + 180) % 360 - 180)
    apart_m = WGS84.inv(here.longitude, here.latitude, there.longitude, there.latitude)[2]
    return bool(angle <= _NEAR_PARALLEL_DEG and apart_m <= _WIDEST_AIRPORT_M)


def _outward_deg(final: Route) -> float:
    before, threshold = final.waypoints[-2:]
    return float(WGS84.inv(threshold.longitude, threshold.latitude, before.longitude, before.latitude)[0])
