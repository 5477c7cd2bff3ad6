"""A commented study to start from."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from string import Template

from calib.core.axes import axis_in
from calib.core.errors import OptionError
from calib.core.files.tables import table_bytes
from calib.core.files.writing import make_folder, write_together
from calib.core.messages import option
from calib.samples.deviations import sample_of
from calib.samples.simulate import simulate
from calib.tables.options import TableOptions, given
from fitting.errors import InvalidInputError

_TRUTH = "gauss-de:sigma=0.1NM,alpha=0.15,tail_scale=0.17NM"
_FLIGHTS, _POINTS = 1000, 6
_TITLES = {"lateral": "Spacing of parallel routes", "vertical": "Height keeping"}


def write_starter(path: Path, data: Sequence[str], routes: Sequence[str], table: TableOptions) -> list[Path]:
    """Write the study, and simulated data beside it if none are named. Return the files."""
    if path.suffix.lower() != ".toml":
        raise OptionError(
            "{path} must end in .toml: it is the study to write. Name data with {option.data}.", path=path
        )
    if (routes or given(table)) and not data:
        raise OptionError("These options describe data. Name the files with {option.data}.")
    sample = path.with_name(f"{path.stem}-simulated.csv")
    if taken := [one for one in (path, *[sample] * (not data)) if os.path.lexists(one)]:
        raise InvalidInputError(f"{taken[0]} exists, and calib init never overwrites. Name another study file.")
    files, checked, column = {}, "data", table.column
    if data:
        checked, column = _looked_at(data, routes, table)
        about = 'description = ""'
        keys = {"files": _from(path.parent, data), **({"route": _from(path.parent, routes)} if routes else {})}
    else:
        files[sample] = table_bytes(simulate(_TRUTH, flights=_FLIGHTS, points=_POINTS).round(6), sample)
        about = f'description = "{_FLIGHTS} simulated flights, drawn from {_TRUTH}."\n'
        about += "simulated = true  # remove this line when the data are real"
        keys = {"files": [sample.name]}
    keys |= {key: [one.text for one in table.where] if key == "where" else getattr(table, key) for key in given(table)}
    lines = ["[tracks]" if routes else "[data]", *(f"{key} = {_toml(one)}" for key, one in keys.items())]
    axis = axis_in(column) or "lateral"
    entries = _template(f"starter-{axis}.toml").substitute(checked=checked)
    text = _template("starter.toml").substitute(
        title=_TITLES[axis], about=about, source="\n".join(lines), entries=entries
    )
    make_folder(path.parent)
    write_together({path: text.encode(errors="replace"), **files})
    return [path, *files]


def _template(name: str) -> Template:
    return Template(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def _looked_at(data: Sequence[str], routes: Sequence[str], table: TableOptions) -> tuple[str, str | None]:
    """Return what can be checked, and the column. Samples are read now, so that no column or unit is missing later."""
    if "-" in data:
        raise InvalidInputError("A study cannot read standard input. Save the data, and name the file.")
    if routes:
        if unused := sorted(set(given(table)) - {"column", "where", "skip_bad_rows"}):
            template = "{name} applies to deviations, and with {option.route} the data are tracks."
            raise OptionError(template, name=option(unused[0]))
        return "data", table.column
    sample = sample_of(list(data), table)
    is_plain = sample.counts is None and sample.lower is None and sample.weights is None and not sample.corridor
    return "data" if is_plain else "model", sample.column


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
