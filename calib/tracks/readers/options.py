"""What a user says about track files that their content does not."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import Message, option
from calib.core.plain_text import quoted
from calib.tables.date_orders import DateColumn
from calib.tables.dates import Order
from calib.tracks.readers.column_names import ROLES, role_called
from fitting.families.family import suggestion

Columns: TypeAlias = Mapping[str, str | int] | str | Sequence[str] | None

# A column's name may hold a comma, so only a comma before "role=" separates.
_BEFORE_ROLE = re.compile(r"[,;](?=\s*[\w -]+=)")
_EDITION = re.compile(r"(?:cat)?\s*([0-9]{1,3})\s*=\s*([0-9]{1,2}\.[0-9]{1,2})", re.IGNORECASE)
_SITE_OF_RADAR = re.compile(r" *([0-9]{1,3}) */ *([0-9]{1,3}) *=(.*)")
_RADAR_HEIGHTS_M = (-500, 9000)


class RadarSite(NamedTuple):
    latitude: float
    longitude: float
    height_m: float


@dataclass(frozen=True)
class TrackOptions:
    # From a role, such as "latitude", to the user's text for its column.
    columns: Mapping[str, str] = field(default_factory=dict)
    radar_site: RadarSite | None = None
    # From a radar's SAC and SIC to its own site.
    radar_sites: Mapping[tuple[int, int], RadarSite] = field(default_factory=dict)
    # From an ASTERIX category to its edition, such as {21: "2.1"}.
    editions: Mapping[int, str] = field(default_factory=dict)
    skip_bad_rows: bool = False
    # Filled as files are read: the radar that was placed at `radar_site`, with its file. There can be only one.
    radar_at_site: dict[tuple[int, int], str] = field(default_factory=dict, compare=False)
    # The order in which to read dates that allow it; and, filled as a file is read, its columns of such dates.
    date_order: Order = "dmy"
    dates: list[DateColumn] = field(default_factory=list, compare=False)


def track_options(
    columns: Columns, radar_site: str | Sequence[str] | None, edition: str | Sequence[str] | None, skip_bad_rows: bool
) -> TrackOptions:
    only_site, by_radar = sites(radar_site)
    return TrackOptions(column_mapping(columns), only_site, by_radar, editions(edition), skip_bad_rows)


def column_mapping(columns: Columns) -> dict[str, str]:
    """Return the user's text for each role.

    >>> column_mapping("time=4+5, lat=13")
    {'time': '4+5', 'latitude': '13'}
    """
    if isinstance(columns, Mapping):
        pairs = [(str(role), str(text)) for role, text in columns.items()]
    else:
        items = [item for text in _each(columns) for item in _BEFORE_ROLE.split(text.strip(" ,"))]
        pairs = [item.partition("=")[::2] for item in items]
    mapping: dict[str, str] = {}
    for name, text in pairs:
        if not text.strip():
            raise _fault("columns", f": {quoted(name)} must be a role and its column, as in latitude=13")
        role = role_called(name)
        if role is None:
            hint = f"{suggestion(name.strip(), ROLES)} The roles are {', '.join(ROLES)}"
            raise _fault("columns", f": {quoted(name.strip())} is not a role.{hint}")
        if role in mapping:
            raise _fault("columns", f" gives the role {role} twice. Give it once")
        mapping[role] = text.strip()
    return mapping


def sites(given: str | Sequence[str] | None) -> tuple[RadarSite | None, dict[tuple[int, int], RadarSite]]:
    """Return the site of the only radar, or else the site of each radar by its SAC and SIC.

    >>> sites(["25/12=43.5,16.4,780m"])
    (None, {(25, 12): RadarSite(latitude=43.5, longitude=16.4, height_m=780.0)})
    """
    texts = _each(given)
    if len(texts) == 1 and "=" not in texts[0]:
        return site(texts[0]), {}
    by_radar: dict[tuple[int, int], RadarSite] = {}
    for text in texts:
        found = _SITE_OF_RADAR.fullmatch(text)
        if not found or max(int(found[1]), int(found[2])) > 255:
            rule = "to choose a radar, begin with its SAC and SIC, each from 0 to 255, as in 25/12=43.57,16.41,780m"
            raise _fault("radar_site", f" is {quoted(text)}; {rule}. With several sites, each needs this")
        if by_radar.setdefault((int(found[1]), int(found[2])), site(found[3])) != site(found[3]):
            raise _fault("radar_site", f" gives two sites for radar {found[1]}/{found[2]}. Give one")
    return None, by_radar


def site(text: str) -> RadarSite:
    parts = str(text).split(",")
    if len(parts) != len(RadarSite._fields):
        rule = "it must be the latitude and longitude in degrees and the height with its unit, as in 45.74,16.07,120m"
        raise _fault("radar_site", f" is {quoted(text)}; {rule}")
    latitude = units.number(parts[0], Message("The latitude in {option.radar_site}"))
    longitude = units.number(parts[1], Message("The longitude in {option.radar_site}"))
    height_m = units.length(parts[2], Message("The height in {option.radar_site}"), "any", to="m")
    if abs(latitude) > 90 or not -180 <= longitude <= 360:
        rule = "the latitude must be from -90 to 90 and the longitude from -180 to 360"
        raise _fault("radar_site", f" is {quoted(text)}; {rule}. Check that they are not swapped")
    lowest, highest = _RADAR_HEIGHTS_M
    if not lowest <= height_m <= highest:
        fault = f"is {parts[2].strip()}; it must be from {lowest} m to {highest:,} m"
        raise OptionError("The height in {option.radar_site} {fault}.", fault=fault)
    return RadarSite(latitude, longitude - 360 if longitude > 180 else longitude, height_m)


def editions(given: str | Sequence[str] | None) -> dict[int, str]:
    """Return the edition of each ASTERIX category.

    >>> editions(["cat021=2.1", "48=1.23"])
    {21: '2.1', 48: '1.23'}
    """
    chosen: dict[int, str] = {}
    for item in (item for text in _each(given) for item in text.split(",")):
        found = _EDITION.fullmatch(item.strip())
        if not found:
            raise _fault("edition", f" is {quoted(item)}; it must be an ASTERIX category and its edition, as in 21=2.1")
        if chosen.setdefault(int(found[1]), found[2]) != found[2]:
            raise _fault("edition", f" gives two editions of CAT{int(found[1]):03}. Give one")
    return chosen


def _fault(keyword: str, fault: str) -> OptionError:
    return OptionError("{name}{fault}.", name=option(keyword), fault=fault)


def _each(given: str | Sequence[str] | None) -> list[str]:
    if given is None:
        return []
    return [str(one) for one in given] if isinstance(given, list | tuple) else [str(given)]
