"""TOML files that people write by hand: a few keys, and a list of entries."""

import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from calib.files.reading import decoded
from calib.parameters.records import Record
from calib.plain_text import quoted
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

LIMIT_MB = 1

File = TypeVar("File", bound=Record)


def parsed_toml(content: bytes, path: Path, file: type[File], entry: type[Record], noun: str) -> File:
    """Return the content as a `file`, which lists its entries as [[noun]]."""
    text = decoded(content, str(path)).replace("\N{NO-BREAK SPACE}", " ")  # it comes with pasted text, unseen
    try:
        return file.model_validate(tomllib.loads("\n".join(text.splitlines())))
    except ValidationError as error:
        raise InvalidInputError(f"{path}, {_first_fault(error, file, entry, noun)}") from None
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InvalidInputError(f"{path} is not valid TOML: {cause}.") from None


def _first_fault(error: ValidationError, file: type[Record], entry: type[Record], noun: str) -> str:
    # A misspelt key is also a missing one, and the spelling is the cause.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    place = fault["loc"]
    words, keys = [quoted(part) for part in place], list(file.model_fields)
    if len(place) > 1 and isinstance(place[1], int):
        words[:2], keys = [f"{noun} {place[1] + 1}"], list(entry.model_fields)
    near = suggestion(str(place[-1]).lower(), keys) or f" The keys are {', '.join(keys)}."
    causes = {
        "extra_forbidden": f"this key is not part of the format.{near}",
        "missing": "this key is needed.",
        "list_type": f"begin each {noun} with [[{noun}]].",
        "model_type": f"begin each {noun} with [[{noun}]].",
        "string_type": "this must be text in quotation marks.",
    }
    return f"{', '.join(words)}: {causes.get(fault['type'], fault['msg'] + '.')}"
