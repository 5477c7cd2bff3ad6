"""Cross-track and along-track distance to a chain of WGS-84 geodesics.

pyproj lays knots along each leg. Near a knot the ellipsoid is taken as curved by its two radii there, which is good
to a centimetre within 50 NM of the leg and needs no geodesic solution for each point. Points further off are
finished with pyproj.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from calib.tracks.routes.route import Route
from calib.tracks.runs import Indices
from fitting.logspace import Floats

_GEOD = Geod(ellps="WGS84")
_METRES = 1852.0
_EQUATOR_NM = _GEOD.a / _METRES
_MEAN_RADIUS_NM = 3440.07
_KNOT_SPACING_NM = 4.0
_EXTENSION_NM = 60.0  # knots continue this far past a leg's ends
_NEAR_NM = 50.0
_CHUNK = 400_000  # points times legs, to stay in the cache


class Places(NamedTuple):
    """Where points lie. `along_nm` is from the first waypoint, and passes the route's ends for points beyond them."""

    leg: Indices
    along_nm: Floats
    xtk_nm: Floats


def positions(latitude: Floats, longitude: Floats) -> Floats:
    """Return Earth-centred coordinates in NM, of shape (3, points), on the surface of the ellipsoid."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    sine = np.sin(phi)
    normal = _EQUATOR_NM / np.sqrt(1 - _GEOD.es * sine * sine)
    ring = normal * np.cos(phi)
    return np.array([ring * np.cos(lam), ring * np.sin(lam), normal * (1 - _GEOD.es) * sine])


def rough_steps_nm(latitude: Floats, longitude: Floats, first: Indices | slice, then: Indices | slice) -> Floats:
    """Return the distances between pairs of positions, to 1% over a short step. It is quicker than `positions`."""
    north, east = ((one[then] - one[first]).astype(np.float32) for one in (latitude, longitude))
    east = np.minimum(np.abs(east), 360 - np.abs(east)) * np.cos(np.radians(latitude[first].astype(np.float32)))
    return np.asarray(60 * np.sqrt(north * north + east * east))


def dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def pole(start: Floats, end: Floats) -> Floats:
    """Return unit normals to the planes through the Earth's centre and two points; 0 where the points coincide."""
    (a, b, c), (d, e, f) = start, end
    normal = np.array([b * f - c * e, c * d - a * f, a * e - b * d])
    return np.asarray(normal / np.maximum(norm(normal), 1e-9))


@dataclass(frozen=True, eq=False)
class Line:
    """A route's geometry in one direction."""

    route: Route
    waypoints: Floats  # latitude and longitude, of shape (2, legs + 1)
    azimuths: Floats  # of each leg, at its start
    marks_nm: Floats  # each waypoint's distance along the route
    planes: Floats  # (3, legs, 3): for each leg its pole, and its direction at its start and at its end
    knots: Floats  # (14, knots): position, ahead, right, up, and the radii of curvature ahead and across
    knot_counts: Indices

    @property
    def length_nm(self) -> float:
        return float(self.marks_nm[-1])

    def turns_deg(self) -> Floats:
        """Return the change of direction at each waypoint but the first and the last."""
        return np.degrees(np.arccos(np.clip(dot(self.planes[2, :-1].T, self.planes[1, 1:].T), -1, 1)))

    def leg_names(self) -> list[str]:
        names = [waypoint.name for waypoint in self.route.waypoints]
        return [f"{start}-{end}" for start, end in pairwise(names)]

    def rough(self, points: NDArray[np.floating]) -> tuple[Indices, Floats]:
        """Return each point's nearest leg, and its distance from it to within a few percent and 0.2 NM."""
        legs = len(self.azimuths)
        planes, middles = self.planes.reshape(-1, 3).astype(np.float32), self._middles().astype(np.float32)
        leg, distance = np.empty(points.shape[1], np.intp), np.empty(points.shape[1])
        for first in range(0, len(leg), size := max(_CHUNK // legs, 1)):
            part = points[:, first : first + size].astype(np.float32, copy=False)
            across, before, after = (planes @ part).reshape(3, legs, -1)
            squares = across * across + np.minimum(before, 0) ** 2 + np.maximum(after, 0) ** 2
            np.copyto(squares, 1e8, where=middles @ part < 0)  # the far side of the Earth mirrors the near side
            least = squares.min(axis=0) if legs > 1 else squares[0]
            leg[first : first + size] = (squares == least).argmax(axis=0) if legs > 1 else 0
            distance[first : first + size] = np.sqrt(least)
        return leg, distance

    def locate(self, points: Floats, leg: Indices | None = None) -> Places:
        """Measure points from their nearest leg. Outside a bend, where no leg is abeam, measure from the waypoint."""
        leg = self.rough(points)[0] if leg is None else leg
        along, across = self._near(points, leg)
        on_leg = self._within(leg, along)
        if len(outside := np.flatnonzero(on_leg != along)):  # the rough choice may have missed by a few metres
            other = leg[outside] + np.sign(along - on_leg)[outside].astype(np.intp)
            there, aside = self._near(points[:, outside], other)
            is_abeam = self._within(other, there) == there
            at, leg = outside[is_abeam], leg.copy()
            leg[at], along[at], on_leg[at], across[at] = (one[is_abeam] for one in (other, there, there, aside))
        outside = np.flatnonzero(on_leg != along)
        across[outside] = np.copysign(np.hypot(across[outside], (along - on_leg)[outside]), across[outside])
        return Places(leg, self.marks_nm[leg] + on_leg, across)

    def measure(self, points: Floats, latitude: Floats, longitude: Floats) -> Places:
        """As `locate`, and exact at any distance."""
        places = self.locate(points)
        far = np.flatnonzero(np.abs(places.xtk_nm) > _NEAR_NM)
        if len(far):
            leg = places.leg[far]
            along, places.xtk_nm[far] = self._exact(
                latitude[far], longitude[far], leg, places.along_nm[far] - self.marks_nm[leg]
            )
            places.along_nm[far] = self.marks_nm[leg] + along
        return places

    def _within(self, leg: Indices, along: Floats) -> Floats:
        """Keep a distance along a leg on that leg, except past the ends of the route."""
        lengths = np.append(np.diff(self.marks_nm)[:-1], np.inf)
        return np.clip(along, np.where(leg > 0, 0, -np.inf), lengths[leg])

    def _middles(self) -> Floats:
        ends = positions(*self.waypoints)
        return np.asarray((ends[:, :-1] + ends[:, 1:]).T)

    def _near(self, points: Floats, leg: Indices) -> tuple[Floats, Floats]:
        starts = positions(*self.waypoints[:, :-1])
        ahead, out = self.planes[1].T.take(leg, axis=1), (starts / norm(starts)).take(leg, axis=1)
        guess = _MEAN_RADIUS_NM * np.arctan2(dot(points, ahead), dot(points, out))
        step = np.clip(np.rint((guess + _EXTENSION_NM) / _KNOT_SPACING_NM), 0, self.knot_counts[leg] - 1)
        knot = self.knots.take((np.cumsum(self.knot_counts) - self.knot_counts)[leg] + step.astype(np.intp), axis=1)
        offset, radius_ahead, radius_across = points - knot[:3], knot[12], knot[13]
        forward, right, up = dot(offset, knot[3:6]), dot(offset, knot[6:9]), dot(offset, knot[9:12])
        height = radius_ahead + up
        along = step * _KNOT_SPACING_NM - _EXTENSION_NM + radius_ahead * np.arctan2(forward, height)
        drop = np.sqrt(forward**2 + height**2) - radius_ahead  # below the leg, at the foot of the perpendicular
        return along, radius_across * np.arctan2(right, radius_across + drop)

    def _exact(self, latitude: Floats, longitude: Floats, leg: Indices, along: Floats) -> tuple[Floats, Floats]:
        """Move the foot along the leg until the geodesic to the point is square to it."""
        (start_lat, start_lon), azimuth = self.waypoints[:, leg], self.azimuths[leg]
        for _ in range(5):
            lon, lat, back = _GEOD.fwd(start_lon, start_lat, azimuth, along * _METRES)
            bearing, _, metres = _GEOD.inv(lon, lat, longitude, latitude)
            angle, arc = np.radians(bearing - back + 180), metres / _METRES / _MEAN_RADIUS_NM
            shift = _MEAN_RADIUS_NM * np.arctan2(np.sin(arc) * np.cos(angle), np.cos(arc))
            along = self._within(leg, along + shift)
        return along, np.copysign(metres / _METRES, np.sin(angle))


def line_of(route: Route) -> Line:
    waypoints = np.array([(one.latitude, one.longitude) for one in route.waypoints], dtype=float).T
    (lat, lon), ends = waypoints, positions(*waypoints)
    azimuths, _, metres = _GEOD.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])
    lengths = metres / _METRES
    poles, out = pole(ends[:, :-1], ends[:, 1:]), ends / norm(ends)
    planes = np.array([poles.T, pole(poles, out[:, :-1]).T, pole(poles, out[:, 1:]).T])
    counts = np.ceil((lengths + 2 * _EXTENSION_NM) / _KNOT_SPACING_NM).astype(np.intp) + 1
    leg = np.repeat(np.arange(len(counts)), counts)
    along = np.concatenate([np.arange(count) for count in counts]) * _KNOT_SPACING_NM - _EXTENSION_NM
    knot_lon, knot_lat, back = _GEOD.fwd(lon[leg], lat[leg], azimuths[leg], along * _METRES)
    knots = _frames(knot_lat, knot_lon, back + 180)
    return Line(route, waypoints, azimuths, np.append(0.0, np.cumsum(lengths)), planes, knots, counts)


def _frames(latitude: Floats, longitude: Floats, azimuth: Floats) -> Floats:
    phi, lam, alpha = np.radians(latitude), np.radians(longitude), np.radians(azimuth)
    east = np.array([-np.sin(lam), np.cos(lam), np.zeros_like(lam)])
    north = np.array([-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)])
    up = np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    sine, cosine = np.sin(alpha), np.cos(alpha)
    squeeze = 1 - _GEOD.es * np.sin(phi) ** 2
    east_radius = _EQUATOR_NM / np.sqrt(squeeze)
    north_radius = east_radius * (1 - _GEOD.es) / squeeze
    radii = [  # Euler's formula
        1 / (cosine**2 / north_radius + sine**2 / east_radius),
        1 / (sine**2 / north_radius + cosine**2 / east_radius),
    ]
    ahead, right = north * cosine + east * sine, east * cosine - north * sine
    return np.vstack([positions(latitude, longitude), ahead, right, up, radii])


def points_along(line: Line, spacing_nm: float = 10.0) -> tuple[Floats, Floats]:
    """Return latitudes and longitudes that trace the route, for drawing it."""
    along = np.union1d(np.arange(0, line.length_nm, spacing_nm), line.marks_nm)
    leg = np.minimum(np.searchsorted(line.marks_nm, along, side="right"), len(line.azimuths)) - 1
    (lat, lon), metres = line.waypoints[:, leg], (along - line.marks_nm[leg]) * _METRES
    longitude, latitude, _ = _GEOD.fwd(lon, lat, line.azimuths[leg], metres)
    return latitude, longitude
