"""The parts of a total vertical error, each with its mean and r.m.s."""

import math
from dataclasses import dataclass

from calib.core import units
from calib.core.plain_text import table
from calib.parameters.distributions import member_distribution
from calib.parameters.inline import write_inline
from calib.parameters.schema import Member, Model, ParameterFile


@dataclass(frozen=True)
class Moments:
    """In the file's unit. The r.m.s. is about zero, and infinite for a heavy tail, which may have no mean either."""

    mean: float | None
    rms: float


def moments_of(member: Member) -> Moments:
    distribution = member_distribution(member)
    mean = distribution.mean()
    return Moments(mean if math.isfinite(mean) else None, distribution.rms())


def parts_of(file: ParameterFile) -> dict[str, Moments]:
    """Return the altimetry error, the deviation and the total, and the last two again for a free fit."""
    groups = [(group.share, moments_of(group.model)) for group in file.model.altimetry or () if group.share]
    means = [share * own.mean for share, own in groups if own.mean is not None]
    square = sum(share * own.rms**2 for share, own in groups)
    parts = {"altimetry": (fleet := Moments(sum(means) if len(means) == len(groups) else None, math.sqrt(square)))}
    for prefix, model in (("", file.model), ("free_", file.free_model)):
        if model:
            own = moments_of(model)
            parts |= {f"{prefix}deviation": own, f"{prefix}total": _added(own, fleet)}
    return parts


def _added(one: Moments, other: Moments) -> Moments:
    if one.mean is None or other.mean is None:
        return Moments(None, math.inf)
    return Moments(one.mean + other.mean, math.sqrt(max(one.rms**2 + other.rms**2 + 2 * one.mean * other.mean, 0.0)))


_LABELS = {
    "altimetry": "altimetry error",
    "deviation": "deviation from the assigned altitude",
    "total": "total vertical error",
    "free_deviation": "deviation, by the free fit",
    "free_total": "total, by the free fit",
}


def altimetry_lines(file: ParameterFile) -> str:
    """Return the fleet and what it adds to the deviation, or nothing for a file that has no altimetry error."""
    if not file.model.altimetry:
        return ""
    heading = [f"mean ({file.unit})", f"r.m.s. ({file.unit})"]
    fleet = [["group", "model", "share", *heading]]
    for group in file.model.altimetry:
        text = _inline(group.model, file.unit)
        fleet.append([group.name, text, f"{100 * group.share:.3g}%", *_cells(moments_of(group.model))])
    parts = [["", *heading], *([_LABELS[name], *_cells(own)] for name, own in parts_of(file).items())]
    return (
        f"Altimetry error, by share of flight time\n{table(fleet, text_columns=2)}\n\n"
        f"The altimetry error is added to the deviation, as independent of it\n{table(parts)}"
    )


def _inline(member: Member, unit: units.LengthUnit) -> str:
    return write_inline(Model(family=member.family, parameters=member.parameters), unit)


def _cells(moments: Moments) -> list[str]:
    mean = "none" if moments.mean is None else f"{moments.mean:.4g}"
    return [mean, f"{moments.rms:.4g}" if math.isfinite(moments.rms) else "infinite"]
