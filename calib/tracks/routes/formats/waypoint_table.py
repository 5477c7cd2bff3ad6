"""A table with one waypoint a row."""

from collections.abc import Sequence

from calib.core.plain_text import words
from calib.tables.formats import read_table
from calib.tables.names import best_named, listed
from calib.tables.options import TableOptions
from calib.tables.table import Column, Table
from calib.tables.totals import is_summary_label
from calib.tracks.routes.coordinates import degrees, split_position
from calib.tracks.routes.drawn import ListedPoint, drawn_routes, flag, lines_through
from calib.tracks.routes.legs import check_count, checked_waypoint
from calib.tracks.routes.options import FileRoutes, RouteOptions
from fitting.errors import InvalidInputError

# Each role's names, the likeliest first.
_NAMES = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "position": ("coordinates", "coords", "position", "latlon", "latlong", "latitudelongitude"),
    "name": ("waypoint", "waypointname", "fix", "fixname", "wpt", "ident", "name", "point", "designator", "id"),
    "route": ("route", "routename", "routeid", "routedesignator", "airway", "procedure"),
    "order": ("order", "sequence", "seq", "sequencenumber", "seqno"),
    "two_way": ("twoway",),
    "final": ("final", "isfinal"),
}
_QUALIFIERS = {"deg", "degrees", "decimal", "dd", "dms", "wgs", "wgs84", "84"}
_NO_HEADER = (
    "has no columns named latitude and longitude. Give a table with a header such as name,latitude,longitude, "
    "or GeoJSON, an X-Plane airway file or OurAirports' runways.csv."
)


def read_waypoint_table(content: bytes, source: str, options: RouteOptions) -> FileRoutes:
    return routes_in_table(read_table(content, source, TableOptions(is_header=_is_header, holds="names")), options)


def routes_in_table(table: Table, options: RouteOptions, unnamed: str = "") -> FileRoutes:
    columns = {role: column for role in _NAMES if (column := _column(table, role))}
    if not _is_header(table.header):
        raise InvalidInputError(f"{table.source} {_NO_HEADER}")
    is_paired = not {"latitude", "longitude"} <= columns.keys()
    if is_paired:
        columns["latitude"] = columns["longitude"] = columns["position"]
    rows = len(columns["latitude"].cells)
    check_count(rows, table.source)
    points = []
    for row in range(rows):
        texts = {role: column.text(row) for role, column in columns.items()}
        if not any(texts.values()):
            continue
        place = f"{table.source}, {table.place(row)}"
        if is_summary_label(label := texts.get("name", "")) and not label.isupper():  # TOTAL could be a fix
            raise InvalidInputError(f"{place} seems to sum up the table. Remove it, or write its name in capitals.")
        if is_paired:
            texts["latitude"], texts["longitude"] = split_position(texts["position"], columns["position"].cell(row))
        latitude = degrees(texts["latitude"], "latitude", columns["latitude"].cell(row))
        longitude = degrees(texts["longitude"], "longitude", columns["longitude"].cell(row))
        waypoint = checked_waypoint(texts.get("name", ""), latitude, longitude, place)
        two_way, final = (flag(texts.get(key), key, place) for key in ("two_way", "final"))
        points.append(ListedPoint(place, waypoint, texts.get("route", ""), texts.get("order", ""), two_way, final))
    if not points:
        raise InvalidInputError(f"{table.source} has no waypoints. Give two or more, one a row.")
    if table.skipped["totals"]:  # a waypoint called MAX or SUM, whose loss would bend the route
        raise InvalidInputError(f"{table.source} has a row with too few fields. Mend it, or remove it.")
    if table.skipped["units"]:
        raise InvalidInputError(f"{table.source}: the first row looks like units. Remove it, or rename its waypoint.")
    return drawn_routes(lines_through(points), table.source, options, unnamed)


def _key(name: str) -> str:
    return "".join(word for word in words(name) if word not in _QUALIFIERS)


def _is_header(cells: Sequence[str]) -> bool:
    keys = set(map(_key, cells))
    has = {role for role, names in _NAMES.items() if keys.intersection(names)}
    # Under the wrong delimiter, the one cell "lat,lon" would pass for a column of both.
    return {"latitude", "longitude"} <= has or {"name", "position"} <= has


def _column(table: Table, role: str) -> Column | None:
    found = best_named([_key(name) for name in table.header], _NAMES[role])
    if len(found) > 1:
        names = listed([table.header[index] for index in found])
        raise InvalidInputError(f"{table.source} has several columns for the {role}: {names}. Keep one.")
    return table.columns[found[0]] if found else None
