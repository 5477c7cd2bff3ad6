"""Reading a study file. No other file is opened."""

import glob
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from calib.core.files.inputs import says_simulated
from calib.core.files.reading import read_bytes
from calib.core.files.toml_file import LIMIT_MB, toml_keys, validated
from calib.parameters.specifications.spec_file import _NAMED
from calib.studies import sections
from calib.studies.keys import Key, table_of
from calib.studies.study import NO_MODEL, OWN_MODEL, Section, Study
from fitting.errors import InvalidInputError
from fitting.families import FAMILIES

_MOST_ENTRIES = 100


def read_study(path: Path) -> Study:
    content = read_bytes(path, LIMIT_MB)
    top = toml_keys(content, path)
    _check_version(top, path)
    allowed = sections.TOP | dict.fromkeys([*sections.TABLES, *sections.ENTRIES], Key(Any))
    validated(top, table_of(allowed), str(path), hint=sections.home_of)
    if ("data" in top) == ("tracks" in top):
        raise InvalidInputError(f"{path} needs one of [data], for deviations, and [tracks], for positions.")

    def table(name: str) -> Section:
        if not isinstance(given := top.get(name, {}), dict):
            raise InvalidInputError(f'{path}, "{name}": this is a section. Write [{name}] on a line above its keys.')
        return _section(given, sections.TABLES[name], f"{path}, [{name}]", path.parent)

    source = table("tracks" if "tracks" in top else "data")
    files = source.options["files"] if isinstance(source.options["files"], list) else [source.options["files"]]
    return Study(
        path=path,
        content=content,
        title=top.get("title", "").strip() or path.stem,
        description=top.get("description", "").strip(),
        is_simulated=top.get("simulated", any(says_simulated(file.name) for file in files)),
        assumptions=tuple(top.get("assumptions", ())),
        source=source,
        has_tracks="tracks" in top,
        fit=table("fit"),
        height=table("height") if "height" in top else None,
        traffic=table("traffic") if "traffic" in top else None,
        total=table("total") if "total" in top else None,
        checks=_entries(top, "check", path),
        risks=_entries(top, "risk", path) + _entries(top, "solve", path),
        output=table("output"),
    )


def _check_version(top: dict[str, Any], path: Path) -> None:
    """It comes first, because a newer version may have keys that this one does not know."""
    start = f'Begin it with the lines format = "{sections.FORMAT}" and version = {sections.VERSION}'
    if top.get("format") != sections.FORMAT:
        raise InvalidInputError(f"{path} is not a study file. {start}, or make one with calib init.")
    version = top.get("version")
    if type(version) is not int or version < 1:
        raise InvalidInputError(f'{path}: "version" must be a whole number from 1. {start}.')
    if version > sections.VERSION:
        raise InvalidInputError(
            f"{path} has format version {version}, and this navcalib reads up to version {sections.VERSION}. "
            "Install a newer navcalib."
        )


def _entries(top: dict[str, Any], noun: str, path: Path) -> tuple[Section, ...]:
    entries = top.get(noun, [])
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise InvalidInputError(f'{path}, "{noun}": begin each {noun} with [[{noun}]], in double brackets.')
    if len(entries) > _MOST_ENTRIES:
        raise InvalidInputError(f"{path} has more [[{noun}]] entries than the limit of {_MOST_ENTRIES}. Split it.")
    found = []
    for number, entry in enumerate(entries, start=1):
        keys, place = sections.ENTRIES[noun], f"{path}, [[{noun}]] {number}"
        if "metric" in keys:
            keys = keys | _keys_of_risk_model(entry, keys, place)
            if "traffic" in top and "traffic" in keys:
                keys = keys | {"traffic": replace(keys["traffic"], is_needed=False)}
            entry = {name: top[name] for name in ("assume",) if name in top and name in keys} | entry
        found.append(_section(entry, keys, place, path.parent))
    return tuple(found)


def _keys_of_risk_model(entry: dict[str, Any], common: dict[str, Key], place: str) -> dict[str, Key]:
    name = entry.get("metric")
    if isinstance(name, str) and name in sections.RISK_MODELS:
        return sections.risk_model_keys(sections.RISK_MODELS[name])
    # The fault is in "metric" or its spelling, so the keys of every metric are let pass.
    anything = {key: Key(Any) for metric in sections.RISK_MODELS.values() for key in sections.risk_model_keys(metric)}
    validated(entry, table_of(anything | common), place)
    return {}


def _section(given: dict[str, Any], keys: Mapping[str, Key], place: str, folder: Path) -> Section:
    validated(given, table_of(keys), place, hint=sections.home_of)
    options = dict(given)
    for name, value in given.items():
        if keys[name].names or name == "folder":
            texts = value if isinstance(value, list) else [value]
            if not all(text.strip() and "\0" not in text for text in texts) or not (
                texts or keys[name].names == "model"
            ):
                raise InvalidInputError(f'{place}, "{name}": this names nothing. Fill it in, or leave the key out.')
            found = [_located(text.strip(), name, keys[name], folder) for text in texts]
            options[name] = found if isinstance(value, list) else found[0]
    return Section(place, options, keys)


def _located(text: str, name: str, key: Key, folder: Path) -> Path | str:
    """Return a path from the study's folder, or the text if it is no path. The working folder is never searched."""
    relative = text if os.path.exists(folder / text) else text.replace("\\", "/")
    path = folder / relative
    if not key.names:
        return relative
    if key.names == "model":
        is_inline = text in FAMILIES or bool(re.match(r"[\w-]{2,}\s*:(?![/\\])", text))
        if text in (OWN_MODEL, NO_MODEL) or (is_inline and not os.path.exists(path)):
            return text
    if name == "spec" and text.lower() in {one.stem for one in _NAMED.glob("*.toml")}:
        return text
    if name == "files" and not os.path.exists(path) and re.search(r"[*?[]", text):
        return Path(glob.escape(str(folder))) / relative
    return path.absolute() if str(path) == "-" else path  # a study never reads standard input
