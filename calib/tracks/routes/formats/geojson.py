"""GeoJSON: lines, or points in order."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from calib.core.plain_text import counted, quoted, words
from calib.tables.formats.json_document import is_json, read_document
from calib.tables.options import TableOptions
from calib.tracks.routes.antimeridian import is_cut, is_same_place, only_marks_the_cut
from calib.tracks.routes.drawn import Line, ListedPoint, drawn_routes, flag, lines_through
from calib.tracks.routes.legs import check_count, checked_waypoint
from calib.tracks.routes.options import FileRoutes, RouteOptions
from calib.tracks.routes.route import Waypoint
from fitting.errors import InvalidInputError

_TYPE = re.compile(rb'"type"\s*:\s*"(Feature|(Multi)?(LineString|Point|Polygon)|(Feature|Geometry)Collection)"')
_WGS84 = re.compile(r"(CRS:?84h?|EPSG\D+([0-9.]+[:/])?(4326|4979)|^WGS ?84)$", re.IGNORECASE)
_REPROJECT = "Export it in WGS-84 longitude and latitude (EPSG:4326)."


def is_geojson(content: bytes) -> bool:
    return is_json(content) and bool(_TYPE.search(content.replace(b"\0", b"")))


def read_geojson(content: bytes, source: str, options: RouteOptions) -> FileRoutes:
    lines: list[Line] = []
    points: list[ListedPoint] = []
    notes: list[str] = []
    count = 0
    for place, geometry, properties in _features(
        read_document(content, source, TableOptions(holds="names")).value, source
    ):
        kind, coordinates = geometry.get("type"), geometry.get("coordinates")
        two_way, final = (flag(properties.get(key.replace("_", "")), key, place) for key in ("two_way", "final"))
        name = _text(properties.get("name"))
        if kind == "Point":
            route, order = _text(properties.get("route")), _text(properties.get("order"))
            points.append(ListedPoint(place, _waypoint(name, coordinates, place), route, order, two_way, final))
            count += 1
        elif kind in ("LineString", "MultiPoint", "MultiLineString"):
            parts, cuts = _parts(coordinates if kind == "MultiLineString" else [coordinates], place)
            fixes = _names(properties.get("fixes"))
            if len(fixes) != sum(map(len, parts)):  # otherwise each cut has a name, and so is a waypoint
                parts = [_without_cuts(part, cuts, notes) for part in parts]
            count += sum(map(len, parts))
            for number, part in enumerate(_named(parts, fixes, place), 1):
                lines.append(Line(f"{name}_{number}" if name and len(parts) > 1 else name, part, two_way, final))
        else:
            raise InvalidInputError(f"{place} has the geometry {quoted(kind)}. Draw a route as a LineString.")
        check_count(count, source)
    # Beside lines, points that name no route only mark the fixes.
    marks = [point for point in points if not point.route] if lines else []
    lines += lines_through([point for point in points if point.route] if marks else points)
    if not lines:
        raise InvalidInputError(f"{source} holds no line and no point. Draw a route as a LineString.")
    found = drawn_routes(lines, source, options)
    notes += [f"{counted(len(marks), 'point')} beside the lines not taken for a route"] if marks else []
    return FileRoutes(routes=found.routes, notes=(*found.notes, *notes))


def _features(document: Any, source: str) -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    """Yield each geometry, with its place and its properties, whose keys lose their case and punctuation."""
    _check_crs(document, source)
    is_collection = isinstance(document, dict) and document.get("type") == "FeatureCollection"
    features = document.get("features") if is_collection else document if isinstance(document, list) else [document]
    if not isinstance(features, list):
        raise InvalidInputError(f"{source} has no list of features. Export it again as GeoJSON.")
    for number, feature in enumerate(features, 1):
        place = f"{source}, feature {number}"
        geometry = feature.get("geometry", feature) if isinstance(feature, dict) else None
        members = geometry.get("geometries", [geometry]) if isinstance(geometry, dict) else None
        if not isinstance(members, list) or not all(isinstance(member, dict) for member in members):
            raise InvalidInputError(f"{place} has no geometry. Draw it, or remove it.")
        given = feature.get("properties")
        properties = {"".join(words(key)): value for key, value in given.items()} if isinstance(given, dict) else {}
        for holder in (feature, geometry):
            _check_crs(holder, place)
        for member in members:
            yield place, member, properties


def _check_crs(holder: Any, place: str) -> None:
    crs = holder.get("crs") if isinstance(holder, dict) else None
    stated = crs.get("properties") if isinstance(crs, dict) else None
    name = stated.get("name", f"EPSG:{stated.get('code')}") if isinstance(stated, dict) else crs
    if crs and not _WGS84.search(str(name)[:200]):
        raise InvalidInputError(f"{place} is in {quoted(name)}, a projected or other coordinate system. {_REPROJECT}")


def _parts(coordinates: Any, place: str) -> tuple[list[list[Waypoint]], set[Waypoint]]:
    """Parts that meet end to start are one line, which a GIS often saves leg by leg. Also return the cuts at 180."""
    if not isinstance(coordinates, list) or not all(isinstance(part, list) for part in coordinates):
        raise InvalidInputError(f"{place} has no list of coordinates. Export it again as GeoJSON.")
    check_count(sum(map(len, coordinates)), place)
    parts: list[list[Waypoint]] = []
    cuts = set()
    for positions in coordinates:
        for number, position in enumerate(positions, 1):
            point = _waypoint("", position, f"{place}, position {number}")
            last = parts[-1][-1] if parts else None
            if last and is_cut(last, point):
                cuts.add(last)
            elif last and number > 1:
                parts[-1].append(point)
            elif not (last and is_same_place(last, point)):
                parts.append([point])
    return parts or [[]], cuts


def _without_cuts(part: list[Waypoint], cuts: set[Waypoint], notes: list[str]) -> list[Waypoint]:
    kept = part[:1]
    for point, following in pairwise(part[1:]):
        if point in cuts:
            where = f"the cut at 180 degrees, at latitude {point.latitude:g},"
            if only_marks_the_cut(kept[-1], point, following):
                notes.append(f'{where} is no waypoint. If it is one, name it in the property "fixes"')
                continue
            notes.append(f"{where} is taken for a waypoint, because the line bends there")
        kept.append(point)
    return kept + part[1:][-1:]


def _names(fixes: Any) -> list[Any]:
    return fixes if isinstance(fixes, list) else str(fixes or "").replace(",", " ").split()


def _named(parts: list[list[Waypoint]], names: list[Any], place: str) -> list[list[Waypoint]]:
    if not names:
        return parts
    if len(names) != (count := sum(map(len, parts))):
        raise InvalidInputError(
            f'{place} has {counted(count, "position")}, but "fixes" has {counted(len(names), "name")}. Give one each.'
        )
    remaining = iter(names)
    return [[one._replace(name=_text(next(remaining))) for one in part] for part in parts]


def _waypoint(name: str, position: Any, place: str) -> Waypoint:
    pair = position[:2] if isinstance(position, list) else []
    if len(pair) < 2 or not all(type(one) in (int, float) and abs(one) < 1e30 for one in pair):
        raise InvalidInputError(f"{place}: {quoted(position)} is not two numbers. Write [longitude, latitude].")
    if max(map(abs, pair)) > 1000:
        raise InvalidInputError(f"{place}: {quoted(position)} seems to be projected, not in degrees. {_REPROJECT}")
    return checked_waypoint(name, float(pair[1]), float(pair[0]), place, " (GeoJSON has the longitude first)")


def _text(value: object) -> str:
    return "" if value is None else str(value).strip()
