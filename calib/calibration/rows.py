"""A sample's rows, whether each is a point, a weighted point, a censored value or a class of a histogram."""

from collections.abc import Iterator

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted
from calib.samples.deviations import Deviations
from fitting import InvalidInputError
from fitting.cells.signs import looks_unsigned
from fitting.logspace import Floats


def row_edges(sample: Deviations, folded: bool) -> tuple[Floats, Floats]:
    """Return the least and the most that each row may be. They are equal for a point."""
    if sample.lower is None or sample.upper is None:
        values = np.abs(sample.values) if folded else sample.values
        return values, values
    lower, upper = sample.lower, sample.upper
    if not folded:
        return lower, upper
    # Among distances, "<2" is from 0 to 2.
    far = np.where((lower == -np.inf) & (upper > 0), upper, np.maximum(-lower, upper))
    return np.maximum(np.maximum(lower, -upper), 0.0), far


def row_points(sample: Deviations) -> Floats | None:
    """Return how many points each row stands for, or None for one each. Weights add no evidence: their mean is 1."""
    if sample.counts is None and sample.weights is not None:
        return np.asarray(sample.weights / sample.weights.mean())
    return sample.counts


def is_bare_column(sample: Deviations) -> bool:
    """Say whether the rows are plain points with no flights, so that only their values matter."""
    return all(field is None for field in (sample.flights, sample.lower, sample.counts, sample.weights))


def is_folded(sample: Deviations, unsigned: bool | None) -> bool:
    if (said := sample.unsigned if unsigned is None else unsigned) is not None:
        return bool(said)
    if sample.counts is not None and sample.lower is not None:
        return bool(sample.lower.min() <= 0 <= sample.values.min() and sample.values.max() > 0)
    return looks_unsigned(sample.values)


def require_points(sample: Deviations) -> None:
    """Refuse what the methods that assume no family cannot take, rather than read it as plain points."""
    kinds = {"a histogram": sample.counts, "censored values": sample.lower, "weights": sample.weights}
    if kind := next((name for name, field in kinds.items() if field is not None), None):
        raise InvalidInputError(f"This command needs plain points, not {kind}. calib fit takes these data.")
    refuse_corridor(sample)


def refuse_corridor(sample: Deviations) -> None:
    if sample.corridor:
        raise OptionError(
            "These deviations were cut off at {cut}, so their tail looks lighter than it is. Run calib deviations "
            "without {option.corridor}, or use calib fit, which allows for the cut.",
            cut=f"{sample.corridor:g} {sample.unit}",
        )


def stated_step(resolution: str | None, unit: units.LengthUnit) -> float | None:
    return None if resolution is None else units.length(resolution, "resolution", "not negative", unit)


def warn_of_bad_rows(sample: Deviations) -> Iterator[Notice]:
    if bad := sample.skipped.get("bad"):
        yield warning("bad-rows-skipped", f"{counted(bad, 'bad row')} left out. A large deviation may be in one.")
