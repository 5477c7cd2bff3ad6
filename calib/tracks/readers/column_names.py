"""What a column's name says about its role in a table of positions."""

import re
from collections.abc import Sequence
from functools import lru_cache

from calib.core.plain_text import words
from calib.core.units import LENGTH_UNITS
from calib.tables.names import best_named

HEIGHT_ROLES = ("height", "geometric_height", "cleared_level", "selected_level")
FEET_IN = {"ft": 1.0, "m": 1 / 0.3048, "100ft": 100.0}

# For each role, the first of its names that a table has is used.
_NAMES = {
    "time": "timestamp datetime time epoch unixtime timeofday tod utc t",
    "date": "date day",
    "latitude": "latitude lat",
    "longitude": "longitude lon long lng",
    "position": "position latlon latlong",
    "aircraft": "icao24 address icaoaddress aircraftaddress targetaddress modes hex hexident icao aircraft aircraftid "
    "flightid tracknumber trackno trackid flight registration",
    "callsign": "callsign acid flightnumber flightno flight",
    "height": "height pressureheight pressurealtitude pressurealt baroaltitude barometricaltitude baroalt altbaro "
    "altitude alt flightlevel fl level modec",
    "geometric_height": "geometricheight geometricaltitude geoaltitude geoalt altgeom gnssheight gnssaltitude "
    "gpsheight gpsaltitude gpsalt altitudegnss altitudegps",
    "cleared_level": "clearedlevel clearedflightlevel clearedfl cfl clearedaltitude assignedaltitude",
    "selected_level": "selectedlevel selectedflightlevel selectedfl sfl selectedaltitude selectedmcp navaltitudemcp",
    "qnh": "qnh navqnh barosetting barometricsetting baropressuresetting barometricpressuresetting altimetersetting "
    "altimsetting pressuresetting qnhsetting bps",
    "ground": "onground ground isonground",
    "position_time": "positiontime lastposupdate lastposition timeposition",
}
ROLES = tuple(_NAMES)

_FLIGHT_LEVELS = {"fl", "cfl", "sfl", "100ft"}
_TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("ms", "milliseconds"), "ms"),
    **{"us": "us", "ns": "ns", "hhmmss": "hhmmss"},
}
_PRESSURE_UNITS = ("hpa", "h", "pa", "mb", "mbar", "inhg", "hg")  # hPa and inHg split at their capitals
_QUALIFIERS = {"deg", "degrees", "decimal", "dd", "wgs84", "utc", "z", "in"}
_QUALIFIERS |= {*LENGTH_UNITS, *_TIME_UNITS, *_PRESSURE_UNITS}
_HUNDREDS = re.compile(r"\b(x ?)?(100|hundreds of) ?(ft|feet)\b")


def role_called(name: str) -> str | None:
    """Return the role that a user means by a word such as "lat" or "cleared-level"."""
    key = "".join(words(name))
    return next((role for role, known in _NAMES.items() if key in known.split()), None)


def columns_for(role: str, header: Sequence[str]) -> list[int]:
    """Return the columns that bear the best name for a role."""
    return best_named([_stem(name) for name in header], _NAMES[role].split())


def names_positions(cells: Sequence[str]) -> bool:
    return bool(columns_for("position", cells) or (columns_for("latitude", cells) and columns_for("longitude", cells)))


def height_unit(text: str) -> str | None:
    """Return the key of `FEET_IN` that a column's name, or a unit alone, stands for."""
    found = _words(text)
    if "100ft" in found:
        return "100ft"
    if stated := next((LENGTH_UNITS[word] for word in found if word in LENGTH_UNITS), None):
        return stated if stated in FEET_IN else None
    return "100ft" if _FLIGHT_LEVELS.intersection(found) or "flightlevel" in "".join(found) else None


def time_unit(name: str) -> str | None:
    return next((_TIME_UNITS[word] for word in words(name) if word in _TIME_UNITS), None)


def _words(name: str) -> list[str]:
    return _HUNDREDS.sub("100ft", " ".join(words(name))).split()


@lru_cache(maxsize=4096)
def _stem(name: str) -> str:
    found = _words(name)
    if "".join(found) in ("modes", "clearedfl", "selectedfl"):
        return "".join(found)
    kept = [word for word in found if word not in _QUALIFIERS and word not in ("fl", "100ft")]
    return "".join(kept or found)
