"""TOML files that people write by hand: a few keys, and tables of them."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from calib.core.files.reading import decoded
from calib.core.plain_text import quoted
from calib.core.records import Record
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

LIMIT_MB = 1

File = TypeVar("File", bound=Record)


def parsed_toml(content: bytes, path: Path, file: type[File], entry: type[Record], noun: str) -> File:
    """Return the content as a `file`, which lists its entries as [[noun]]."""
    return validated(toml_keys(content, path), file, str(path), entry=entry, noun=noun)


def toml_keys(content: bytes, path: Path) -> dict[str, Any]:
    text = decoded(content, str(path)).replace("\N{NO-BREAK SPACE}", " ")  # it comes with pasted text, unseen
    lines = text.splitlines()
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InvalidInputError(f"{path} is not valid TOML: {cause}.{_remedy(str(cause), lines)}") from None


def _remedy(cause: str, lines: list[str]) -> str:
    number = cause.partition("(at line ")[2].partition(",")[0]
    line = "".join(lines[int(number) - 1 : int(number)] if number.isdecimal() else lines[-1:])
    if "\\" in line and not line.isascii():  # in some code pages a backslash is half of a character
        return " Save the file as UTF-8, and in a path write / in place of \\."
    if set(line) & set("\u201c\u201d\u201e\u2018\u2019"):
        return ' Use straight quotation marks, as in "text".'
    if "\\" in line:
        return " In a path, write / in place of \\."
    if "=" in line and '"' not in line and cause.startswith(("Invalid value", "Expected newline")):
        return ' Text, and a number with a unit, need quotation marks, as in "8NM". Decimals take a point.'
    return ""


def validated(
    keys: dict[str, Any],
    table: type[File],
    place: str,
    *,
    entry: type[Record] = Record,
    noun: str = "",
    hint: Callable[[str], str] = lambda key: "",
) -> File:
    """Return the keys as a `table`, or name the first fault. `hint` says where an unknown key belongs."""
    try:
        return table.model_validate(keys)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    within = fault["loc"]
    words, known = [quoted(part) for part in within], list(table.model_fields)
    if len(within) > 1 and within[0] == noun and isinstance(within[1], int):
        words[:2], known = [f"{noun} {within[1] + 1}"], list(entry.model_fields)
    key = str(within[-1]).lower().replace("-", "_") if within else ""
    near = suggestion(key, known) or f" The keys are {', '.join(known)}."
    causes = {
        "extra_forbidden": f"this key is not part of the format.{near if key in known else hint(key) or near}",
        "missing": "this key is needed.",
        "value_error": fault["msg"].removeprefix("Value error, "),
        "list_type": f"begin each {noun} with [[{noun}]].",
        "model_type": f"begin each {noun} with [[{noun}]].",
        "string_type": "this must be text in quotation marks.",
    }
    cause = causes.get(fault["type"], fault["msg"] + ".")
    raise InvalidInputError(f"{', '.join([place, *words])}: {cause}")
