"""What a fit by group returns."""

import math
from dataclasses import dataclass
from typing import Any

from calib.core.notice import Notice, labelled, warning, warnings_as_json
from calib.core.plain_text import counted, quoted, table
from calib.core.units import LengthUnit
from calib.parameters.calibration import Calibration
from calib.parameters.data_text import in_digits

DIFFERS_BELOW = 0.05
FEWEST_POINTS, FEWEST_FLIGHTS = 100, 10


@dataclass(frozen=True, kw_only=True)
class Group:
    """One group of a `Groups`.

    Attributes
    ----------
    samples, flights : int
        Its points, and its flights if they are known.
    largest : float
        Its largest deviation, in the data's unit.
    calibration : Calibration or None
        Its fit.
    not_fitted : str or None
        Why it has none.
    p_bias, p_spread : float or None
        The tests of its flights against those of all other groups, corrected for the number of tests.

    Examples
    --------
    >>> import calib
    >>> table = calib.simulate("gauss:sigma=1NM", flights=25, points=10).assign(runway=["26L"] * 200 + ["27R"] * 50)
    >>> calib.fit_groups(table, by="runway", model="gauss", intervals=False).groups["27R"].not_fitted
    'Too small to fit: 50 points of 5 flights, where 100 of 10 are needed.'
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
    """What `fit_groups` returns. Printing it gives each fit and their comparison.

    Attributes
    ----------
    column : str
        The column that was grouped by.
    unit : str
        That of every length, which is the data's.
    groups : dict of str to Group
        By name.
    warnings : tuple of Notice

    Examples
    --------
    >>> import calib
    >>> table = calib.simulate("gauss:sigma=1NM", flights=25, points=10).assign(runway=["26L"] * 200 + ["27R"] * 50)
    >>> fitted = calib.fit_groups(table, by="runway", model="gauss", intervals=False)
    >>> fitted.column, list(fitted.groups), fitted.warnings[-1].code
    ('runway', ['26L', '27R'], 'group-not-fitted')
    """

    column: str
    unit: LengthUnit
    groups: dict[str, Group]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those of every fit, each under its group's name, and one for each group that has no fit."""
        notices = []
        for name, group in self.groups.items():
            fit = group.calibration
            own = fit.warnings if fit else [warning("group-not-fitted", group.not_fitted or "")]
            notices += labelled(quoted(name), own)
        return tuple(notices)

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints as JSON. Each `calibration` is a parameter file."""
        groups = {
            name: {**vars(group), "calibration": group.calibration and group.calibration.to_dict()}
            for name, group in self.groups.items()
        }
        return {"column": self.column, "unit": self.unit, "groups": groups, "warnings": warnings_as_json(self.warnings)}

    def __str__(self) -> str:
        far = max(group.largest for group in self.groups.values())
        figures = ["mean", "r.m.s.", f"P(beyond {far:.3g})"]
        rows = [[self.column, "model", "points", "flights", "largest", *figures, "differs in"]]
        rows += [[name.replace("\n", " ") or "(empty)", *_row(group, far)] for name, group in self.groups.items()]
        reports = (
            f"== {self.column} {quoted(name)} ==\n{group.calibration}"
            for name, group in self.groups.items()
            if group.calibration
        )
        title = f"Groups compared: free fits, lengths in {self.unit}, each group's flights tested against all others"
        return "\n\n".join([*reports, f"{title}\n{table(rows, text_columns=2)}"])


def why_too_small(points: int, flights: int | None) -> str | None:
    if points >= FEWEST_POINTS and (flights is None or flights >= FEWEST_FLIGHTS):
        return None
    size = counted(points, "point") + ("" if flights is None else f" of {counted(flights, 'flight')}")
    return f"Too small to fit: {size}, where {FEWEST_POINTS} of {FEWEST_FLIGHTS} are needed."


def _row(group: Group, far: float) -> list[str]:
    sizes = [f"{group.samples:,}", "" if group.flights is None else f"{group.flights:,}", f"{group.largest:.3g}"]
    tests = {"bias": group.p_bias, "spread": group.p_spread}
    differs = ", ".join(f"{what} (p = {p:.1g})" for what, p in tests.items() if p is not None and p < DIFFERS_BELOW)
    if not group.calibration:
        return ["too small" if why_too_small(group.samples, group.flights) else "no fit", *sizes, "", "", "", differs]
    fitted = group.calibration.free or group.calibration
    distribution = fitted.distribution
    moments = (f"{x:.3g}" if math.isfinite(x) else "none" for x in (distribution.mean(), distribution.rms()))
    return [fitted.family, *sizes, *moments, in_digits(float(distribution.log_beyond(far))), differs]
