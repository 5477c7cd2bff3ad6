"""How two calibrations were made: what differs, and what makes their comparison less than it seems."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from calib.core import units
from calib.core.notice import Notice, warning
from calib.core.plain_text import quoted
from calib.parameters.calibration import Calibration
from calib.parameters.data_text import events_in_words
from calib.parameters.distributions import rescaled
from calib.parameters.inline import write_inline
from calib.parameters.schema import Input, Model, ParameterFile
from fitting.families import FAMILIES

_LENGTHS = {parameter.name for family in FAMILIES.values() for parameter in family.parameters if parameter.is_length}
_ABSENT = "none"


def differences(old: Calibration, new: Calibration) -> dict[str, tuple[str, str]]:
    """Return the old and the new text of each fact that differs, with lengths in the new unit."""
    before, after = (_facts(one._file, new.unit) for one in (old, new))
    pairs = {name: (before.get(name, _ABSENT), after.get(name, _ABSENT)) for name in {**before, **after}}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


def warn_of_comparison(old: Calibration, new: Calibration) -> Iterator[Notice]:
    if {_axis(old._file), _axis(new._file)} == {"height", "cross-track"}:
        yield warning(
            "different-axes",
            f"The old model is of {_axis(old._file)} deviations and the new one of {_axis(new._file)} deviations, to "
            "judge by their columns.",
        )
    hashes = {one.sha256 for one in _inputs(old._file)}
    if shared := list(dict.fromkeys(one.name for one in _inputs(new._file) if one.sha256 in hashes)):
        more = f" and {len(shared) - 1:,} more" * (len(shared) > 1)
        yield warning(
            "shared-inputs",
            f"Both were made from {quoted(shared[0])}{more}. If they share flights they are not independent, and a "
            "real change is more easily missed.",
        )
    if moved := [side for side, one in (("old", old), ("new", new)) if one.free]:
        yield warning(
            "free-fits-compared",
            f"The RNP limits moved the {' and the '.join(moved)} fit. The free fit is compared in its place, because "
            "a constraint would hide a change in the tail.",
        )
    if (old.free or old).family != (new.free or new).family:
        yield warning("different-families")


def _inputs(file: ParameterFile) -> list[Input]:
    ledger = file.data and file.data.ledger
    return [*(file.provenance.inputs if file.provenance else ()), *(ledger.inputs if ledger else ())]


def _axis(file: ParameterFile) -> str | None:
    return {"vertical": "height", "lateral": "cross-track", None: None}[file.known_axis]


def _facts(file: ParameterFile, unit: units.LengthUnit) -> dict[str, str]:
    def length(*values: float | None) -> str:
        return ", ".join("open" if x is None else f"{x * units.factor(file.unit, unit):.6g} {unit}" for x in values)

    def option(name: str, value: Any) -> str:
        if name.partition(".")[0] in ("fix", "bounds") and name.partition(".")[2] in _LENGTHS:
            ends = value if isinstance(value, list) else [value]
            if all(isinstance(end, int | float | None) for end in ends):
                return length(*ends)
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    model, data, limits = file.free_model or file.model, file.data, file.constraints
    facts: dict[str, object] = {"family": model.family, "unit": file.unit, "offsets": length(*model.offsets or ())}
    for group in model.altimetry or ():
        distribution = rescaled(Model(**group.model.model_dump()), units.factor(file.unit, unit))
        facts[f"altimetry {group.name}"] = f"{group.share:.6g} of {write_inline(distribution, unit)}"
    facts["inputs"] = ", ".join(dict.fromkeys(f"{one.name} ({one.sha256[:8]})" for one in _inputs(file)))
    if data:
        facts |= {
            "points": f"{data.samples:,}",
            "flights": data.flights and f"{data.flights:,}",
            "column": data.column,
            "flight column": data.flight_column,
            "weight column": data.weight_column,
            "largest deviation": data.largest and length(data.largest),
            "resolution": data.resolution and length(data.resolution),
            "unsigned": data.unsigned and "yes",
            "censored points": data.censored,
            "truncation": length(*data.truncation or ()),
            "sensor noise": data.noise and length(data.noise),
            "events": data.events and events_in_words(data.events, file.unit),
            "read as": "; ".join(data.notes or ()),
            **{f"skipped, {reason}": f"{count:,}" for reason, count in data.skipped.items()},
        }
    if data and data.ledger:
        facts |= {f"dropped, {reason}": f"{count:,}" for reason, count in data.ledger.dropped.items()}
        facts |= {f"track option {name}": option(name, value) for name, value in _flat(data.ledger.options)}
    if file.provenance:
        facts |= {f"option {name}": option(name, value) for name, value in _flat(file.provenance.options)}
        facts |= {"seed": str(file.provenance.seed), "navcalib": file.provenance.versions.get("navcalib")}
    if limits:
        facts |= {"RNP": length(limits.rnp), "constraint": limits.mode}
        for limit in limits.limits:
            facts[f"limit {limit.name}"] = (
                f"{limit.probability:g} beyond {length(limit.distance)}" + ", active" * limit.active
            )
    facts |= {f"warning {warning.code}": "given" for warning in file.warnings}
    return {name: str(value) for name, value in facts.items() if value}


def _flat(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in options.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, value
