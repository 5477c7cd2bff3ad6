"""The probability that two aircraft overlap on one axis: eq. 6 of Lewitowicz & Sajda, without its shortcuts."""

from typing import Annotated

from calib.core import units
from calib.evidence.assumptions import Assume
from calib.evidence.problem import Model, Other, RiskProblem, Separation, both_aircraft
from calib.risk.risk_model import RiskModel
from fitting.convolution.overlap import log_overlap


@RiskModel
def overlap(
    model: Model,
    other: Other = None,
    *,
    separation: Separation = None,
    size: Annotated[str, "The aircraft's size on this axis: wingspan or height."],
    tls: Annotated[float | None, "A target for the probability."] = None,
    assume: Assume = "pareto",
) -> RiskProblem:
    """Probability that two aircraft overlap on one axis. It is P(|separation + X1 - X2| <= size).

    Examples
    --------
    >>> print(overlap("laplace:sigma=1NM", separation="8NM", size="0.03NM").result)
    3.189e-6

    On the command line::

      calib risk overlap laplace:sigma=1NM --separation 8NM --size 0.03NM
      calib solve separation overlap laplace:sigma=1NM --size 0.03NM --tls 1e-6
      calib solve accuracy overlap laplace:sigma=1NM --separation 8NM --size 0.03NM --tls 1e-6
    """
    size_nm = units.length(size, "size")
    return RiskProblem(
        title="Overlap probability",
        unit="1",
        models=both_aircraft(model, other),
        log_risk=lambda distributions, at: log_overlap(distributions[0], distributions[1], at, size_nm),
        assume=assume,
        separation=separation,
        target=None if tls is None else units.probability(tls, "tls"),
        inputs={"size": size},
        one_arrangement=True,
    )
