"""Reading and writing parameter files. They are data only: nothing in one is ever executed."""

import json
from collections import Counter
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from calib.core.files.reading import decoded, read_bytes
from calib.core.files.writing import write_atomically
from calib.core.plain_text import quoted
from calib.core.records import Record
from calib.parameters.schema import FORMAT, VERSION, ParameterFile
from fitting.errors import InvalidInputError

_LIMIT_MB = 16
_WHAT_A_MODEL_IS = "A model is a parameter file that calib fit -o wrote, or text such as gauss:sigma=1NM."

Saved = TypeVar("Saved", bound=Record)


def as_json(file: ParameterFile) -> dict[str, Any]:
    content = file.model_dump(mode="json", exclude_none=True)
    if file.data:  # null says that the flights are unknown, and spares other tools a missing key
        content["data"] = {"samples": file.data.samples, "flights": file.data.flights, **content["data"]}
    return content


def write_file(file: ParameterFile, path: Path) -> None:
    write_atomically(path, file_bytes(file))


def file_bytes(file: ParameterFile) -> bytes:
    return (json.dumps(as_json(file), indent=2, allow_nan=False) + "\n").encode()


def read_file(path: Path) -> ParameterFile:
    return read_record(path, ParameterFile, FORMAT, "parameter file", VERSION)


def read_record(
    path: Path, kind: type[Saved], tag: str, noun: str, newest: int = 1, shown: Path | None = None
) -> Saved:
    """Read a JSON file that names its format and version."""
    return parsed_record(read_bytes(path, _LIMIT_MB, shown), shown or path, kind, tag, noun, newest)


def parsed_record(saved: bytes, path: Path, kind: type[Saved], tag: str, noun: str, newest: int = 1) -> Saved:
    content = _parsed(decoded(saved, str(path)), path, noun)
    if not isinstance(content, dict) or content.get("format") != tag:
        raise InvalidInputError(f'{path} is not a {noun}: it has no "format": "{tag}".')
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise InvalidInputError(f'{path}: "version" must be a whole number from 1.')
    if version > newest:
        raise InvalidInputError(
            f"{path} has format version {version}, and this navcalib reads up to version {newest}. "
            "Install a newer navcalib."
        )
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = quoted(".".join(map(str, first["loc"])))
        cause = "This key is not part of the format" if first["type"] == "extra_forbidden" else first["msg"]
        raise InvalidInputError(f"{path}, {place}: {cause.removeprefix('Value error, ').rstrip('.')}.") from None


def _parsed(text: str, path: Path, noun: str) -> object:
    def unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if repeated := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
            raise ValueError(f"the key {quoted(repeated[0])} appears twice")
        return dict(pairs)

    try:
        return json.loads(text, object_pairs_hook=unique, parse_float=_number)
    except json.JSONDecodeError as error:
        raise InvalidInputError(
            f"{path}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            + (_WHAT_A_MODEL_IS if noun == "parameter file" else f"Write the {noun} again.")
        ) from None
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InvalidInputError(f"{path} is not a valid {noun}: {cause}.") from None


def _number(text: str) -> float:
    """JSON has one kind of number, and some tools write the count 12 as 12.0."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
