"""Latitudes and longitudes from their columns."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.errors import OptionError
from calib.core.messages import Message
from calib.tables import columns
from calib.tables.numbers import to_floats
from calib.tables.options import Decimal
from calib.tables.screen import Screen
from calib.tables.table import Column, as_mask
from calib.tracks.readers.roles import Role
from calib.tracks.routes.coordinates import Axis, degrees, split_position
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_NUMBER = r"[-+]?[0-9]+(?:[.,][0-9]+)?"
_PAIR = rf"^[(\[]?(?P<latitude>{_NUMBER})(?: *[,;/] *| +)(?P<longitude>{_NUMBER})[)\]]?$"
_APART = r"(?P<latitude>.*)\|(?P<longitude>.*)"
_SWAPPED = " (are latitude and longitude swapped?)"


class Positions(NamedTuple):
    latitude: Floats
    longitude: Floats
    # Degrees never have thousands, so they show the decimal mark of the whole table.
    decimal: Decimal


def read_positions(roles: Mapping[str, Role], screen: Screen) -> Positions:
    if "position" in roles:
        north = east = roles["position"].column
        text = columns.plain_text(columns.as_text(north.cells, north))
        pairs = pc.extract_regex(text, _PAIR)
        if pairs.null_count > text.null_count:
            pairs = pc.coalesce(pairs, pc.extract_regex(columns.rewritten(text, _apart), _APART))
        screen.refuse(as_mask(text.is_valid()) & as_mask(pairs.is_null()), north, "is not a latitude and a longitude")
        north_cells, east_cells = pairs.flatten()
    else:
        north, east = roles["latitude"].column, roles["longitude"].column
        north_cells, east_cells = north.number_cells, east.number_cells
    latitude, decimal = _degrees(north_cells, north, "latitude", screen)
    longitude, _ = _degrees(east_cells, east, "longitude", screen)

    beyond = (np.abs(latitude) > 90) & screen.kept
    would_fit = not ((np.abs(longitude) > 90) | (latitude < -180) | (latitude > 360))[screen.kept].any()
    if would_fit and 2 * beyond.sum() > np.isfinite(latitude).sum():
        swap = Message('Pass {option.columns:"latitude={east},longitude={north}"}', east=east.name, north=north.name)
        raise OptionError(
            "{cell} is beyond 90 degrees, so latitude and longitude seem to be swapped. {remedy}.",
            cell=north.cell(int(np.argmax(beyond))),
            remedy="Put the latitude first" if north is east else swap,
        )
    hint = _SWAPPED if would_fit else ""
    screen.refuse(beyond, north, f"is not a latitude, which is from -90 to 90 degrees{hint}")
    screen.refuse((longitude < -180) | (longitude > 360), east, "is not a longitude, which is from -180 to 360 degrees")
    return Positions(latitude, np.where(longitude > 180, longitude - 360, longitude), decimal)


def _apart(cell: str) -> str | None:
    """Split a position that has the letters of its hemispheres."""
    try:
        return "|".join(split_position(cell, ""))
    except InvalidInputError:
        return None


def _degrees(given: pa.Array, column: Column, axis: Axis, screen: Screen) -> tuple[Floats, Decimal]:
    text = columns.numbers_or_text(given, column)
    if (values := columns.plain_floats(text)) is not None:
        return values, "point"
    text = columns.plain_text(text)
    decimal: Decimal = "comma" if 2 * as_mask(pc.match_substring(text, ",")).sum() > pc.count(text).as_py() else "point"
    number = pc.replace_substring(text, ",", ".")
    if (values := columns.plain_floats(number)) is None:
        values = to_floats(number, "point", False, column.cell)
        others = np.flatnonzero(columns.unreadable(text, values) & screen.kept)
        values[others] = [_written_degrees(cell, axis) for cell in text.take(others).to_pylist()]
    bad = columns.unreadable(text, values)
    other: Axis = "longitude" if axis == "latitude" else "latitude"

    def fault(row: int) -> str:
        is_swapped = np.isfinite(_written_degrees(column.text(row), other))
        return f"is not a {axis}{_SWAPPED if is_swapped else ''}"

    screen.refuse(bad, column, fault)
    return values, decimal


def _written_degrees(cell: str, axis: Axis) -> float:
    """Read a hemisphere's letter, or minutes and seconds."""
    try:
        return degrees(cell, axis, "")
    except InvalidInputError:
        return np.nan
