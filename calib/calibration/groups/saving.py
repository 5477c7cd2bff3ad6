"""One parameter file for each group."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from calib.calibration.groups.result import Groups
from calib.core.files.writing import check_destination, make_folder


def group_paths(result: Groups, folder: Path) -> dict[str, Path]:
    """Name files such as runway-26L.json. Of a name only letters and digits are used, so it stays in the folder."""
    paths: dict[str, Path] = {}
    for name in result.groups:
        stem = re.sub(r"[\W_]+", "-", f"{result.column[:20]}-{name[:30]}").strip("-") or "group"
        taken = {path.name.casefold() for path in paths.values()}
        names = (f"{stem}.json" if number == 1 else f"{stem}_{number}.json" for number in count(1))
        paths[name] = folder / next(one for one in names if one.casefold() not in taken)
    return paths


def save_groups(result: Groups, folder: Path, inputs: Iterable[str]) -> dict[str, Path]:
    paths = group_paths(result, folder)
    make_folder(folder)
    fitted = {name: group.calibration for name, group in result.groups.items() if group.calibration}
    for name in fitted:
        check_destination(paths[name], inputs)
    for name, calibration in fitted.items():
        calibration.save(paths[name])
    return {name: paths[name] for name in fitted}
