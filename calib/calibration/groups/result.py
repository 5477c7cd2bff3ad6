"""What a fit by group returns."""

import math
from dataclasses import dataclass
from typing import Any

from calib.core.notice import Notice, labelled, warning, warnings_as_json
from calib.core.plain_text import quoted, table
from calib.core.units import LengthUnit
from calib.parameters.calibration import Calibration
from calib.parameters.data_text import in_digits

DIFFERS_BELOW = 0.05
TOO_SMALL = "Too small to fit"


@dataclass(frozen=True, kw_only=True)
class Group:
    """One group, with lengths in the data's unit. Where `calibration` is None, `not_fitted` says why.

    `p_bias` and `p_spread` test its flights against those of all other groups, corrected for the number of tests.
    """

    samples: int
    flights: int | None
    largest: float
    calibration: Calibration | None
    not_fitted: str | None
    p_bias: float | None
    p_spread: float | None


@dataclass(frozen=True, kw_only=True)
class Groups:
    """The groups by name. Printing it gives the comparison."""

    column: str
    unit: LengthUnit
    groups: dict[str, Group]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those of every fit, each under its group's name, and one for each group that has no fit."""
        notices = []
        for name, group in self.groups.items():
            own = (
                group.calibration.warnings
                if group.calibration
                else [warning("group-not-fitted", group.not_fitted or "")]
            )
            notices += labelled(quoted(name), own)
        return tuple(notices)

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints. Each `calibration` is a parameter file."""
        groups = {
            name: {**vars(group), "calibration": group.calibration and group.calibration.to_dict()}
            for name, group in self.groups.items()
        }
        return {"column": self.column, "unit": self.unit, "groups": groups, "warnings": warnings_as_json(self.warnings)}

    def __str__(self) -> str:
        far = max(group.largest for group in self.groups.values())
        figures = ["mean", "r.m.s.", f"P(beyond {far:.3g})"]
        rows = [[self.column, "model", "points", "flights", "largest", *figures, "differs in"]]
        for name, group in self.groups.items():
            fitted = group.calibration and (group.calibration.free or group.calibration)
            tests = {"bias": group.p_bias, "spread": group.p_spread}
            rows.append(
                [
                    name.replace("\n", " ") or "(empty)",
                    fitted.family
                    if fitted
                    else "too small"
                    if str(group.not_fitted).startswith(TOO_SMALL)
                    else "no fit",
                    f"{group.samples:,}",
                    "" if group.flights is None else f"{group.flights:,}",
                    f"{group.largest:.3g}",
                    *(_figures(fitted, far) if fitted else [""] * len(figures)),
                    ", ".join(
                        f"{what} (p = {p:.1g})" for what, p in tests.items() if p is not None and p < DIFFERS_BELOW
                    ),
                ]
            )
        reports = (
            f"== {self.column} {quoted(name)} ==\n{group.calibration}"
            for name, group in self.groups.items()
            if group.calibration
        )
        title = f"Groups compared: free fits, lengths in {self.unit}, each group's flights tested against all others"
        return "\n\n".join([*reports, f"{title}\n{table(rows, text_columns=2)}"])


def _figures(fitted: Calibration, far: float) -> list[str]:
    distribution = fitted.distribution
    moments = (f"{x:.3g}" if math.isfinite(x) else "none" for x in (distribution.mean(), distribution.rms()))
    return [*moments, in_digits(float(distribution.log_beyond(far)))]
