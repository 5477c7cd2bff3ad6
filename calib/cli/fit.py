"""calib fit"""

from typing import Annotated, Any

from typer import Option

import calib
from calib.cli.options import (
    Beyond,
    Data,
    ParameterFile,
    Reading,
    Resolution,
    Within,
    reads_data,
)
from calib.cli.output import AsJson, present


@reads_data
def fit(
    data: Data,
    model: Annotated[str, Option(help="A family such as ged-de, or auto to rank the standard ones.")] = "auto",
    *,
    reading: Reading,
    resolution: Resolution = None,
    unsigned: Annotated[bool | None, Option("--unsigned/--signed", help="Detected if not given.")] = None,
    fix: Annotated[list[str] | None, Option(help="Hold a parameter: mu=0, sigma=0.3NM. Repeatable.")] = None,
    bound: Annotated[list[str] | None, Option(help="Bound one: k=1:2, tail_scale=0.5NM:. Repeatable.")] = None,
    rnp: Annotated[str | None, Option(help="The RNP value R, such as 1NM.")] = None,
    rnp_within: Within = 0.95,
    rnp_beyond: Beyond = 1e-5,
    constraint: Annotated[str, Option(help="bound (inequalities), exact (equalities) or none.")] = "bound",
    intervals: Annotated[str, Option(help="By flight: profile, bootstrap or none.")] = "profile",
    replicates: Annotated[int, Option(help="For the bootstrap.")] = 1000,
    compare: Annotated[bool, Option(help="Fit the standard families too, for the spread of risk.")] = True,
    seed: Annotated[int, Option(help="For the bootstrap and the test of fit.")] = 0,
    output: ParameterFile = None,
    as_json: AsJson = False,
) -> None:
    """Fit a deviation model to samples, under RNP limits."""
    from calib.files.writing import check_destination
    from calib.parameters.inline import assignments, ranges

    if output:
        check_destination(output, inputs=data)
    fixed, bounds = assignments(fix or []), ranges(bound or [])
    # Plain text here, and checked where each is used.
    chosen: dict[str, Any] = {"constraint": constraint, "intervals": intervals}
    sample = calib.read_deviations(data, **reading)
    calibration = calib.fit(
        sample,
        model=model,
        resolution=resolution,
        unsigned=unsigned,
        fix=fixed,
        bounds=bounds,
        rnp=rnp,
        rnp_within=rnp_within,
        rnp_beyond=rnp_beyond,
        constraint=chosen["constraint"],
        intervals=chosen["intervals"],
        replicates=replicates,
        compare=compare,
        seed=seed,
    )
    if output:
        calibration.save(output)
    present(calibration, as_json, written=output)
