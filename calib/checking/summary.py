"""A check as a short report in plain text."""

import math

from calib import units
from calib.checking.result import Check, LimitCheck
from calib.plain_text import counted, table
from calib.quantity import Quantity, digits


def summary(check: Check) -> str:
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
