"""What every risk calculation returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from calib.core.notice import Notice, warnings_as_json
from calib.core.quantity import Quantity
from calib.parameters.calibration import Calibration, models_in_nm

Verdict = Literal["met", "not met", "not shown"]


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a result from data rests on. `units` counts flights, or the blocks or points that stand in for them."""

    largest_deviation: Quantity | None
    unit_of_evidence: str | None
    units: int | None
    tail_units: int | None
    # The risk without each of the flights that move it most.
    without_flight: dict[str, Quantity]
    # In words, for each model that was fitted with reported events.
    events: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """A risk, or a length that was solved for. Lengths are in NM.

    `fits` holds the result of each constrained and free fit, where there are both; `result` is the least
    favourable. `families` holds that of each other family that the data do not reject. `margin` is the target
    over the risk's upper bound, or over the risk if it has none. `figures` holds what else the risk model gives.
    """

    metric: str
    title: str
    result: Quantity
    upper_bound: Quantity | None = None
    fits: dict[str, Quantity] = field(default_factory=dict)
    families: dict[str, Quantity] = field(default_factory=dict)
    evidence: Evidence | None = None
    target: Quantity | None = None
    margin: Quantity | None = None
    verdict: Verdict | None = None
    figures: dict[str, Quantity] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    # The model that was solved for: the worst case, or the first model scaled to the largest error.
    calibration: Calibration | None = None

    @property
    def value(self) -> float:
        """The result as a number. It is 0 below about 1e-308, where `log10` still holds."""
        return self.result.value

    @property
    def log10(self) -> float:
        return self.result.log10

    @property
    def unit(self) -> str:
        return self.result.unit

    @property
    def upper(self) -> float | None:
        """`upper_bound` as a number: the one-sided 95% bound, or None for a model that carries no uncertainty.

        For a length that was solved for, it is the length at which the risk's bound meets the target.
        """
        return self.upper_bound.value if self.upper_bound else None

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        content = {
            "metric": self.metric,
            "result": self.result,
            "upper": self.upper_bound,
            **self.figures,
            "target": self.target,
            "margin": self.margin,
            "verdict": self.verdict,
            "fits": self.fits,
            "families": self.families,
            "evidence": self.evidence and vars(self.evidence),
            "model": self.calibration and _in_nm(self.calibration),
        }
        return {
            **{name: _plain(value) for name, value in content.items() if value},
            "inputs": self.inputs,
            "warnings": warnings_as_json(self.warnings),
        }


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return list(value)
    return value.to_dict() if isinstance(value, Quantity) else value


def _in_nm(calibration: Calibration) -> dict[str, Any]:
    return models_in_nm(calibration)["model"].model_dump(exclude_none=True)
