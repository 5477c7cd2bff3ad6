"""Routes, from files or from memory."""

import hashlib
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from calib.core import units
from calib.core.errors import OptionError
from calib.core.files.archives import unpacked
from calib.core.files.reading import read_bytes
from calib.core.messages import option
from calib.core.plain_text import quoted
from calib.tables.formats.memory import read_frame
from calib.tables.names import listed
from calib.tracks.routes.formats import read_route_file
from calib.tracks.routes.formats.waypoint_table import routes_in_table
from calib.tracks.routes.legs import METRES_IN_NM, are_parallel_finals, check_count, check_legs
from calib.tracks.routes.options import FileRoutes, RouteOptions
from calib.tracks.routes.route import Route, Routes
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

if TYPE_CHECKING:
    import pandas as pd

FileName: TypeAlias = str | os.PathLike[str]
RouteData: TypeAlias = "FileName | Sequence[FileName] | pd.DataFrame"

_LIMIT_MB = 50
_FINAL_LENGTH = "10NM"
_DATABASES = {"airway": "an X-Plane airway file", "runway": "OurAirports' runways.csv"}


def read_routes(
    data: RouteData,
    *,
    name: str | Sequence[str] | None = None,
    airway: str | Sequence[str] | None = None,
    runway: str | Sequence[str] | None = None,
    final_length: str = _FINAL_LENGTH,
    two_way: bool | None = None,
) -> Routes:
    """Read routes from GeoJSON, waypoint tables, X-Plane airways, OurAirports runways, or a DataFrame of waypoints.

    Parameters
    ----------
    data : path, list of paths or DataFrame
        Each file's format is recognised by its content.
    name : str or list of str, optional
        Keep only the routes so named.
    airway : str or list of str, optional
        What to take from an X-Plane file, as "UN850" or "UN850:TRA-ODINA". Since X-Plane 11, `data` must also
        name the files of its fixes and navaids.
    runway : str or list of str, optional
        The finals to take from an OurAirports file, as "KDTW/03R", or "KDTW" for all.
    final_length : str
        The length of those finals, with its unit.
    two_way : bool, optional
        Overrides what the files say, except that a final is never two-way.

    Returns
    -------
    Routes
        Its `routes` each have a `name` and `waypoints`. `sources` has each file's SHA-256, and `notes` says what
        was understood.

    Examples
    --------
    >>> import pandas as pd
    >>> from calib.tracks.routes.reading import read_routes
    >>> table = pd.DataFrame({"route": "L1", "name": ["A", "B"], "lat": ["4730N", "48"], "lon": [8.5, 9]})
    >>> (route,) = read_routes(table).routes
    >>> route.name, route.waypoints[0]
    ('L1', Waypoint(name='A', latitude=47.5, longitude=8.5))
    """
    length_nm = units.length(final_length, option("final_length"))
    if not 0.1 <= length_nm <= 100:
        raise OptionError("{option.final_length} is {given}; it must be from 0.1 to 100 NM.", given=final_length)
    options = RouteOptions(
        airways=_texts(airway), runways=_texts(runway), final_length_m=length_nm * METRES_IN_NM, two_way=two_way
    )
    files, sources = _read(data, options)
    _check_options([found for _, found in files], options, is_length_given=final_length != _FINAL_LENGTH)
    candidates = [(source, route) for source, found in files for route in found.routes]
    chosen = _chosen(candidates, _texts(name))
    check_count(sum(len(route.waypoints) for _, route in chosen), option("route"))
    _check_names(chosen)
    for source, route in chosen:
        check_legs(route, source)
    routes = [route for _, route in chosen]
    if two_way and all(route.is_final for route in routes):
        raise OptionError(
            "{option.two_way:true} applies to none of the routes: a final is flown one way. Leave it out."
        )
    bystanders = _bystanders(candidates, routes)
    notes = [note for _, found in files for note in found.notes]
    if bystanders:
        notes.append(f"parallel runways whose landings are left out: {listed([one.name for one in bystanders])}")
    return Routes(routes=(*routes, *bystanders), sources=tuple(sources), notes=tuple(dict.fromkeys(notes)))


def _texts(given: str | Sequence[str] | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, [given] if isinstance(given, str) else given or ())))


def _read(data: Any, options: RouteOptions) -> tuple[list[tuple[str, FileRoutes]], list[tuple[str, str]]]:
    pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
    if pandas and isinstance(data, pandas.DataFrame):
        return [((table := read_frame(data)).source, routes_in_table(table, options, unnamed="route"))], []
    names = data if isinstance(data, list | tuple) else [data]
    if not names or not all(isinstance(one, str | os.PathLike) for one in names):
        raise OptionError("Give routes as files ({option.route:FILE}), or as a DataFrame of waypoints.")
    contents: list[tuple[str, bytes]] = []
    unread, sources = [], []
    for path in dict.fromkeys(map(Path, names)):
        saved = read_bytes(path, _LIMIT_MB)
        sources.append((path.name, hashlib.sha256(saved).hexdigest()))
        left_out: list[str] = []
        contents += unpacked(saved, str(path), _LIMIT_MB, left_out)
        if left_out:
            unread.append((str(path), FileRoutes(routes=(), notes=(f"not read: {listed(left_out)}",))))
    options = replace(options, files=tuple(contents))
    return [(source, read_route_file(content, source, options)) for source, content in contents] + unread, sources


def _check_options(files: list[FileRoutes], options: RouteOptions, is_length_given: bool) -> None:
    for keyword, texts in (("airway", options.airways), ("runway", options.runways)):
        unknown = [dict(found.unknown) for found in files if found.option == keyword]
        if texts and not unknown:
            raise OptionError(
                "{name} applies to {database}, and no {option.route} file is one. "
                "Add that file, or pick from other files with {option.route_name}.",
                name=option(keyword),
                database=_DATABASES[keyword],
            )
        for text in texts:
            if all(text in lacking for lacking in unknown):
                raise InvalidInputError(unknown[0][text])
    if is_length_given and not options.runways:
        raise OptionError("{option.final_length} applies only to finals that {option.runway} picks. Leave it out.")


def _chosen(candidates: list[tuple[str, Route]], names: tuple[str, ...]) -> list[tuple[str, Route]]:
    offered = [(source, route) for source, route in candidates if not route.is_bystander]
    known = list(dict.fromkeys(route.name for _, route in offered))
    wanted: set[str] = set()
    for name in names:
        matches = [name] if name in known else [one for one in known if one.casefold() == name.strip().casefold()]
        if not matches:
            fault = f"there is no route {quoted(name)}.{suggestion(name, known)} The routes are {listed(known)}"
            raise OptionError("{option.route_name}: {fault}.", fault=fault)
        wanted.update(matches)
    return [(source, route) for source, route in offered if not names or route.name in wanted]


def _check_names(routes: list[tuple[str, Route]]) -> None:
    seen: dict[str, str] = {}
    for source, route in routes:
        if route.name in seen:
            where = " and ".join(dict.fromkeys([seen[route.name], source]))
            raise InvalidInputError(f"{where}: two routes are named {quoted(route.name)}. Rename or remove one.")
        seen[route.name] = source


def _bystanders(candidates: list[tuple[str, Route]], routes: list[Route]) -> list[Route]:
    """A final that was not chosen still explains the landings beside one that was."""
    names = {route.name for route in routes}
    finals = [route for route in routes if route.is_final]
    bystanders = []
    for source, other in candidates:
        if other.name not in names and other.waypoints[1:] and any(are_parallel_finals(other, one) for one in finals):
            check_legs(other, source)
            names.add(other.name)
            bystanders.append(replace(other, is_bystander=True))
    return bystanders
