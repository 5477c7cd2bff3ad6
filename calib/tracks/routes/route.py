"""A route, as every route reader hands it on."""

from dataclasses import dataclass
from typing import NamedTuple


class Waypoint(NamedTuple):
    name: str
    latitude: float
    longitude: float


@dataclass(frozen=True, kw_only=True)
class Route:
    """Waypoints in the direction of flight, joined by WGS-84 geodesics."""

    name: str
    waypoints: tuple[Waypoint, ...]
    two_way: bool = False
    # The last waypoint is a runway's threshold.
    is_final: bool = False
    # A parallel runway that was not asked for. Its landings are counted and left out, not given to its neighbour.
    is_bystander: bool = False


@dataclass(frozen=True, kw_only=True)
class Routes:
    """Routes with distinct names, as `read_routes` returns them."""

    routes: tuple[Route, ...]
    # Each file's name and SHA-256.
    sources: tuple[tuple[str, str], ...] = ()
    # What was understood, in words for the user.
    notes: tuple[str, ...] = ()
