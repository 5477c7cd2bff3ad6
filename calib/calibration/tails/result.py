"""What the tail diagnostics return."""

from dataclasses import asdict, dataclass
from typing import Any

from calib.core.notice import Notice
from calib.core.plain_text import counted, table
from calib.core.units import LengthUnit


@dataclass(frozen=True, kw_only=True)
class ThresholdRow:
    """The excesses over one threshold, and the generalized Pareto distribution that fits them.

    `units` counts the flights, blocks or points that have an excess. `modified_scale` is `scale` less `shape`
    times `threshold`. Intervals are 95% ones. What the data cannot give is None.
    """

    threshold: float
    points: int
    units: int
    mean_excess: float | None
    mean_excess_interval: tuple[float, float] | None
    shape: float | None
    shape_interval: tuple[float, float] | None
    scale: float | None
    modified_scale: float | None
    modified_scale_interval: tuple[float, float] | None
    log_likelihood: float | None


@dataclass(frozen=True, kw_only=True)
class TailDiagnostics:
    """One row for each threshold, with lengths in `unit`, which is the data's. Printing it gives the table."""

    unit: LengthUnit
    centre: float
    samples: int
    units: int
    independent_unit: str
    thresholds: tuple[ThresholdRow, ...]
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    def __str__(self) -> str:
        noun = self.independent_unit
        rows = [["threshold", "points", f"{noun}s", "mean excess", "", "shape", "", "modified scale", ""]]
        rows += [
            [
                f"{row.threshold:g}",
                f"{row.points:,}",
                f"{row.units:,}",
                *_cells(row.mean_excess, row.mean_excess_interval, ".3g"),
                *_cells(row.shape, row.shape_interval, ".2f"),
                *_cells(row.modified_scale, row.modified_scale_interval, ".3g"),
            ]
            for row in self.thresholds
        ]
        if noun == "point":  # the two counts are the same
            rows = [row[:2] + row[3:] for row in rows]
        data = counted(self.samples, "point") + f", {counted(self.units, noun)}" * (noun != "point")
        return (
            f"Data: {data}\nDistances from {self.centre:g}, in {self.unit}, with 95% intervals by {noun}\n\n"
            f"{table(rows, text_columns=0)}\n\n"
            "Choose the lowest threshold above which the shape and the modified scale stay level."
        )


def _cells(value: float | None, interval: tuple[float, float] | None, form: str) -> tuple[str, str]:
    if value is None:
        return "-", ""
    return f"{value:{form}}", f"[{interval[0]:{form}}, {interval[1]:{form}}]" if interval else "[open]"
