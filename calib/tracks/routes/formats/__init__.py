"""The route formats. Each has a test of a file's content and a reader that returns `FileRoutes`."""

from calib.tracks.routes.formats import geojson, ourairports, waypoint_table, xplane, xplane_files
from calib.tracks.routes.options import FileRoutes, RouteOptions

# What none of these recognises is read as a table of waypoints.
_FORMATS = (
    (geojson.is_geojson, geojson.read_geojson),
    (ourairports.is_ourairports, ourairports.read_ourairports),
    (xplane_files.is_xplane, xplane.read_xplane),
)


def read_route_file(content: bytes, source: str, options: RouteOptions) -> FileRoutes:
    read = next((read for recognises, read in _FORMATS if recognises(content)), waypoint_table.read_waypoint_table)
    return read(content, source, options)
