"""Specification files, in TOML. The named specifications are such files too."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from calib.core import units
from calib.core.errors import OptionError, error_at
from calib.core.files.reading import read_bytes
from calib.core.files.toml_file import LIMIT_MB, parsed_toml
from calib.core.plain_text import quoted
from calib.core.records import Record
from calib.core.warning_table import Axis
from calib.parameters.specifications.specification import Requirement, Specification
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion
from fitting.limits import Band, Beyond, Limit, Moment

_NAMED = Path(__file__).with_name("named")
_MOMENTS = {"rms": Moment(rms=1), "mean": Moment(mean=1), "mean+3sd": Moment(mean=1, std=3)}
_DISTANCE_KEYS = {"beyond": ["distance"], "between": ["lower", "upper"]}


class _LimitEntry(Record):
    measure: Literal["beyond", "between", "rms", "mean", "mean+3sd"]
    name: str | None = None
    # calib.core.units reads these four, and says what is wrong with them.
    at_most: Any
    distance: Any = None
    lower: Any = None
    upper: Any = None


class _SpecFile(Record):
    name: Annotated[str, Field(min_length=1)]
    applies_to: str | None = None
    axis: Axis | None = None
    limit: Annotated[list[_LimitEntry], Field(min_length=1, max_length=100)]


def read_specification(source: str | os.PathLike[str]) -> Specification:
    """Return a named specification, or read a file. A name always means the built-in one."""
    path = _path_of(source)
    file = parsed_toml(read_bytes(path, LIMIT_MB), path, _SpecFile, _LimitEntry, "limit")
    requirements = []
    for number, entry in enumerate(file.limit, start=1):
        try:
            requirements.append(_requirement(entry))
        except InvalidInputError as error:
            raise error_at(f"{path}, limit {number}", error) from None
    return Specification(file.name, file.applies_to, tuple(requirements), file.axis)


def _path_of(source: str | os.PathLike[str]) -> Path:
    named = {path.stem: path for path in sorted(_NAMED.glob("*.toml"))}
    name = str(source).strip().lower()
    if isinstance(source, str) and name in named:
        return named[name]
    if os.path.exists(source):
        return Path(source)
    cause = f"{quoted(source)} is neither a file nor a named specification.{suggestion(name, named)}"
    raise OptionError(
        "{cause} The names are {names}. For RNP, use {option.rnp:1NM}.", cause=cause, names=", ".join(named)
    )


def _requirement(entry: _LimitEntry) -> Requirement:
    wanted = _DISTANCE_KEYS.get(entry.measure, [])
    if [key for key in ("distance", "lower", "upper") if getattr(entry, key) is not None] != wanted:
        keys = " and ".join([*wanted, "at_most"])
        raise InvalidInputError(f'the measure "{entry.measure}" takes {keys}, and no other figure.')
    if entry.measure in _MOMENTS:
        limit = Limit(_MOMENTS[entry.measure], "<=", units.length(entry.at_most, "at_most"))
        return Requirement(entry.name or "", limit, units.unit_of(entry.at_most) or "NM")
    distances = [units.length(getattr(entry, key), key) for key in wanted]
    if len(distances) == 2 and distances[0] >= distances[1]:
        raise InvalidInputError(f"lower is {entry.lower} and upper is {entry.upper}; lower must be the smaller.")
    share = units.number(entry.at_most, "at_most", "positive")
    if share >= 1:
        raise InvalidInputError(f"at_most is {share:g}; it is a share, so it must be below 1. For 5%, write 0.05.")
    measure = Beyond(distances[0]) if len(distances) == 1 else Band(distances[0], distances[1])
    return Requirement(entry.name or "", Limit(measure, "<=", share), units.unit_of(getattr(entry, wanted[0])) or "NM")
