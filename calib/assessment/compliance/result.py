"""What a check returns."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from calib.core import units
from calib.core.notice import Notice, blocking, warnings_as_json
from calib.core.plain_text import counted, table
from calib.core.quantity import Quantity, digits
from calib.core.warning_table import DATA_CHECK, MODEL_CHECK, Blocks
from calib.evidence.verdict import Verdict, with_warnings, worst


@dataclass(frozen=True, kw_only=True)
class LimitCheck:
    """One limit of a check. The quantities are shares of time, or lengths in NM.

    Attributes
    ----------
    name : str
    limit : Quantity
    verdict : {"met", "not met", "not shown"}
    observed, lower, upper : Quantity or None
        What the data show, and its one-sided bounds. None for a model.
    points, units : int or None
        The points, and the flights or other clusters, that lie where the limit applies.
    more_units : int or None
        The fewest further clusters, none of them with such a point, that would show the limit met.
    model : Quantity or None
        The least favourable of the `fits`.
    fits : dict of str to Quantity
        The figure of the constrained and of the free fit, where there are both.

    Examples
    --------
    >>> import calib
    >>> accuracy = calib.check("gauss:sigma=0.5NM", rnp="1NM").limits[0]
    >>> print(accuracy.name, accuracy.model, accuracy.verdict)
    accuracy (beyond 1 NM) 0.0455 met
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

    Attributes
    ----------
    specification, applies_to : str
        Its name, and what it is for.
    limits : tuple of LimitCheck
    samples, units : int or None
        The points, and the clusters that they come in. None for a model.
    independent_unit : {"flight", "block", "point"} or None
        What a cluster is.
    confidence : float or None
        Of each one-sided bound.
    models : dict of str to str
        Each model that was evaluated, as inline text.
    warnings : tuple of Notice

    Examples
    --------
    >>> import calib
    >>> calib.check("laplace:sigma=0.3NM", rnp="1NM").verdict
    'not met'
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
        return worst(limit.verdict for limit in self.limits)

    @property
    def blocked_by(self) -> tuple[str, ...]:
        """The codes of the warnings that keep every limit from being met."""
        return blocking(self.warnings, self._subject)

    @property
    def _subject(self) -> Blocks:
        return MODEL_CHECK if self.samples is None else DATA_CHECK

    def _warned(self, *more: Notice) -> "Check":
        limits = tuple(replace(one, verdict=with_warnings(one.verdict, self._subject, more)) for one in self.limits)
        return replace(self, limits=limits, warnings=(*self.warnings, *more))

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {
            "verdict": self.verdict,
            **vars(self),
            "limits": [limit.to_dict() for limit in self.limits],
            "blocked_by": list(self.blocked_by),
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
    rows = [columns_of(limit, noun) for limit in check.limits]
    parts = ["\n".join(head), table([list(rows[0]), *(list(row.values()) for row in rows)], text_columns=2)]
    blocked = f"Met is blocked by: {', '.join(check.blocked_by)}\n" * bool(check.blocked_by)
    return "\n\n".join(filter(None, [*parts, "\n".join(notes_on(check)), f"{blocked}Verdict: {check.verdict}"]))


def notes_on(check: Check) -> list[str]:
    """Say how a check of data is judged, and what it lacks to show a limit met."""
    if not (noun := check.independent_unit):
        return []
    notes = [f"lower and upper are one-sided {check.confidence:.0%} bounds. They decide the verdict, not the model."]
    for one in check.limits:
        if one.more_units:
            notes.append(
                f"To show {one.name} takes at least {counted(one.more_units, f'more {noun}')}, with no point there."
            )
        elif one.verdict == "not shown" and one.upper and one.upper.value <= one.limit.value:
            notes.append(f"The bound on {one.name} is under its limit, but a warning blocks met.")
    return notes


def columns_of(limit: LimitCheck, noun: str | None) -> dict[str, str]:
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
