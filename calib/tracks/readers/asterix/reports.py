"""What the fields of one record mean, in each category. A field is named by its path, such as "130/LAT"."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from calib.tables.dates import DAY_S

NO_POSITION = "no position"
NO_HEIGHT = "radar plots with no height"

_TEST_TARGET = "simulated or test targets"
_LEVELS = (-15, 1500)
_HEIGHTS_FT = (-1500, 150_000)
_LARGEST_RANGE_NM = 65_535 / 256
# Of the sources of a selected altitude: unknown, and the autopilot's panel. The others are the height that the
# aircraft has anyway, and the next constraint in its flight plan.
_LEVEL_SOURCES = (0, 2)

# Quantities are in the specification's units. The path of each item that is present is also a key.
Fields = Mapping[str, Any]
# The system area code and the system identification code, SAC and SIC.
Sensor = tuple[int, int]


class Report(NamedTuple):
    sensor: Sensor
    time_of_day_s: float | None
    address: str
    track: int | None
    callsign: str
    latitude: float | None = None
    longitude: float | None = None
    range_nm: float | None = None
    azimuth_deg: float | None = None
    pressure_height_ft: float | None = None
    geometric_height_ft: float | None = None
    cleared_level_ft: float | None = None
    selected_level_ft: float | None = None
    on_ground: bool | None = None


class ImpossibleError(Exception):
    """No encoder of this edition would write the record."""


class Category(NamedTuple):
    # Returns a report, or the reason why the record gives none.
    read: Callable[[Fields], Report | str]
    mandatory: tuple[str, ...]
    paths: str


def interpret(category: int, fields: Fields) -> Report | str:
    for item in MEANINGS[category].mandatory:
        if item not in fields:
            raise ImpossibleError(f"a record lacks the mandatory item I{category:03}/{item}")
    report = MEANINGS[category].read(fields)
    if isinstance(report, str):
        return report
    if report.latitude is None and report.range_nm is None:
        return NO_POSITION
    if report.time_of_day_s is None:
        return "no time"
    for name, value, limit in (
        ("latitude", report.latitude, 90),
        ("longitude", report.longitude, 180),
        ("time of day in seconds", report.time_of_day_s, DAY_S + 1),
    ):
        if value is not None and abs(value) > limit:
            raise ImpossibleError(f"a record has the impossible {name} {value:,.1f}")
    return report


def _ads_b(fields: Fields) -> Report | str:
    if _any(fields, "040/SIM", "040/TST", "040/RAB"):
        return _TEST_TARGET
    if _any(fields, "040/CPR", "040/RCF"):
        return "position failed the station's checks"
    track = fields.get("161/TRNUM")
    is_address_shared = track is not None and fields["040/ATP"] == 1
    is_vehicle = fields["040/ATP"] == 2
    return Report(
        sensor=_sensor(fields),
        time_of_day_s=_first(fields, "071", "073", "030"),
        address="" if is_address_shared else _address(fields["080"]),
        track=track,
        callsign=_six_bit_text(fields.get("170")),
        latitude=_first(fields, "131/LAT", "130/LAT"),
        longitude=_first(fields, "131/LON", "130/LON"),
        pressure_height_ft=_level_ft(fields.get("145")),
        geometric_height_ft=_height_ft(fields.get("140")),
        selected_level_ft=_selected_ft(
            fields.get("146/ALT"), fields.get("146/SAS"), _first(fields, "146/S", "146/SRC")
        ),
        on_ground=is_vehicle or (bool(fields["040/GBS"]) if "040/GBS" in fields else None),
    )


def _radar_plot(fields: Fields) -> Report | str:
    if _any(fields, "020/SIM", "020/TST", "020/RAB"):
        return _TEST_TARGET
    if not fields["020/TYP"]:  # no detection: any position is the tracker's guess
        return NO_POSITION
    range_nm = fields.get("040/RHO")
    if range_nm is not None and (fields.get("020/ERR") or range_nm >= _LARGEST_RANGE_NM):
        range_nm = fields.get("RE/ERR")
        if range_nm is None:
            return "range past 256 NM and not given"
    level = None if _any(fields, "090/V", "090/G") else fields.get("090/FL")
    if level is not None and level >= 2048:  # below FL 0, in an edition that does not define the sign
        level -= 4096
    return Report(
        sensor=_sensor(fields),
        time_of_day_s=fields.get("140"),
        address=_address(fields.get("220")),
        track=fields.get("161/TRN"),
        callsign=_six_bit_text(fields.get("240")),
        range_nm=range_nm,
        azimuth_deg=fields.get("040/THETA"),
        pressure_height_ft=_level_ft(level),
        geometric_height_ft=_height_ft(fields.get("110/3DH")),
        on_ground=fields["230/STAT"] in (1, 3) if "230/STAT" in fields else None,
    )


def _system_track(fields: Fields) -> Report | str:
    if fields.get("080/SIM"):
        return _TEST_TARGET
    if fields.get("080/CST"):
        return "coasted by the tracker"
    if "100" in fields and "105" not in fields:
        return "position only on the tracker's own plane"
    planned = fields.get("390/CS", 0).to_bytes(7).decode("latin-1").strip("\0 ")
    selected = _selected_ft(fields.get("380/SAL/ALT"), fields.get("380/SAL/SAS"), fields.get("380/SAL/SRC"))
    on_ground = _first(fields, "380/SAB/GBS", "080/SFC")
    return Report(
        sensor=_sensor(fields),
        time_of_day_s=fields["070"],
        address=_address(fields.get("380/ADR")),
        track=fields["040"],
        callsign=_six_bit_text(fields.get("380/ID")) or _six_bit_text(fields.get("245/CHR")) or _callsign(planned),
        latitude=fields.get("105/LAT"),
        longitude=fields.get("105/LON"),
        # The measured level comes first, because the tracker's own is smoothed and may be corrected to QNH.
        pressure_height_ft=_level_ft(fields.get("136", None if fields.get("135/QNH") else fields.get("135/CTB"))),
        geometric_height_ft=_height_ft(_first(fields, "130", "380/GAL")),
        cleared_level_ft=100 * fields["390/CFL"] if 0 < fields.get("390/CFL", 0) <= _LEVELS[1] else None,
        selected_level_ft=fields.get("380/FSS/ALT") or selected,
        on_ground=True if fields.get("380/COM/STAT") in (1, 3) or on_ground else False if on_ground == 0 else None,
    )


MEANINGS = {
    21: Category(
        _ads_b,
        ("010", "040", "080"),
        "010/SAC 010/SIC 030 040/ATP 040/GBS 040/SIM 040/TST 040/RAB 040/CPR 040/RCF 071 073 080 130/LAT 130/LON "
        "131/LAT 131/LON 140 145 146/SAS 146/S 146/SRC 146/ALT 161/TRNUM 170",
    ),
    48: Category(
        _radar_plot,
        ("010", "020"),
        "010/SAC 010/SIC 020/TYP 020/SIM 020/TST 020/RAB 020/ERR 040/RHO 040/THETA 090/V 090/G 090/FL 110/3DH 140 "
        "161/TRN 220 230/STAT 240 RE/ERR",
    ),
    62: Category(
        _system_track,
        ("010", "040", "070", "080"),
        "010/SAC 010/SIC 040 070 080/SIM 080/CST 080/SFC 105/LAT 105/LON 130 135/QNH 135/CTB 136 245/CHR 380/ADR "
        "380/ID 380/SAL/SAS 380/SAL/SRC 380/SAL/ALT 380/FSS/ALT 380/COM/STAT 380/SAB/GBS 380/GAL 390/CS 390/CFL",
    ),
}


def _any(fields: Fields, *paths: str) -> bool:
    return any(map(fields.get, paths))


def _first(fields: Fields, *paths: str) -> Any:
    return next((fields[path] for path in paths if path in fields), None)


def _sensor(fields: Fields) -> Sensor:
    return fields["010/SAC"], fields["010/SIC"]


def _address(number: int | None) -> str:
    return f"{number:06x}" if number else ""


def _six_bit_text(number: int | None) -> str:
    """ICAO's alphabet is ASCII without its seventh bit."""
    codes = [number >> shift & 63 for shift in range(42, -1, -6)] if number else []
    return _callsign("".join(chr(code + 64 if code < 32 else code) for code in codes).strip("@ "))


def _callsign(text: str) -> str:
    return text if re.fullmatch(r"[A-Z0-9 -]+", text) else ""


def _level_ft(level: float | None) -> float | None:
    if level is not None and not _LEVELS[0] <= level <= _LEVELS[1]:
        raise ImpossibleError(f"a record has the impossible flight level {level:g}")
    return None if level is None else 100 * level


def _height_ft(height: float | None) -> float | None:
    """A value out of range, such as all ones, stands for no height."""
    return height if height is not None and _HEIGHTS_FT[0] <= height <= _HEIGHTS_FT[1] else None


def _selected_ft(height: float | None, has_source: int | None, origin: int | None) -> float | None:
    return height if height and (not has_source or origin in _LEVEL_SOURCES) else None
