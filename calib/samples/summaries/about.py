"""What a summary says of its data, besides the counts. It is the header of a saved one."""

from collections import Counter
from typing import Annotated, Final, Literal

from pydantic import Field

from calib.core.plain_text import quoted
from calib.core.records import Count, Positive, Record
from calib.core.units import LengthUnit
from calib.parameters.ledger import Ledger, merged
from calib.tables import names
from fitting.cells.digests.grid import FLOORS
from fitting.errors import InvalidInputError

FORMAT = "calib-summary"
VERSION: Final = 2
_MOST_NOTES = 20


class Origin(Record):
    """A file whose rows are in the summary."""

    name: str
    sha256: str | None = None
    fingerprint: str | None = None
    """Of its values, so that a copy in another format is known too."""


class About(Record):
    unit: LengthUnit
    column: str
    flight_column: str | None = None
    """Without one, blocks of rows stand in for flights."""
    skipped: dict[str, Count] = {}
    unsigned: bool | None = None
    corridor: Positive | None = None
    notes: list[str] = []
    ledger: Ledger | None = None
    lacks_ledger: bool = False
    origins: list[Origin] = []
    bad_files: dict[str, str] = {}
    """Files that were skipped whole, each with its fault."""
    overlaps: list[str] = []
    """The parts that probably hold some of the same data, in a sentence for each pair. Since version 2."""


class Header(Record):
    format: Literal["calib-summary"]
    version: Literal[1, 2]
    about: About
    floor: Annotated[int, Field(ge=FLOORS[0], le=FLOORS[-1])]
    stride: Annotated[int, Field(ge=1, le=2**62)]
    flights: list[str]
    """Those of the points at the ends."""


def check_alike(first: About, other: About, first_name: str, name: str) -> None:
    """Refuse two that cannot be one sample."""

    def corridor(one: About) -> str:
        return f"a corridor of {one.corridor:.9g} {one.unit}" if one.corridor else "no corridor"

    kinds = (
        lambda one: f"lengths in {one.unit}",
        lambda one: "heights" if names.is_height(one.column) else "cross-track deviations",
        lambda one: "flights" if one.flight_column else "no flight column",
        corridor,
    )
    for kind in kinds:
        if kind(first) != kind(other):
            raise InvalidInputError(
                f"{first_name} has {kind(first)} but {name} has {kind(other)}, so they cannot be merged. "
                "Fit them apart, or summarize them again alike."
            )
    if {first.unsigned, other.unsigned} == {True, False}:
        raise InvalidInputError(
            f"Of {first_name} and {name}, one has absolute values and one has signs. Fit them apart."
        )


class Origins:
    """The files seen so far, so that none counts twice."""

    def __init__(self) -> None:
        self._holders: dict[str, str] = {}

    def add(self, origins: list[Origin], holder: str) -> None:
        for origin in origins:
            for mark in filter(None, (origin.sha256, origin.fingerprint)):
                if earlier := self._holders.get(mark):
                    raise InvalidInputError(
                        f"{earlier} and {holder} both hold the values of {quoted(origin.name)}, which would count "
                        "twice. Give one."
                    )
        self._holders |= {mark: holder for one in origins for mark in (one.sha256, one.fingerprint) if mark}


def combined(abouts: list[About]) -> About:
    ledgers = [one.ledger for one in abouts if one.ledger]
    notes = list(dict.fromkeys(note for one in abouts for note in one.notes))
    if ledgers and len(ledgers) < len(abouts):
        notes.insert(0, "the ledger leaves out the inputs that have none")
    return abouts[0].model_copy(
        update={
            "skipped": dict(sum((Counter(one.skipped) for one in abouts), Counter())),
            "unsigned": next((one.unsigned for one in abouts if one.unsigned is not None), None),
            "notes": notes[:_MOST_NOTES] + [f"{len(notes) - _MOST_NOTES:,} more notes"] * (len(notes) > _MOST_NOTES),
            "ledger": merged(ledgers) if ledgers else None,
            "lacks_ledger": any(one.lacks_ledger for one in abouts),
            "origins": [origin for one in abouts for origin in one.origins],
            "overlaps": [finding for one in abouts for finding in one.overlaps],
            "bad_files": {name: fault for one in abouts for name, fault in one.bad_files.items()},
        }
    )
