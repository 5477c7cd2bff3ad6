"""Total vertical error: the deviation from the assigned altitude, plus an independent altimetry system error."""

import hashlib
import os
from typing import Any

from calib.assessment.heights.fleet import Fleet, Group, fleet_of
from calib.core import units
from calib.core.axes import require_axis
from calib.core.notice import labelled, warning
from calib.core.plain_text import counted, quoted
from calib.core.records import Record, records_of
from calib.core.versions import versions
from calib.parameters.altimetry_column import was_fitted_to_total_error
from calib.parameters.calibration import Calibration, ModelSource, load
from calib.parameters.distributions import rescaled
from calib.parameters.schema import (
    AltimetryGroup,
    Input,
    Member,
    Model,
    ParameterFile,
    Provenance,
    WarningRecord,
)
from fitting.errors import InvalidInputError

_NAMES_SHOWN = 3


def total_vertical_error(
    deviation_model: ModelSource,
    *,
    altimetry: ModelSource | None = None,
    fleet: str | os.PathLike[str] | None = None,
) -> Calibration:
    """Return the model of true height minus assigned height, which every risk model takes.

    Parameters
    ----------
    deviation_model : Calibration, path or str
        Of reported height minus assigned height. A fit keeps its bounds, alternative families and warnings.
    altimetry : Calibration, path or str, optional
        A model of true height minus reported height, for all aircraft.
    fleet : path, optional
        In place of `altimetry`, a TOML file that gives each group's flight time and altimetry error.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> round(total_vertical_error("gauss:sigma=30ft", altimetry="gauss:sigma=40ft").distribution.std(), 9)
    50.0
    """
    return with_altimetry(load(deviation_model), fleet_of(altimetry, fleet))


def with_altimetry(deviation: Calibration, fleet: Fleet) -> Calibration:
    file = deviation._file
    if file.data and was_fitted_to_total_error(file):
        raise InvalidInputError(
            f"The model was fitted to the column {quoted(file.data.column)}, a total vertical error, so it holds the "
            "altimetry error already. Give it to calib risk reich-vertical as it is."
        )
    for one in (file, *(group.altimetry._file for group in fleet.groups)):
        if not one.model.offsets:  # those have a refusal of their own
            require_axis("vertical", one.known_axis, "An altimetry error")
    groups = [_stored(group, file.unit) for group in fleet.groups]
    total: ParameterFile = _in_every_model(file, groups)
    added = {"warnings": [*file.warnings, *_warnings(fleet)], "provenance": _provenance(file, fleet)}
    return Calibration(total.model_copy(update=added))


def _stored(group: Group, unit: units.LengthUnit) -> AltimetryGroup:
    file = group.altimetry._file
    model = rescaled(file.free_model or file.model, units.factor(file.unit, unit))
    member = Member(family=model.family, parameters=model.parameters)
    return AltimetryGroup(name=group.name, share=group.share, model=member)


def _in_every_model(value: Any, groups: list[AltimetryGroup]) -> Any:
    """Search the whole file: a bounding model or another family that was passed over would understate the risk."""
    if isinstance(value, Model):
        if value.altimetry:
            raise InvalidInputError("The model has an altimetry error already. Start from the deviations' own model.")
        if value.offsets:
            raise InvalidInputError("The model has lateral offsets, so it is not one of heights. Fit without them.")
        return value.model_copy(update={"altimetry": groups})
    if isinstance(value, Record):
        return value.model_copy(update={name: _in_every_model(item, groups) for name, item in value})
    return [_in_every_model(item, groups) for item in value] if isinstance(value, list) else value


def _warnings(fleet: Fleet) -> list[WarningRecord]:
    def whose(groups: list[Group]) -> str:
        names, more = ", ".join(quoted(g.name) for g in groups[:_NAMES_SHOWN]), len(groups) - _NAMES_SHOWN
        rest = f" and {counted(more, 'more group')}" if more > 0 else ""
        return f"The altimetry error of {names}{rest}" if fleet.source else "The altimetry error"

    notices = []
    if stated := [group for group in fleet.groups if not _is_fitted(group)]:
        finding = "was stated, not fitted. A risk and its upper bound take it as true, far tail included."
        notices.append(warning("altimetry-assumed", f"{whose(stated)} {finding}"))
    if fitted := [group for group in fleet.groups if _is_fitted(group)]:
        finding = "is a fit's estimate, made without limits. No upper bound includes its uncertainty."
        notices.append(warning("altimetry-estimated", f"{whose(fitted)} {finding}"))
    for group in fleet.groups:  # but the constrained fit was not used, so nothing is said of it
        notices += labelled(whose([group]), (one for one in group.altimetry.warnings if one.code != "rnp-limit-active"))
    return records_of(notices)


def _is_fitted(group: Group) -> bool:
    file = group.altimetry._file
    return bool(file.data or file.uncertainty or file.free_model)


def _provenance(file: ParameterFile, fleet: Fleet) -> Provenance:
    paths = dict.fromkeys(group.path for group in fleet.groups if group.path and group.path.is_file())
    inputs = [Input(name=path.name, sha256=hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths]
    before = file.provenance or Provenance(versions=versions())
    return before.model_copy(update={"inputs": [*before.inputs, *filter(None, [fleet.source]), *inputs]})
