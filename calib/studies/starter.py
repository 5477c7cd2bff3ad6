"""A commented study to start from."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

from calib.core.files.tables import table_bytes
from calib.core.files.writing import make_folder, write_together
from calib.samples.deviations import read_deviations
from calib.samples.simulate import simulate
from fitting.errors import InvalidInputError

_TRUTH = "gauss-de:sigma=0.1NM,alpha=0.15,tail_scale=0.17NM"
_FLIGHTS, _POINTS = 1000, 6


def write_starter(path: Path, data: Sequence[str], routes: Sequence[str], reading: Mapping[str, Any]) -> list[Path]:
    """Write the study, and simulated data beside it if none are named. Return the files."""
    if path.suffix.lower() != ".toml":
        raise InvalidInputError(f"{path} must end in .toml: it is the study to write. Name data with --data.")
    if (routes or reading) and not data:
        raise InvalidInputError("These options describe data. Name the files with --data.")
    sample = path.with_name(f"{path.stem}-simulated.csv")
    if taken := [one for one in (path, *[sample] * (not data)) if os.path.lexists(one)]:
        raise InvalidInputError(f"{taken[0]} exists, and calib init never overwrites. Name another study file.")
    files, checked = {}, "data"
    if data:
        checked = _what_can_be_checked(data, routes, reading)
        about = 'description = ""'
        keys = {"files": _from(path.parent, data), **({"route": _from(path.parent, routes)} if routes else {})}
    else:
        files[sample] = table_bytes(simulate(_TRUTH, flights=_FLIGHTS, points=_POINTS).round(6), sample)
        about = f'description = "{_FLIGHTS} simulated flights, drawn from {_TRUTH}."\n'
        about += "simulated = true  # remove this line when the data are real"
        keys = {"files": [sample.name]}
    lines = [
        "[tracks]" if routes else "[data]",
        *(f"{key} = {_toml(one)}" for key, one in (keys | {**reading}).items()),
    ]
    template = Template(Path(__file__).with_name("starter.toml").read_text(encoding="utf-8"))
    text = template.substitute(about=about, source="\n".join(lines), checked=checked)
    make_folder(path.parent)
    write_together({path: text.encode(errors="replace"), **files})
    return [path, *files]


def _what_can_be_checked(data: Sequence[str], routes: Sequence[str], reading: Mapping[str, Any]) -> str:
    """Samples are read now, so that the starter is not written with a column or a unit missing."""
    if "-" in data:
        raise InvalidInputError("A study cannot read standard input. Save the data, and name the file.")
    if routes:
        if unused := sorted(set(reading) - {"column", "where", "skip_bad_rows"}):
            raise InvalidInputError(f"--{unused[0]} applies to deviations, and with --route the data are tracks.")
        return "data"
    sample = read_deviations(list(data), **reading)
    is_plain = sample.counts is None and sample.lower is None and sample.weights is None and not sample.corridor
    return "data" if is_plain else "model"


def _from(folder: Path, names: Sequence[str]) -> list[str]:
    def relative(name: str) -> str:
        try:
            return os.path.relpath(Path(name).parent.resolve() / Path(name).name, folder.resolve())
        except ValueError:  # on another drive
            return str(Path(name).resolve())

    return [Path(relative(name)).as_posix() for name in names]


def _toml(value: object) -> str:
    """JSON's text, lists and booleans are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
