"""A model's tail and density at one distance."""

import numpy as np

from calib.core import units
from calib.core.quantity import Quantity
from calib.core.records import notices_of
from calib.evidence.assumptions import ASSUMPTIONS, Assumption, basis_of, log_bounds_beyond
from calib.evidence.bounds import bound_on
from calib.evidence.result import FITTED_UPPER, Bound, Result
from calib.evidence.variants import described
from calib.parameters.calibration import ModelSource, file_of
from calib.parameters.distributions import distribution_of, in_nm, models_in_nm


def evaluate(model: ModelSource, *, at: str, assume: Assumption = "pareto") -> Result:
    """Return a model's tail and density at one distance. Of two fits, each is the larger.

    Parameters
    ----------
    model : Calibration, path or str
        A model, a parameter file, or inline text.
    at : str
        The distance, such as "2NM".
    assume : {"family", "pareto", "unimodal"}
        What `upper` assumes of the tail. `bounds` has all three.

    Returns
    -------
    Result
        P(|X| > |at|) as the result, with its bound. `figures` also has the `density` at `at`.

    Examples
    --------
    >>> round(evaluate("gauss:sigma=1NM", at="1.96NM").value, 4)
    0.05
    """
    file, x = file_of(model), units.length(at, "at", "any")
    distributions = {name: distribution_of(one) for name, one in models_in_nm(file).items()}
    beyond = {name: Quantity._from_log(float(one.log_beyond(abs(x)))) for name, one in distributions.items()}
    log_density = max(float(one.logpdf(x)) for one in distributions.values())
    # Past its reach a light tail is still above zero. Only the centre of a hollow density is truly zero.
    is_hole = log_density == -np.inf and x == in_nm(file.model, file.unit).parameters["mu"]
    density = Quantity._from_value(0.0, "1/NM") if is_hole else Quantity._from_log(log_density, "1/NM")
    largest = max(beyond.values(), key=lambda quantity: quantity.log10)
    basis, logs = basis_of([file], 1, assume), log_bounds_beyond(file, np.array([abs(x)]))
    bounds = {name: Bound(Quantity._from_log(logs[name][0]) if name in logs else None) for name in ASSUMPTIONS}
    own = bound_on(file, lambda one: distribution_of(one).log_beyond(np.array([abs(x)])))
    fitted = {FITTED_UPPER: Quantity._from_log(own[0])} if own is not None and own[0] < logs["family"][0] else {}
    return Result(
        metric="eval",
        title=f"Probability beyond {at} on either side",
        result=largest,
        upper_bound=bounds[basis.in_force].upper,
        fits=beyond if len(beyond) > 1 else {},
        figures={"beyond": largest, "density": density, **fitted},
        inputs=described([file]),
        warnings=notices_of(file.warnings),
        assumption=basis.in_force,
        bounds=bounds,
        remark=basis.remark,
    )
