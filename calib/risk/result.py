"""What every risk calculation returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from calib.notice import Notice
from calib.parameters.calibration import Calibration, models_in_nm
from calib.quantity import Quantity

Verdict = Literal["met", "not met", "not shown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """A risk, or a length that was solved for. Lengths are in NM.

    `fits` holds the result of each constrained and free fit, where there are both; `result` is the least
    favourable. `margin` is the target over the risk. `figures` holds what else the risk model gives.
    """

    metric: str
    title: str
    result: Quantity
    fits: dict[str, Quantity] = field(default_factory=dict)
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
        """The 95% upper bound. It is None for a model that carries no uncertainty."""
        return None

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        quantities = {"result": self.result, **self.figures, "target": self.target, "margin": self.margin}
        optional = {
            "verdict": self.verdict,
            "fits": {name: value.to_dict() for name, value in self.fits.items()},
            "model": self.calibration and _in_nm(self.calibration),
        }
        return {
            "metric": self.metric,
            **{name: value.to_dict() for name, value in quantities.items() if value},
            **{name: value for name, value in optional.items() if value},
            "inputs": self.inputs,
            "warnings": [{"code": notice.code, "message": notice.message} for notice in self.warnings],
        }


def _in_nm(calibration: Calibration) -> dict[str, Any]:
    return models_in_nm(calibration)["model"].model_dump()
