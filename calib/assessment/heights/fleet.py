"""A fleet: groups of aircraft, each with its share of the flight time and its altimetry error."""

import hashlib
import os
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from calib.core import units
from calib.core.errors import OptionError, error_at
from calib.core.files.reading import read_bytes
from calib.core.files.toml_file import LIMIT_MB, parsed_toml
from calib.core.plain_text import quoted
from calib.core.records import Input, Record
from calib.parameters.calibration import Calibration, ModelSource, load
from calib.parameters.inline import read_inline
from calib.parameters.schema import MOST_GROUPS
from fitting.errors import InvalidInputError


@dataclass(frozen=True)
class Group:
    """`spec` names the limits on its altimetry error, and `path` is the file that held that, if any."""

    name: str
    share: float
    altimetry: Calibration
    spec: str
    path: Path | None


@dataclass(frozen=True)
class Fleet:
    groups: tuple[Group, ...]
    source: Input | None = None


class _GroupEntry(Record):
    name: str
    flight_time: Any  # calib.core.units reads it, and says what is wrong with it
    altimetry: str
    spec: Literal["altimetry", "altimetry-older"] = "altimetry"


class _FleetFile(Record):
    group: Annotated[list[_GroupEntry], Field(min_length=1, max_length=MOST_GROUPS)]


def fleet_of(altimetry: ModelSource | None, fleet: str | os.PathLike[str] | None) -> Fleet:
    """Return the fleet in a file, or the one whose aircraft all have one altimetry error."""
    if altimetry is not None and fleet is None:
        model = _plain(load(altimetry))
        path = None if isinstance(altimetry, Calibration) or not os.path.exists(altimetry) else Path(altimetry)
        return Fleet((Group("all aircraft", 1.0, model, "altimetry", path),))
    if altimetry is not None or fleet is None:
        raise OptionError(
            "Give the altimetry error with one of {option.altimetry:MODEL} and {option.fleet:FILE}. "
            "Reported heights do not hold it."
        )
    if not isinstance(fleet, str | os.PathLike):
        raise InvalidInputError(f"fleet is the name of a TOML file, not a {type(fleet).__name__}.")
    return _read_fleet(Path(fleet))


def _read_fleet(path: Path) -> Fleet:
    content = read_bytes(path, LIMIT_MB)
    groups: list[Group] = []
    for number, entry in enumerate(parsed_toml(content, path, _FleetFile, _GroupEntry, "group").group, start=1):
        try:
            group = _group_in_hours(entry, path.parent)
            if any(group.name == other.name for other in groups):
                raise InvalidInputError("an earlier group has this name. Merge the two, or rename one.")
        except InvalidInputError as error:
            raise error_at(f"{path}, group {number} ({quoted(entry.name)})", error) from None
        groups.append(group)
    hours = sum(group.share for group in groups)
    source = Input(name=path.name, sha256=hashlib.sha256(content).hexdigest())
    return Fleet(tuple(replace(group, share=group.share / hours) for group in groups), source)


def _group_in_hours(entry: _GroupEntry, folder: Path) -> Group:
    name, text = " ".join(unicodedata.normalize("NFC", entry.name).split()), entry.altimetry.strip()
    if not (name and text):
        raise InvalidInputError(f"{'altimetry' if name else 'name'} is empty. Fill it in.")
    hours, path = units.duration(entry.flight_time, "flight_time"), folder / text
    # Only the fleet file's folder is searched, so that the working folder cannot change the result.
    if not os.path.exists(path) and ":" in text[2:]:
        return Group(name, hours, _plain(Calibration(read_inline(text))), entry.spec, None)
    return Group(name, hours, _plain(load(path)), entry.spec, path)


def _plain(altimetry: Calibration) -> Calibration:
    for model in filter(None, (altimetry._file.model, altimetry._file.free_model)):
        if model.altimetry:
            raise InvalidInputError(
                "The altimetry model is a total vertical error already. Give the altimetry error alone."
            )
        if model.offsets:
            raise InvalidInputError(
                "The altimetry model has lateral offsets. For several biases, give each a group in a fleet file."
            )
    return altimetry
