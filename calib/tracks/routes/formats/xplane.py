"""Airways from X-Plane's earth_awy.dat, which has one segment a line, in no order."""

from calib.core.errors import OptionError
from calib.core.plain_text import counted, quoted
from calib.tables.names import listed
from calib.tracks.routes.airways import Fix, Segment, stretch, whole_airway
from calib.tracks.routes.formats.xplane_files import Line, XPlaneFile, is_xplane, located, opened, waypoint
from calib.tracks.routes.options import FileRoutes, RouteOptions
from calib.tracks.routes.route import Route, Waypoint
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

_MOST_SEGMENTS = 1_000


def read_xplane(content: bytes, source: str, options: RouteOptions) -> FileRoutes:
    file = opened(content, source)
    every = [opened(other, name) for name, other in options.files if is_xplane(other)]
    if file.holds != "airways":
        if all(other.holds != "airways" for other in every):
            template = "{source} lists X-Plane's {holds}, and no airway. Add {option.route:earth_awy.dat}."
            raise OptionError(template, source=source, holds=file.holds)
        return FileRoutes(routes=())
    airways = _lines_by_airway(file)
    if not options.airways:
        template = "{source} lists airways. Choose with {option.airway}, as NAME or NAME:FROM-TO. It has {airways}."
        raise OptionError(template, source=source, airways=listed(sorted(airways)))
    picked, notes, unknown = [], [], []
    wanted = {text: _split(text) for text in options.airways}
    for text, (airway, fixes) in wanted.items():
        if airway not in airways:
            hint = suggestion(airway, sorted(airways)) or f" It has {listed(sorted(airways))}."
            unknown.append((text, f"{source} has no airway {quoted(airway)}.{hint}"))
            continue
        segments = _segments(airway, airways[airway], file)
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
        picked.append((name, line, two_way))
        notes.append(f"{name} is {ends}, {counted(len(line) - 1, 'leg')}, {'two' if two_way else 'one'}-way")
    places = _places([fix for _, line, _ in picked for fix in line], file, every)
    routes = [Route(name=name, waypoints=tuple(places[fix] for fix in line), two_way=way) for name, line, way in picked]
    return FileRoutes(routes=tuple(routes), notes=tuple(notes), option="airway", unknown=tuple(unknown))


def _split(text: str) -> tuple[str, list[str]]:
    airway, colon, rest = text.upper().partition(":")
    fixes = [fix.strip() for fix in rest.split("-")] if colon else []
    if colon and (len(fixes) < 2 or not all(fixes)):
        template = "{option.airway} {text} must be a name, or a name and two fixes: UN850:TRA-ODINA."
        raise OptionError(template, text=quoted(text))
    return airway.strip(), fixes


def _lines_by_airway(file: XPlaneFile) -> dict[str, list[Line]]:
    airways: dict[str, list[Line]] = {}
    width = 11 if file.has_references else 10
    for number, fields in file.lines():
        if len(fields) != width:
            raise InvalidInputError(
                f"{file.source}, line {number} has {counted(len(fields), 'field')}, but a segment of an airway has "
                f"{width} in this version. Give X-Plane's earth_awy.dat, or mend the line."
            )
        for name in fields[-1].upper().split("-"):  # airways that share a segment share its line
            airways.setdefault(name, []).append((number, fields))
    return airways


def _segments(airway: str, lines: list[Line], file: XPlaneFile) -> list[Segment]:
    if len(lines) > _MOST_SEGMENTS:
        raise InvalidInputError(
            f"{file.source}: {airway} has more segments than the limit of {_MOST_SEGMENTS:,}. Remove those not needed."
        )
    return [(_fix(fields[:3], file, number), _fix(fields[3:6], file, number)) for number, fields in lines]


def _fix(fields: list[str], file: XPlaneFile, number: int) -> Fix:
    name, first, second = (field.upper() for field in fields)
    if file.has_references:
        return Fix(name, (first, second))
    point = waypoint(name, first, second, f"{file.source}, line {number}")
    return Fix(name, (point.latitude, point.longitude))


def _places(fixes: list[Fix], file: XPlaneFile, every: list[XPlaneFile]) -> dict[Fix, Waypoint]:
    """Only the fixes that are flown are looked up, so that a fault elsewhere on a long airway stops nothing."""
    if not file.has_references:
        return {fix: Waypoint(fix.name, *fix.where) for fix in fixes}
    found = located(((fix.name, *fix.where) for fix in fixes), every, file.source)
    return {fix: found[(fix.name, *fix.where)] for fix in fixes}
