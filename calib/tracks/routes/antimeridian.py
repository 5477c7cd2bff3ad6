"""Lines that are cut where they cross 180 degrees, as RFC 7946 asks of GeoJSON."""

import numpy as np

from calib.tracks.routes.legs import WGS84
from calib.tracks.routes.route import Waypoint

# Allows for a cut that was rounded to two decimals, or computed on a sphere.
_CLOSE_DEG = 0.006
_SAME_DEG = 1e-6
_POINTS_ON_A_LEG = 1000


def is_same_place(one: Waypoint, other: Waypoint) -> bool:
    apart = abs(one.latitude - other.latitude) + abs((one.longitude - other.longitude + 180) % 360 - 180)
    return apart < _SAME_DEG


def is_cut(end: Waypoint, start: Waypoint) -> bool:
    """Tell whether a line leaves the map at one edge and comes back at the other."""
    return abs(end.longitude - start.longitude) > 180 and is_same_place(end, start)


def only_marks_the_cut(before: Waypoint, cut: Waypoint, after: Waypoint) -> bool:
    """A program cuts a leg on the map's straight line or on the geodesic. Anywhere else, the route itself bends."""
    ends = [(before.longitude, before.latitude), (after.longitude, after.latitude)]
    geodesic = [ends[0], *WGS84.npts(*ends[0], *ends[1], _POINTS_ON_A_LEG), ends[1]]
    return any(abs(_latitude_at_180(line) - cut.latitude) <= _CLOSE_DEG for line in (ends, geodesic))


def _latitude_at_180(line: list[tuple[float, float]]) -> float:
    longitudes, latitudes = np.array(sorted((longitude % 360, latitude) for longitude, latitude in line)).T
    return float(np.interp(180, longitudes, latitudes, left=np.nan, right=np.nan))
