"""What a check returns."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from calib.core import units
from calib.core.notice import Notice, warnings_as_json
from calib.core.plain_text import counted, table
from calib.core.quantity import Quantity, digits

Verdict = Literal["met", "not met", "not shown"]


@dataclass(frozen=True, kw_only=True)
class LimitCheck:
    """One limit. The quantities are shares of time, or lengths in NM.

    `observed`, its one-sided bounds `lower` and `upper`, and the counts are None for a model. `points` and
    `units` count what lies where the limit applies. `more_units` is the fewest further units, none of them
    with such a point, that would show the limit met. `model` is the least favourable of the `fits`.
    """

    name: str
    limit: Quantity
    verdict: Verdict
    observed: Quantity | None = None
    lower: Quantity | None = None
    upper: Quantity | None = None
    points: int | None = None
    units: int | None = None
    more_units: int | None = None
    model: Quantity | None = None
    fits: dict[str, Quantity] = field(default_factory=dict)
    _written_in: str = field(default="NM", repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return this limit's part of what `--json` prints."""
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        content = {name: value.to_dict() if isinstance(value, Quantity) else value for name, value in public.items()}
        return content | {"fits": {name: value.to_dict() for name, value in self.fits.items()}}


@dataclass(frozen=True, kw_only=True)
class Check:
    """The limits of a specification, each with its verdict. Printing it gives the report.

    `independent_unit` is "flight", "block" or "point", and `units` counts them. Both are None for a model,
    as are `samples` and `confidence`. `models` holds each model that was evaluated, as inline text.
    """

    specification: str
    applies_to: str | None
    limits: tuple[LimitCheck, ...]
    samples: int | None = None
    units: int | None = None
    independent_unit: str | None = None
    confidence: float | None = None
    models: dict[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """The least favourable verdict of the limits."""
        verdicts = {limit.verdict for limit in self.limits}
        return "not met" if "not met" in verdicts else "not shown" if "not shown" in verdicts else "met"

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {
            "verdict": self.verdict,
            **vars(self),
            "limits": [limit.to_dict() for limit in self.limits],
            "warnings": warnings_as_json(self.warnings),
        }

    def __str__(self) -> str:
        return _as_text(self)


def _as_text(check: Check) -> str:
    head = [check.specification, *([f"Applies to: {check.applies_to}"] if check.applies_to else [])]
    noun = check.independent_unit
    if noun and check.samples and check.units:
        head.append(f"Data: {counted(check.samples, 'point')}" + f", {counted(check.units, noun)}" * (noun != "point"))
    head += [f"{label.capitalize()}: {text}" for label, text in check.models.items()]
    rows = [_columns(limit, noun) for limit in check.limits]
    parts = ["\n".join(head), table([list(rows[0]), *(list(row.values()) for row in rows)], text_columns=2)]
    if noun:
        notes = [
            f"lower and upper are one-sided {check.confidence:.0%} bounds. They decide the verdict, not the model."
        ]
        notes += withheld(check)
        notes += [
            f"To show {limit.name} takes at least {counted(limit.more_units, f'more {noun}')}, with no point there."
            for limit in check.limits
            if limit.more_units
        ]
        parts.append("\n".join(notes))
    return "\n\n".join([*parts, f"Verdict: {check.verdict}"])


def withheld(check: Check) -> list[str]:
    return [
        f"The bound on {one.name} is under its limit, but a warning withholds met: the data may lack their worst."
        for one in check.limits
        if one.verdict == "not shown" and one.upper and one.upper.value <= one.limit.value
    ]


def _columns(limit: LimitCheck, noun: str | None) -> dict[str, str]:
    def shown(quantity: Quantity | None) -> str:
        if quantity is None or quantity.unit == "1":
            return digits(quantity.log10, 3) if quantity else ""
        unit = units.length_unit(limit._written_in)
        return f"{digits(quantity.log10 + math.log10(units.factor('NM', unit)), 3)} {unit}"

    columns = {"limit": limit.name, "verdict": limit.verdict, "at most": shown(limit.limit)}
    if noun:
        counts = {"points": limit.points, f"{noun}s": limit.units}
        columns |= {name: "" if count is None else f"{count:,}" for name, count in counts.items()}
        columns |= {"observed": shown(limit.observed), "lower": shown(limit.lower), "upper": shown(limit.upper)}
    fits = limit.fits or ({"model": limit.model} if limit.model else {})
    return columns | {name: shown(value) for name, value in fits.items()}
