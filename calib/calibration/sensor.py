"""A stated truncation and a stated sensor noise: how the sample differs from the deviations themselves."""

import math
from collections.abc import Iterator

import numpy as np

from calib.calibration.options import SampleOptions
from calib.calibration.rows import row_edges
from calib.core import units
from calib.core.errors import OptionError
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted, quoted
from calib.parameters.expected import seen_up_to
from calib.parameters.schema import DataRecord
from calib.samples.deviations import Deviations
from fitting import Fit, InvalidInputError
from fitting.cells.observation import ObservationModel

_ON_EDGE = 1e-6  # a value on a limit was kept, so its cell needs room inside it
_FINEST_NOISE = 1e-9  # of the largest value


def read_observation(sample: Deviations, stated: SampleOptions, folded: bool) -> ObservationModel:
    truncation, noise = stated.truncation, stated.noise
    if sample.corridor:
        if truncation is not None:
            cut = f"{sample.corridor:g} {sample.unit}"
            raise OptionError("The table says that it was cut at {cut}. Leave out {option.truncation}.", cut=cut)
        truncation = f"{sample.corridor!r}{sample.unit}"
    lowest, highest = (-math.inf, math.inf) if truncation is None else _kept_range(truncation, sample, folded)
    sigma = stated_noise(noise, sample.unit)
    if sigma:
        weights = sample.weights if sample.counts is None else sample.counts
        centre = 0.0 if folded else np.average(sample.values, weights=weights)
        spread = math.sqrt(np.average((sample.values - centre) ** 2, weights=weights))
        if sigma >= spread:
            raise InvalidInputError(
                f"noise is {noise}, but the values' own spread is only {spread:.3g} {sample.unit}. Check it: the "
                "noise is an r.m.s., not a 95% figure."
            )
        sigma *= sigma > _FINEST_NOISE * np.abs(sample.values).max()
    return ObservationModel(lowest, highest, float(sigma))


def stated_noise(text: str | None, unit: units.LengthUnit) -> float:
    return 0.0 if text is None else units.length(text, "noise", "not negative", unit)


def stated_range(text: str, unit: units.LengthUnit) -> tuple[float, float]:
    def end(written: str, open_end: float) -> float:
        return units.length(written, "truncation", "any", unit) if written.strip() else open_end

    first, colon, second = str(text).partition(":")
    highest = end(second if colon else first, math.inf)
    return end(first, -math.inf) if colon else -highest, highest


def _kept_range(text: str, sample: Deviations, folded: bool) -> tuple[float, float]:
    lowest, highest = stated_range(text, sample.unit)
    if not lowest < highest or (folded and lowest < 0 and -lowest not in (highest, math.inf)):
        raise InvalidInputError(
            f"truncation is {quoted(text)}; give a distance such as 2NM, or a rising range such as -1NM:2NM. "
            "For unsigned values, it is a range of distances."
        )
    lowest, highest = lowest - _ON_EDGE * abs(lowest), highest + _ON_EDGE * abs(highest)
    lower, upper = row_edges(sample, folded)
    outside = (upper <= lowest + 2 * _ON_EDGE * abs(lowest)) | (lower >= highest - 2 * _ON_EDGE * abs(highest))
    outside = np.where(lower < upper, outside, (upper <= lowest) | (lower >= highest))
    if (outside := outside & (sample.counts is None or sample.counts > 0)).any():
        raise InvalidInputError(
            f"truncation is {text}, but the data have {counted(int(outside.sum()), 'row')} outside it, as far out as "
            f"{np.abs(sample.values[outside]).max():g} {sample.unit}. State the cut that was made; none is made here."
        )
    return -math.inf if folded and lowest <= 0 else lowest, highest


def warn_of_sensor(data: DataRecord, free: Fit, measured: Fit | None, unit: str) -> Iterator[Notice]:
    lowest = data.truncation[0] if data.truncation else None
    if lowest is not None and lowest >= 0:
        yield warning(
            "truncated-data",
            f"The sample holds only deviations from {lowest:g} {unit}, so it cannot say how often those occur.",
        )
    elif (cut := seen_up_to(data)) < (data.events.threshold * (1 - 1e-4) if data.events else math.inf):
        yield warning(
            "truncated-data",
            f"The sample could not hold a deviation past {cut:g} {unit}, so it is no evidence that those are rare.",
        )
    if measured:
        own, seen = (f"{fit._unshifted.std():.3g} {unit}" for fit in (free, measured))
        yield warning(
            "sensor-noise-removed",
            f"Gaussian noise of {data.noise:g} {unit} was taken out, which narrows the standard deviation from {seen} "
            f"to {own}. If the sensor is better than that, the risk is too low. Risk results show it both ways.",
        )
