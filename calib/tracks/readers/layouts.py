"""Tables whose column names show who wrote them, and so in which unit their heights are."""

from collections.abc import Sequence
from typing import NamedTuple

from calib.core.plain_text import words


class Layout(NamedTuple):
    title: str
    # A table has this layout if it has all the names of one of these groups, without case or punctuation.
    signatures: tuple[str, ...]
    # Of each height whose name has no unit.
    height_unit: str | None
    zero_is_ground: bool = False
    # False for a format whose reader makes up the table, so that its column names would mean nothing to the user.
    shows_columns: bool = True


TRAFFIC = Layout(
    "the traffic library's layout",
    (
        "timestamp icao24 latitude longitude altitude",
        "timestamp flightid latitude longitude altitude groundspeed track",
    ),
    "ft",
)
_LAYOUTS = (
    Layout("OpenSky state vectors", ("icao24 lat lon baroaltitude", "icao24 baroaltitude lastcontact"), "m"),
    Layout("Flightradar24 CSV", ("timestamp utc callsign position altitude",), "ft", zero_is_ground=True),
    TRAFFIC,
)
_UNKNOWN = Layout("a table", (), None)


def layout_of(header: Sequence[str]) -> Layout:
    present = {"".join(words(name)) for name in header}
    return next((one for one in _LAYOUTS if any(present >= set(names.split()) for names in one.signatures)), _UNKNOWN)
