"""Latitudes and longitudes from their columns."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.loaders.numbers import as_floats, to_floats
from calib.loaders.request import Decimal
from calib.loaders.screen import Screen
from calib.loaders.table import Column, as_mask
from calib.tracks.readers import cells
from calib.tracks.readers.roles import Role
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_NUMBER = r"[-+]?[0-9]+(?:[.,][0-9]+)?"
_PAIR = rf"^[(\[]?(?P<latitude>{_NUMBER})(?: *[,;/] *| +)(?P<longitude>{_NUMBER})[)\]]?$"


class Positions(NamedTuple):
    latitude: Floats
    longitude: Floats
    # Degrees never have thousands, so they show the decimal mark of the whole table.
    decimal: Decimal


def read_positions(roles: Mapping[str, Role], screen: Screen) -> Positions:
    if "position" in roles:
        north = east = roles["position"].column
        text = cells.plain_text(cells.as_text(north.cells, north))
        pairs = pc.extract_regex(text, _PAIR)
        screen.refuse(as_mask(text.is_valid()) & as_mask(pairs.is_null()), north, "is not a latitude and a longitude")
        north_cells, east_cells = pairs.flatten()
    else:
        north, east = roles["latitude"].column, roles["longitude"].column
        north_cells, east_cells = north.number_cells, east.number_cells
    latitude, decimal = _degrees(north_cells, north, "ns", screen)
    longitude, _ = _degrees(east_cells, east, "ew", screen)

    beyond = (np.abs(latitude) > 90) & screen.kept
    would_fit = not ((np.abs(longitude) > 90) | (latitude < -180) | (latitude > 360))[screen.kept].any()
    if would_fit and 2 * beyond.sum() > np.isfinite(latitude).sum():
        raise InvalidInputError(
            f"{north.cell(int(np.argmax(beyond)))} is beyond 90 degrees, so latitude and longitude seem to be swapped. "
            + ("Put the latitude first." if north is east else _swap(north, east))
        )
    hint = " (are latitude and longitude swapped?)" if would_fit else ""
    screen.refuse(beyond, north, f"is not a latitude, which is from -90 to 90 degrees{hint}")
    screen.refuse((longitude < -180) | (longitude > 360), east, "is not a longitude, which is from -180 to 360 degrees")
    return Positions(latitude, np.where(longitude > 180, longitude - 360, longitude), decimal)


def _swap(north: Column, east: Column) -> str:
    return f'Pass --columns "latitude={east.name},longitude={north.name}".'


def _degrees(given: pa.Array, column: Column, hemispheres: str, screen: Screen) -> tuple[Floats, Decimal]:
    if cells.is_numeric(given):
        return as_floats(given), "point"
    text = cells.as_text(given, column)
    if (values := cells.plain_floats(text)) is not None:
        return values, "point"
    text = cells.plain_text(text)
    decimal: Decimal = "comma" if 2 * as_mask(pc.match_substring(text, ",")).sum() > pc.count(text).as_py() else "point"
    number = pc.replace_substring(text, ",", ".")
    if (values := cells.plain_floats(number)) is None:
        for letter, sign in zip(hemispheres, ("", "-"), strict=True):
            number = pc.replace_substring_regex(
                number, rf"^(?:{letter} ?([0-9.]+)°?|([0-9.]+)°? ?{letter})$", rf"{sign}\1\2"
            )
        values = to_floats(pc.replace_substring_regex(number, " ?°$", ""), "point", False, column.cell)
    screen.refuse(cells.unreadable(text, values), column, "is not a number of decimal degrees")
    return values, decimal
