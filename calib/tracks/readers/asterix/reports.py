"""What the fields of each category mean."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tables.dates import DAY_S
from calib.tracks.readers.asterix.fields import Column, Fields, Row, Span
from calib.tracks.readers.asterix.flags import EDITION, Mark, apply_flags, flag_paths
from calib.tracks.runs import Indices, Mask
from fitting.logspace import Floats

_LEVELS = Span(-15, 1500)
_HEIGHTS_FT = Span(-1500, 150_000)
# A setting is sent less 800 hPa, and the ends of its scale stand for none.
_QNH_ZERO_HPA, _QNH_HPA = 800, Span(850, 1100)
_SELECTED_INTENTION = 0x40
# Bits 40 to 47, 52 and 53 of that register.
_RESERVED_BITS = 0xFF << 9 | 0b11 << 3

# The system area code and the system identification code, SAC and SIC.
Sensor = tuple[int, int]
Texts = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Reports:
    """One value a record, with NaN or no text where it lacks one."""

    category: Indices
    sensor: Indices  # 256 SAC + SIC
    marks: NDArray[np.int_]
    callsign: Texts
    has_ground_flag: Mask
    time_of_day_s: Floats
    address: Floats
    track_number: Floats
    mode_a: Floats
    latitude: Floats
    longitude: Floats
    range_nm: Floats
    azimuth_deg: Floats
    plane_x: Floats
    pressure_height_ft: Floats
    geometric_height_ft: Floats
    cleared_level_ft: Floats
    selected_level_ft: Floats
    qnh_hpa: Floats

    def __len__(self) -> int:
        return len(self.marks)

    @classmethod
    def joined(cls, parts: Sequence["Reports"]) -> "Reports":
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})

    def where(self, chosen: Mask | Indices) -> "Reports":
        return Reports(**{name: values[chosen] for name, values in vars(self).items()})

    def marked(self, mark: Mark) -> Mask:
        return np.asarray(self.marks & mark.value != 0)

    def agrees_with(self, other: "Reports") -> bool:
        """Flags do not count, because an edition's new flags are spare bits in those before it."""
        return len(self) == len(other) and all(
            np.array_equal(values, vars(other)[name], equal_nan=values.dtype == float)
            for name, values in vars(self).items()
            if name not in ("marks", "has_ground_flag")
        )


class ImpossibleError(Exception):
    """No encoder of this edition would write the record."""


class Category(NamedTuple):
    read: Callable[[Fields], dict[str, Any]]
    mandatory: tuple[str, ...]
    # The fields that give values. Those of the flags are in their table.
    paths: str


class _Limit(NamedTuple):
    name: str
    paths: str
    possible: Span


_PLACE_AND_TIME = (
    _Limit("latitude", "21/130/LAT 21/131/LAT 62/105/LAT", Span(-90, 90)),
    _Limit("longitude", "21/130/LON 21/131/LON 62/105/LON", Span(-180, 180)),
    _Limit("time of day in seconds", "21/030 21/071 21/073 48/140 62/070", Span(0, DAY_S + 1)),
)
_LEVEL = _Limit("flight level", "21/145 62/135/CTB 62/136", _LEVELS)


@cache
def paths_read(category: int) -> tuple[str, ...]:
    return tuple(dict.fromkeys(["010/SAC", "010/SIC", *MEANINGS[category].paths.split(), *flag_paths(category)]))


def checked_row(category: int, record: Mapping[str, Any]) -> Row:
    """`record` has the path of each field, and the name of each item, that is present."""
    for item in MEANINGS[category].mandatory:
        if item not in record:
            raise ImpossibleError(f"a record lacks the mandatory item I{category:03}/{item}")
    row = tuple(map(record.get, paths_read(category)))
    for path, limit in _limits(category, _PLACE_AND_TIME):
        if not limit.possible.low <= record.get(path, 0) <= limit.possible.high:
            marks = apply_flags(category, Fields.of_rows(paths_read(category), [row]))
            if not Mark(int(marks[0])) & (Mark.SUSPECT | Mark.TEST_TARGET | Mark.COASTED):  # else it is owned up to
                raise ImpossibleError(f"a record has the impossible {limit.name} {record[path]:,.1f}")
    return row


def interpret(category: int, edition: str, rows: Sequence[Row]) -> Reports:
    fields = Fields.of_rows(paths_read(category), rows)
    fields.columns[EDITION] = Column(np.arange(len(rows)), np.full(len(rows), int(float(edition))))
    marks = apply_flags(category, fields)
    for path, limit in _limits(category, (*_PLACE_AND_TIME, _LEVEL)):
        is_possible = fields.holds(path, limit.possible)
        if 2 * is_possible.sum() < len(fields[path].records):  # a few are garbled, but most mean the wrong edition
            raise ImpossibleError(f"most records have an impossible {limit.name}")
        fields.discard(path, ~is_possible)
    values: dict[str, Any] = dict.fromkeys(Reports.__annotations__, fields.first())
    values |= MEANINGS[category].read(fields)
    values["address"] = np.where(values["address"] == 0, np.nan, values["address"])
    sensor = (256 * fields.first("010/SAC") + fields.first("010/SIC")).astype(np.intp)
    common: dict[str, Any] = {"category": np.full(len(rows), category), "sensor": sensor, "marks": marks}
    return Reports(**values | common)


def _ads_b(fields: Fields) -> dict[str, Any]:
    panel_ft, setting = _vertical_intention(fields, "250")
    return {
        "time_of_day_s": fields.first("071", "073", "030"),
        "address": fields.first("080"),
        "track_number": fields.first("161/TRNUM"),
        "callsign": _callsigns(fields, {"170": _six_bit_text}),
        "latitude": fields.first("131/LAT", "130/LAT"),
        "longitude": fields.first("131/LON", "130/LON"),
        "pressure_height_ft": 100 * fields.first("145"),
        "geometric_height_ft": _first_within(_HEIGHTS_FT, fields.first("140")),
        "selected_level_ft": _selected_ft(fields.first("148/ALT"), fields.first("146/ALT"), panel_ft),
        "qnh_hpa": _qnh_hpa(fields.first("RE/BPS/BPS"), setting),
        "has_ground_flag": np.isfinite(fields.first("040/GBS")),
    }


def _radar_plot(fields: Fields) -> dict[str, Any]:
    panel_ft, setting = _vertical_intention(fields, "250")
    level = (fields.first("090/FL") + 2048) % 4096 - 2048  # some editions do not define the sign
    return {
        "time_of_day_s": fields.first("140"),
        "address": fields.first("220"),
        "track_number": fields.first("161/TRN"),
        "mode_a": fields.first("070/MODE3A"),
        "callsign": _callsigns(fields, {"240": _six_bit_text}),
        "range_nm": fields.first("040/RHO", "RE/ERR"),
        "azimuth_deg": fields.first("040/THETA"),
        "plane_x": fields.first("042/X"),
        "pressure_height_ft": 100 * _first_within(_LEVELS, level),
        "geometric_height_ft": _first_within(_HEIGHTS_FT, fields.first("110/3DH")),
        "selected_level_ft": _selected_ft(panel_ft),
        "qnh_hpa": _qnh_hpa(setting),
        "has_ground_flag": np.isfinite(fields.first("230/STAT")),
    }


def _system_track(fields: Fields) -> dict[str, Any]:
    panel_ft, setting = _vertical_intention(fields, "380/MB", "380/BDSDATA")
    return {
        "time_of_day_s": fields.first("070"),
        "address": fields.first("380/ADR"),
        "track_number": fields.first("040"),
        "callsign": _callsigns(fields, {"380/ID": _six_bit_text, "245/CHR": _six_bit_text, "390/CS": _ascii_text}),
        "latitude": fields.first("105/LAT"),
        "longitude": fields.first("105/LON"),
        "plane_x": fields.first("100/X"),
        # The measured level comes first, because the tracker's own is smoothed.
        "pressure_height_ft": 100 * fields.first("136", "135/CTB"),
        "geometric_height_ft": _first_within(_HEIGHTS_FT, fields.first("130"), fields.first("380/GAL")),
        "cleared_level_ft": 100 * _first_within(Span(0.25, _LEVELS.high), fields.first("390/CFL")),
        "selected_level_ft": _selected_ft(fields.first("380/FSS/ALT"), fields.first("380/SAL/ALT"), panel_ft),
        "qnh_hpa": _qnh_hpa(fields.first("380/BPS/BPS"), setting),
        "has_ground_flag": np.isfinite(fields.first("380/SAB/GBS", "080/SFC")),
    }


MEANINGS = {
    21: Category(
        _ads_b,
        ("010", "040", "080"),
        "030 071 073 080 130/LAT 130/LON 131/LAT 131/LON 140 145 146/ALT 148/ALT 161/TRNUM 170 250 RE/BPS/BPS",
    ),
    48: Category(
        _radar_plot,
        ("010", "020"),
        "040/RHO 040/THETA 042/X 070/MODE3A 090/FL 110/3DH 140 161/TRN 220 240 250 RE/ERR",
    ),
    62: Category(
        _system_track,
        ("010", "040", "070", "080"),
        "040 070 100/X 105/LAT 105/LON 130 135/CTB 136 245/CHR 380/ADR 380/ID 380/SAL/ALT 380/FSS/ALT 380/GAL "
        "380/MB 380/BDSDATA 380/BPS/BPS 390/CS 390/CFL",
    ),
}


@cache
def _limits(category: int, limits: tuple[_Limit, ...]) -> list[tuple[str, _Limit]]:
    own = f"{category}/"
    return [(path.removeprefix(own), one) for one in limits for path in one.paths.split() if path.startswith(own)]


def _first_within(span: Span, *choices: Floats) -> Floats:
    """A value out of range, such as all ones, stands for none."""
    return np.select([(values >= span.low) & (values <= span.high) for values in choices], choices, np.nan)


def _selected_ft(*choices: Floats) -> Floats:
    return np.select([np.abs(values) > 0 for values in choices], choices, np.nan)


def _qnh_hpa(*settings: Floats) -> Floats:
    return _first_within(_QNH_HPA, *(_QNH_ZERO_HPA + setting for setting in settings))


def _vertical_intention(fields: Fields, *paths: str) -> tuple[Floats, Floats]:
    """Return the panel's selected altitude and the pressure setting from Mode S register 4,0.

    Each entry is a register's 56 bits and then its number. A value has 12 bits, after one that says it is valid.
    """
    altitude_ft, setting = fields.first(), fields.first()
    for records, entries in map(fields.__getitem__, paths):
        number, bits = entries.astype(np.uint8), (entries >> np.uint64(8)).astype(np.int64)
        is_intention = (number == _SELECTED_INTENTION) & (bits & _RESERVED_BITS == 0)
        for values, last_bit, step in ((altitude_ft, 13, 16), (setting, 39, 0.1)):
            part = bits >> 56 - last_bit
            is_valid = is_intention & (part >> 12 & 1 == 1)
            values[records[is_valid]] = step * (part[is_valid] & 0xFFF)
    return altitude_ft, setting


def _callsigns(fields: Fields, readers: Mapping[str, Callable[[int], str]]) -> Texts:
    """Take each record's first field that holds a call sign."""
    callsigns = np.full(fields.size, "", object)
    for path, read in reversed(list(readers.items())):
        distinct, codes = np.unique(fields[path].values, return_inverse=True)
        texts = [text if re.fullmatch(r"[A-Z0-9 -]+", text) else "" for text in map(read, distinct.tolist())]
        own = np.array(texts, object)[codes]
        callsigns[fields[path].records[own != ""]] = own[own != ""]
    return callsigns


def _six_bit_text(number: int) -> str:
    """ICAO's alphabet is ASCII without its seventh bit."""
    codes = [number >> shift & 63 for shift in range(42, -1, -6)]
    return "".join(chr(code + 64 if code < 32 else code) for code in codes).strip("@ ")


def _ascii_text(number: int) -> str:
    return number.to_bytes(7).decode("latin-1").strip("\0 ")
