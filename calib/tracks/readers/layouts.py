"""Tables whose column names show who wrote them, and so what the names alone do not say."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from calib.core.notice import Notice, warning
from calib.core.plain_text import words

# The unit of a layout that one library writes in metres and another in feet.
METRES_OR_FEET = "m or ft"


class Layout(NamedTuple):
    title: str
    # A table has this layout if it has all the names of one of these groups, without case or punctuation, but for
    # those after a minus, which it must lack.
    signatures: tuple[str, ...]
    # Of each height whose name has no unit.
    height_unit: str | None
    zero_is_ground: bool = False
    # False for a format whose reader makes up the table, whose column names the user neither sees nor chooses from.
    shows_columns: bool = True
    # By role, as a user would give them. The `spare_time` stands in where the time is empty.
    columns: Mapping[str, str] = {}
    warnings: tuple[Notice, ...] = ()
    # A word in the names of files that have this layout, but hold flight plans.
    plans_are_named: str | None = None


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
    # The traffic library hands on pyopensky's tables under the same names, but in feet.
    Layout(
        "pyopensky's layout",
        (
            "timestamp icao24 altitude origincountry",
            "timestamp icao24 altitude positionsource",
            "timestamp icao24 callsign latitude longitude altitude track onground -groundspeed",
        ),
        METRES_OR_FEET,
    ),
    Layout("Flightradar24 CSV", ("timestamp utc callsign position altitude",), "ft", zero_is_ground=True),
    Layout(
        "Flightradar24 granular CSV",
        ("hex altitude noposition", "hex altitude networktime", "networktime receivertime"),
        "ft",
        zero_is_ground=True,
        columns={"time": "receiver_time", "spare_time": "network_time"},
    ),
    Layout(
        "EUROCONTROL R&D archive",
        ("ectrlid timeover latitude longitude",),
        None,
        zero_is_ground=True,
        columns={"aircraft": "ECTRL ID", "time": "Time Over:dmy"},
        warnings=(warning("planned-positions"),),
        plans_are_named="filed",
    ),
    TRAFFIC,
)
_UNKNOWN = Layout("a table", (), None)


def layout_of(header: Sequence[str]) -> Layout:
    present = {"".join(words(name)) for name in header}

    def fits(signature: str) -> bool:
        return all((name.lstrip("-") in present) != name.startswith("-") for name in signature.split())

    return next((one for one in _LAYOUTS if any(map(fits, one.signatures))), _UNKNOWN)
