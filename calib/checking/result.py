"""What a check returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from calib.notice import Notice
from calib.quantity import Quantity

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
            "warnings": [{"code": notice.code, "message": notice.message} for notice in self.warnings],
        }

    def __str__(self) -> str:
        from calib.checking.summary import summary

        return summary(self)
