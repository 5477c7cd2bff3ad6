"""A model with its unit and all that is known about it: a parameter file in memory."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from calib.core import units
from calib.core.notice import Notice
from calib.core.records import notices_of
from calib.parameters.distributions import distribution_of
from calib.parameters.inline import read_inline, write_inline
from calib.parameters.schema import ParameterFile
from calib.parameters.storage import as_json, read_file, write_file
from calib.parameters.text import summary
from fitting.distributions.mixture import Distribution
from fitting.errors import InvalidInputError
from fitting.families import FAMILIES, family_named

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Calibration:
    """A deviation model. Get one from `calib.fit` or `calib.load`; printing it gives the fit's report.

    Attributes
    ----------
    family : str
    parameters, intervals : dict
        The values and their 95% intervals, with lengths in `unit`.
    offsets : dict of float to float
    unit : {"NM", "ft", "m", "km"}
    distribution : fitting.Distribution
    free : Calibration or None
        The unconstrained fit, where a limit moved this one.
    warnings : tuple of Notice

    Examples
    --------
    >>> model = load("laplace:sigma=100ft")
    >>> model.family, model.unit, round(model.distribution.std())
    ('laplace', 'ft', 100)
    """

    _file: ParameterFile

    @property
    def family(self) -> str:
        return self._file.model.family

    @property
    def parameters(self) -> dict[str, float]:
        """The values, with lengths in `unit`."""
        return family_named(self.family).complete(self._file.model.parameters)

    @property
    def offsets(self) -> dict[float, float]:
        """The share on each offset, if there are any. `parameters` are then those of the deviation from one."""
        model = self._file.model
        return dict(zip(model.offsets or (), model.offset_weights or (), strict=True))

    @property
    def unit(self) -> units.LengthUnit:
        return self._file.unit

    @property
    def distribution(self) -> Distribution:
        """The model's density, tails and quantiles, in `unit`. Where there is a `free` fit, look at both."""
        return distribution_of(self._file.model)

    @property
    def intervals(self) -> dict[str, tuple[float | None, float | None]]:
        """95% intervals of the parameters, with None for an open end."""
        return {name: (low, high) for name, (low, high) in self._file.intervals.items()}

    @property
    def free(self) -> "Calibration | None":
        """The fit without constraints, where they moved it."""
        if self._file.free_model is None:
            return None
        bare: dict[str, object] = {"model": self._file.free_model, "intervals": self._file.free_intervals or {}}
        bare |= dict.fromkeys(("free_model", "free_intervals", "constraints"))
        if (fit := self._file.fit) and (limits := self._file.constraints):  # the limits' cost is no longer paid
            gain = limits.log_likelihood_cost or 0.0
            heights = {
                "log_likelihood": fit.log_likelihood + gain,
                "aic": fit.aic - 2 * gain,
                "bic": fit.bic - 2 * gain,
            }
            bare["fit"] = fit.model_copy(update=heights)
        return Calibration(self._file.model_copy(update=bare))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return notices_of(self._file.warnings)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of the parameter file."""
        return as_json(self._file)

    def to_scipy(self) -> Any:
        """Return the model as a scipy.stats distribution, in `unit`. Where there is a `free` fit, convert both."""
        from calib.reporting.export.scipy_distribution import as_scipy

        return as_scipy(self)

    def to_frame(self) -> "pd.DataFrame":
        """Return the parameters and their intervals as a table."""
        from calib.reporting.export.frames import parameter_frame

        return parameter_frame(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the parameter file. If that fails, a file that was there is left as it was."""
        write_file(self._file, Path(path))

    def plot_density(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the density on a log scale, with the data, the core and the tail."""
        from calib.reporting.figures import density

        return density.draw(self._file, ax)

    def plot_exceedance(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the probability beyond each distance, with the data, the upper bound and any RNP limits."""
        from calib.reporting.figures import exceedance

        return exceedance.draw(self._file, ax)

    def plot_qq(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the distances that the data reach against those that the model expects. It needs a fit to data."""
        from calib.reporting.figures import qq

        return qq.draw(self._file, ax)

    def plot_constraint(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the free fit against the constrained one. It needs a fit that a constraint moved."""
        from calib.reporting.figures import constraint

        return constraint.draw(self._file, ax)

    def _repr_html_(self) -> str:
        from calib.reporting.notebook import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        return summary(self._file)

    def __repr__(self) -> str:
        return f"<Calibration {write_inline(self._file.model, self.unit)}>"


ModelSource: TypeAlias = Calibration | str | os.PathLike[str]


def load(model: ModelSource) -> Calibration:
    """Read a parameter file, or a model written inline.

    Parameters
    ----------
    model : Calibration, path or str
        A parameter file of any release, or text such as "gauss:sigma=1NM". A calibration is returned as it is.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> load("ged:k=1.4,sigma=0.3NM").parameters
    {'mu': 0.0, 'k': 1.4, 'sigma': 0.3}
    """
    if isinstance(model, Calibration):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InvalidInputError(
            f"A model is a calibration, a file name or text such as gauss:sigma=1NM, not a {type(model).__name__}."
        )
    # Two letters or more before the colon, so that a Windows drive is not taken for a family.
    is_inline = isinstance(model, str) and (model in FAMILIES or re.match(r"\s*[\w-]{2,}\s*:(?![/\\])", model))
    if is_inline and not os.path.exists(model):
        return Calibration(read_inline(str(model)))
    return Calibration(read_file(Path(model)))


def file_of(model: ModelSource) -> ParameterFile:
    """Return what a model holds, which is what the stages pass to each other."""
    return load(model)._file
