"""Routes that a person drew or listed, in any format: their order, direction and kind."""

import math
import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from calib.core.plain_text import quoted
from calib.tables.columns import FALSE, TRUE
from calib.tables.names import listed
from calib.tracks.routes.options import FileRoutes, RouteOptions
from calib.tracks.routes.route import Route, Waypoint
from fitting.errors import InvalidInputError

_RUNWAY = r"(0[1-9]|[12][0-9]|3[0-6])[LCR]?"
# Capitals only for the airport, and a mark after it, so that neither "line_12" nor the airway UL27 is a runway.
_RUNWAY_NAME = re.compile(
    rf"(?!(?:LINE|PATH|PART|LANE|TEST|AREA|ROAD|LINK|ZONE)[^A-Z])[A-Z]{{4}}[_/ -]{_RUNWAY}"
    rf"|(?i:([A-Z]{{3,4}}[_/ -])?(RWY?|runway)[_ -]?({_RUNWAY}|[1-9][LCR]?))"
)


class Line(NamedTuple):
    """A route as its file has it. None is for what the file does not say."""

    name: str
    waypoints: Sequence[Waypoint]
    two_way: bool | None = None
    final: bool | None = None


class ListedPoint(NamedTuple):
    place: str
    waypoint: Waypoint
    route: str
    order: str
    two_way: bool | None
    final: bool | None


def flag(value: object, key: str, place: str) -> bool | None:
    text = "" if value is None else str(value).strip().lower()
    if text and text not in TRUE | FALSE:
        raise InvalidInputError(f"{place}: {key} is {quoted(value)}. Write true or false.")
    return text in TRUE if text else None


def lines_through(points: Sequence[ListedPoint]) -> list[Line]:
    """Join points by route. A point that names no route is on that of the point before, as under a merged cell."""
    groups: dict[str, list[ListedPoint]] = {}
    route = ""
    for point in points:
        route = point.route or route
        groups.setdefault(route, []).append(point)
    return [
        Line(name, [point.waypoint for point in _in_order(group)], _agreed(group, "two_way"), _agreed(group, "final"))
        for name, group in groups.items()
    ]


def _in_order(points: list[ListedPoint]) -> list[ListedPoint]:
    if not any(point.order for point in points):
        return points
    ranked: dict[float, ListedPoint] = {}
    for point in points:
        try:
            rank = float(point.order.replace(",", "."))
        except ValueError:
            rank = math.nan
        if not math.isfinite(rank):
            raise InvalidInputError(f"{point.place}: the order {quoted(point.order)} is not a number. Mend it.")
        if ranked.setdefault(rank, point) is not point:
            raise InvalidInputError(
                f"{point.place}: the order {point.order} appears twice in one route. Renumber, or name each route."
            )
    return [ranked[rank] for rank in sorted(ranked)]


def _agreed(points: list[ListedPoint], key: str) -> bool | None:
    stated = [point for point in points if getattr(point, key) is not None]
    if other := next((point for point in stated if getattr(point, key) != getattr(stated[0], key)), None):
        raise InvalidInputError(f"{other.place}: {key} differs from the rest of its route. Give one value a route.")
    return bool(getattr(stated[0], key)) if stated else None


def drawn_routes(lines: Sequence[Line], source: str, options: RouteOptions, unnamed: str = "") -> FileRoutes:
    """A route with no name is called `unnamed`, or else after its file."""
    stem = unnamed or PurePath(source.partition(", sheet ")[0].removesuffix(".gz")).stem
    routes, by_name = [], []
    for number, line in enumerate(lines, 1):
        name = line.name or (stem if len(lines) == 1 else f"{stem}_{number}")
        is_final = bool(_RUNWAY_NAME.fullmatch(name)) if line.final is None else line.final
        if is_final and line.two_way:
            raise InvalidInputError(
                f"{source}: {quoted(name)} is a runway's final, which cannot be two-way. Set two_way or final to false."
            )
        if is_final and line.final is None:
            by_name.append(name)
        waypoints = tuple(one._replace(name=one.name or str(count)) for count, one in enumerate(line.waypoints, 1))
        two_way = line.two_way if options.two_way is None else options.two_way
        routes.append(Route(name=name, waypoints=waypoints, two_way=bool(two_way) and not is_final, is_final=is_final))
    notes = (f"taken for finals, because they are named like runways: {listed(by_name)}",) if by_name else ()
    return FileRoutes(routes=tuple(routes), notes=notes)
