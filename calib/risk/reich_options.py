"""What the models in Reich's manner share: their options, and an overlap that is given or comes from a model."""

from typing import Annotated

import numpy as np

from calib.core.axes import require_axis
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.warning_table import Axis
from calib.parameters.calibration import ModelSource, file_of
from calib.parameters.schema import ParameterFile
from calib.parameters.traffic import TrafficSource
from fitting.convolution.overlap import log_overlap
from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats

MeasuredTraffic = Annotated[TrafficSource | None, "A file from calib traffic, in place of the figures and speeds."]
OptionalModel = Annotated[ModelSource | None, "The model on the separated axis: a parameter file or inline text."]
Occupancy = Annotated[float | None, "Mean number of aircraft within the window, in the named direction."]
Passings = Annotated[float | None, "Passings per flight hour in the named direction: twice the pairs that pass."]
Window = Annotated[str | None, "Sx: half the length of the window in which occupancy was counted."]
Size = Annotated[str, "Of a typical aircraft."]
GroundSpeed = Annotated[str, "V. Aircraft in opposite directions pass at twice this."]
RelativeSpeed = Annotated[str, "Mean along-track speed difference in the same direction."]
LateralSpeed = Annotated[str, "Mean cross-track speed difference during an overlap."]
VerticalSpeed = Annotated[str, "Mean vertical speed difference during an overlap."]


def require_model_or_overlap(
    model: ModelSource | None, other: ModelSource | None, separation: str | None, name: str, overlap: float | None
) -> None:
    if (model is None) == (overlap is None) or (model is None and (other or separation)):
        raise OptionError(
            "Give either a model and {option.separation}, or the overlap probability {p}.", p=option(name)
        )


def model_or_overlap(axis: Axis, model: ModelSource | None, name: str, overlap: float | None) -> list[ParameterFile]:
    """Return the model of an axis with no separation, unless the overlap on it is given."""
    if (model is None) == (overlap is None):
        raise OptionError(
            "Give either {p} or a {model} to compute it from.", p=option(name), model=option(f"{axis}_model")
        )
    files = [file_of(model)] if model else []
    for file in files:
        require_axis(axis, file.known_axis, f"The {axis} model")
    return files


def both_ways(axis: Axis, first: Distribution, second: Distribution, separation: Floats, size: float) -> Floats:
    """Return the log overlap in the same and the opposite direction, each on the worse side of the other aircraft."""
    # Right and left change places for an aircraft that flies the other way. Up and down do not.
    seconds = (second, second.mirrored() if axis == "lateral" else second)
    is_even = (first, second) == (first.mirrored(), second.mirrored())

    def worse_side(distribution: Distribution) -> Floats:
        sides = (1,) if is_even or distribution == first else (1, -1)  # the difference of like errors is symmetric too
        return np.asarray(np.max([log_overlap(first, distribution, side * separation, size) for side in sides], axis=0))

    found = {distribution: worse_side(distribution) for distribution in set(seconds)}
    return np.array([found[distribution] for distribution in seconds])
