"""What the tail diagnostics return."""

from dataclasses import asdict, dataclass
from typing import Any

from calib.core.notice import Notice
from calib.core.plain_text import counted, table
from calib.core.units import LengthUnit


@dataclass(frozen=True, kw_only=True)
class ThresholdRow:
    """The excesses over one threshold, and the generalized Pareto distribution that fits them.

    Intervals are 95% ones. What the data cannot give is None.

    Attributes
    ----------
    threshold : float
        In the data's unit, as all lengths here are.
    points, units : int
        The points that have an excess, and the flights, blocks or points that they come from.
    mean_excess, mean_excess_interval
        The mean of the excesses, and its interval.
    shape, shape_interval
        0 is an exponential tail, and above 0 a power law.
    scale : float
        Of the generalized Pareto distribution.
    modified_scale, modified_scale_interval
        `scale` less `shape` times `threshold`, which is level where the distribution holds.
    log_likelihood : float
        Of the excesses, at the fit.

    Examples
    --------
    >>> import calib
    >>> values = [-3.0, 0.5, 2.0, -0.25]
    >>> row = calib.tail_diagnostics(values, unit="NM", resolution="0", thresholds=["1NM"]).thresholds[0]
    >>> row.points, row.mean_excess, row.shape
    (2, 1.5, None)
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
    """What `tail_diagnostics` returns. Printing it gives the table.

    Attributes
    ----------
    unit : str
        That of every length, which is the data's.
    centre : float
        Where distances are measured from.
    samples, units : int
        The number of points, and of the independent clusters that they come from.
    independent_unit : {"flight", "block", "point"}
        What a cluster is.
    thresholds : tuple of ThresholdRow
        In rising order.
    warnings : tuple of Notice

    Examples
    --------
    >>> import calib
    >>> table = calib.simulate("laplace:sigma=1NM", flights=50, points=10)
    >>> found = calib.tail_diagnostics(table, thresholds=["1NM", "0.5NM"])
    >>> found.units, found.independent_unit, [row.threshold for row in found.thresholds]
    (50, 'flight', [0.5, 1.0])
    """

    unit: LengthUnit
    centre: float
    samples: int
    units: int
    independent_unit: str
    thresholds: tuple[ThresholdRow, ...]
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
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
