"""A model's tail and density at one distance."""

import numpy as np

from calib.core import units
from calib.core.quantity import Quantity
from calib.evidence.bounds import has_bound, upper_bound
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Result
from calib.evidence.variants import carried_warnings, described, variants_of
from calib.parameters.calibration import ModelSource, load


def evaluate(model: ModelSource, *, at: str) -> Result:
    """Return P(|X| > |at|) as the result, and the density at `at`. Of two fits, each is the larger."""
    calibration, x = load(model), units.length(at, "at", "any")
    variants = variants_of([calibration])
    distributions = {variant.name: variant.distributions[0] for variant in variants}
    beyond = {
        name: Quantity._from_log(float(distribution.log_beyond(abs(x)))) for name, distribution in distributions.items()
    }
    log_density = max(float(distribution.logpdf(x)) for distribution in distributions.values())
    # Past its reach a light tail is still above zero. Only the centre of a hollow density is truly zero.
    is_hole = log_density == -np.inf and x == variants[0].models[0].parameters["mu"]
    density = Quantity._from_value(0.0, "1/NM") if is_hole else Quantity._from_log(log_density, "1/NM")
    largest = max(beyond.values(), key=lambda quantity: quantity.log10)
    problem = RiskProblem(
        title=f"Probability beyond {at} on either side",
        unit="1",
        models=[calibration],
        log_risk=lambda distributions, distance: distributions[0].log_beyond(distance),
        separation=at,
        target=None,
        inputs={},
    )
    bound = upper_bound(problem, variants, np.array([abs(x)])) if has_bound([calibration]) else None
    return Result(
        metric="eval",
        title=problem.title,
        result=largest,
        upper_bound=Quantity._from_log(bound.log_risk[0]) if bound else None,
        fits=beyond if len(beyond) > 1 else {},
        figures={"beyond": largest, "density": density},
        inputs=described([calibration]),
        warnings=tuple(carried_warnings([calibration])),
    )
