"""The upper bound that `calib eval` gives, at many distances at once."""

from calib.evidence.bounds import has_bound, upper_bound
from calib.evidence.problem import RiskProblem
from calib.evidence.variants import variants_of
from calib.parameters.calibration import Calibration
from fitting.logspace import Floats


def log_bound_beyond(calibration: Calibration, distances_nm: Floats) -> Floats | None:
    """Return the one-sided 95% bound on log P(|X| > distance), if the file has one. It covers both fits."""
    if not has_bound([calibration]):
        return None
    problem = RiskProblem(
        title="Probability beyond a distance",
        unit="1",
        models=[calibration],
        log_risk=lambda distributions, distance: distributions[0].log_beyond(distance),
        separation="0",
        target=None,
        inputs={},
    )
    return upper_bound(problem, variants_of([calibration]), distances_nm).log_risk
