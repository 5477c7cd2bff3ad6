"""The keys of a section, from the keywords of the function that it calls."""

import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, create_model

from calib.core.plain_text import quoted
from calib.core.records import Record
from calib.parameters.calibration import Calibration
from fitting.families.family import suggestion

_WORDS = {str: "text in quotation marks", bool: "true or false", int: "a whole number", float: "a number"}


@dataclass(frozen=True)
class Key:
    """`kind` is a Python annotation. A path or a model is written as text, relative to the study file."""

    kind: Any
    is_needed: bool = False
    names: Literal["path", "model"] | None = None


def keys_of(function: Callable[..., Any], without: Collection[str] = ()) -> dict[str, Key]:
    parameters = inspect.signature(function).parameters
    return {name: _key(parameter) for name, parameter in parameters.items() if name not in without}


def _key(parameter: inspect.Parameter) -> Key:
    kind, is_needed = parameter.annotation, parameter.default is parameter.empty
    if isinstance(kind, str):  # it is quoted because it takes a DataFrame, which in a study is a file
        is_several = "Data" in kind.replace("DataFrame", "") or "Sequence" in kind
        return Key(str | Sequence[str] if is_several else str, is_needed, "path")
    if _mentions(kind, Calibration):
        return Key(kind, False, "model")
    return Key(kind, is_needed, "path" if _mentions(kind, os.PathLike) else None)


def _mentions(kind: Any, wanted: type) -> bool:
    return wanted in (kind, get_origin(kind)) or any(_mentions(part, wanted) for part in get_args(kind))


def table_of(keys: Mapping[str, Key]) -> type[Record]:
    return _table_of(tuple(keys.items()))


@cache  # pydantic takes milliseconds to make a class, and a study's entries are alike
def _table_of(keys: tuple[tuple[str, Key], ...]) -> type[Record]:
    fields: dict[str, Any] = {
        name: (Annotated[Any, AfterValidator(_checker(key.kind))], ... if key.is_needed else None) for name, key in keys
    }
    return create_model("Section", __base__=Record, **fields)


def _checker(kind: Any) -> Callable[[Any], Any]:
    """pydantic reports each branch of a union apart, in Python's terms. This says once what the value must be."""

    def check(value: Any) -> Any:
        if _fits(value, kind):
            return value
        forms, remedy = _forms(kind), ""
        choices = [one for form in _choices_in(kind) for one in get_args(form) if isinstance(one, str)]
        if choices:
            wrong = [one for one in (value if isinstance(value, list) else [value]) if one not in choices]
            remedy = suggestion(str(wrong[0]).lower(), choices) if wrong else ""
        elif str in forms and type(value) in (int, float):
            remedy = f' A length, speed or time needs its unit too, as in "{value}NM".'
        raise ValueError(f"this must be {_in_words(kind)}, not {_shown(value)}.{remedy}")

    return check


def _forms(kind: Any) -> list[Any]:
    """Return the alternatives that TOML can write."""
    origin = get_origin(kind)
    if origin is Annotated:
        return _forms(get_args(kind)[0])
    if origin in (Union, UnionType):
        return list(dict.fromkeys(form for part in get_args(kind) for form in _forms(part)))
    if os.PathLike in (kind, origin):
        return [str]
    return [kind] if kind is not NoneType and (kind in _WORDS or origin) else []


def _choices_in(kind: Any) -> list[Any]:
    return [kind] if get_origin(kind) is Literal else [one for part in get_args(kind) for one in _choices_in(part)]


def _fits(value: Any, kind: Any) -> bool:
    return kind is Any or any(_has_form(value, form) for form in _forms(kind))


def _has_form(value: Any, form: Any) -> bool:
    origin, parts = get_origin(form), get_args(form)
    if origin is Literal:
        return any(value == one and type(value) is type(one) for one in parts)
    if origin in (Mapping, dict):
        return isinstance(value, dict) and all(_fits(item, parts[1]) for item in value.values())
    if origin is tuple and ... not in parts:
        return isinstance(value, list) and len(value) == len(parts) and all(map(_fits, value, parts))
    if origin:
        return isinstance(value, list) and all(_fits(item, parts[0]) for item in value)
    return type(value) is form or (form is float and type(value) is int)


def _in_words(kind: Any) -> str:
    def words(form: Any) -> str:
        origin, parts = get_origin(form), get_args(form)
        if origin is Literal:
            return " or ".join(map(_shown, parts))
        if origin in (Mapping, dict):
            return f"a table such as {{ name = value }}, each value being {_in_words(parts[1])}"
        if origin is tuple and ... not in parts:
            return f"a list of {len(parts)} in square brackets"
        return f"a list in square brackets of {_in_words(parts[0])}" if origin else _WORDS[form]

    return ", or ".join(map(words, _forms(kind))) or "left out, since only Python can give it"


def _shown(value: Any) -> str:
    return quoted(value) if isinstance(value, str) else str(value).lower()[:60]
