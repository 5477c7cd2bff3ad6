"""Airways from X-Plane's earth_awy.dat, which has one segment a line, in no order."""

import re

from calib.core.errors import OptionError
from calib.core.files.reading import decoded
from calib.core.plain_text import counted, quoted
from calib.tables.names import listed
from calib.tracks.routes.airways import Segment, stretch, whole_airway
from calib.tracks.routes.coordinates import degrees
from calib.tracks.routes.legs import checked_waypoint
from calib.tracks.routes.options import FileRoutes, RouteOptions
from calib.tracks.routes.route import Route, Waypoint
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

_START = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*[IA]\s+[0-9]{3,4}[\s\xc2\xa0]+Version", re.IGNORECASE)
_FIELDS = 10
_MOST_SEGMENTS = 1_000

# A line's number in its file, and its fields.
_Line = tuple[int, list[str]]


def is_xplane(content: bytes) -> bool:
    return bool(_START.match(content[:400].replace(b"\0", b"")))


def read_xplane(content: bytes, source: str, options: RouteOptions) -> FileRoutes:
    airways = _lines_by_airway(decoded(content, source), source)
    if not options.airways:
        template = "{source} lists airways. Choose with {option.airway}, as NAME or NAME:FROM-TO. It has {airways}."
        raise OptionError(template, source=source, airways=listed(sorted(airways)))
    routes, notes, unknown = [], [], []
    wanted = {text: _split(text) for text in options.airways}
    for text, (airway, fixes) in wanted.items():
        if airway not in airways:
            hint = suggestion(airway, sorted(airways)) or f" It has {listed(sorted(airways))}."
            unknown.append((text, f"{source} has no airway {quoted(airway)}.{hint}"))
            continue
        segments = _segments(airway, airways[airway], source)
        line = stretch(airway, fixes, segments, source) if fixes else whole_airway(airway, segments, source)
        ends = f"{line[0].name}-{line[-1].name}"
        if not fixes and options.two_way is False:
            template = (
                "{option.two_way:false} needs a direction for {airway}. Give one: {option.airway:{airway}:{ends}}."
            )
            raise OptionError(template, airway=airway, ends=ends)
        is_alone = sum(other == airway for other, _ in wanted.values()) == 1
        name = airway if is_alone or not fixes else f"{airway}:{'-'.join(fixes)}"
        two_way = not fixes or bool(options.two_way)
        routes.append(Route(name=name, waypoints=tuple(line), two_way=two_way))
        notes.append(f"{name} is {ends}, {counted(len(line) - 1, 'leg')}, {'two' if two_way else 'one'}-way")
    return FileRoutes(routes=tuple(routes), notes=tuple(notes), option="airway", unknown=tuple(unknown))


def _split(text: str) -> tuple[str, list[str]]:
    airway, colon, rest = text.upper().partition(":")
    fixes = [fix.strip() for fix in rest.split("-")] if colon else []
    if colon and (len(fixes) < 2 or not all(fixes)):
        template = "{option.airway} {text} must be a name, or a name and two fixes: UN850:TRA-ODINA."
        raise OptionError(template, text=quoted(text))
    return airway.strip(), fixes


def _lines_by_airway(text: str, source: str) -> dict[str, list[_Line]]:
    rows = enumerate(re.split(r"\r\n?|\n", text), 1)
    lines = ((number, fields) for number, line in rows if (fields := line.split()) and fields[0][0] != "#")
    next(lines)
    version = next(lines, (0, ["0"]))[1][0]
    if version.isdigit() and int(version) >= 1100:
        raise InvalidInputError(
            f"{source} has X-Plane's {version} layout, in which an airway's fixes have no coordinates. "
            "Give an airway file in the 640 layout, or list the waypoints in a table."
        )
    airways: dict[str, list[_Line]] = {}
    for number, fields in lines:
        if fields == ["99"]:
            return airways
        if len(fields) != _FIELDS:
            raise InvalidInputError(
                f"{source}, line {number} has {counted(len(fields), 'field')}, but a segment of an airway has "
                f"{_FIELDS}. Give X-Plane's earth_awy.dat, or mend the line."
            )
        for name in fields[-1].upper().split("-"):  # airways that share a segment share its line
            airways.setdefault(name, []).append((number, fields))
    raise InvalidInputError(f"{source} lacks its last line, 99, so it may be cut short. Get the whole file.")


def _segments(airway: str, lines: list[_Line], source: str) -> list[Segment]:
    if len(lines) > _MOST_SEGMENTS:
        raise InvalidInputError(
            f"{source}: {airway} has more segments than the limit of {_MOST_SEGMENTS:,}. Remove those not needed."
        )
    places = ((f"{source}, line {number}", fields) for number, fields in lines)
    return [(_fix(fields[:3], place), _fix(fields[3:6], place)) for place, fields in places]


def _fix(fields: list[str], place: str) -> Waypoint:
    name, latitude, longitude = fields
    return checked_waypoint(
        name.upper(),
        degrees(latitude, "latitude", f"{place}: {quoted(latitude)}"),
        degrees(longitude, "longitude", f"{place}: {quoted(longitude)}"),
        place,
    )
