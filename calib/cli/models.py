"""The commands that look at one model: calib eval, simulate and schema."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.output import AsJson, Assume, fail, show, show_json, warn
from calib.core.notice import warning

Model = Annotated[str, Argument(help="A parameter file, or inline text such as ged:k=1.4,sigma=0.3NM.")]


def evaluate(
    model: Model,
    at: Annotated[str, Option(help="The distance, such as 2NM.")],
    assume: Assume = "pareto",
    as_json: AsJson = False,
) -> None:
    """The probability beyond a distance, and the density there.

    \b
    Example:
      calib eval ged-de:k=1.4,sigma=0.3NM,alpha=0.01,tail_scale=1.2NM --at 2NM
    """
    from calib.cli.results import report
    from calib.evidence.assumptions import checked

    report(calib.evaluate(model, at=at, assume=checked(assume)), as_json)


def simulate(
    model: Model,
    flights: Annotated[int, Option(help="The number of flights.")],
    output: Annotated[Path, Option("-o", "--output", help="The CSV or Parquet file to write.")],
    points: Annotated[int, Option(help="Points in each flight.")] = 100,
    correlation: Annotated[float, Option(help="Between one point and the next.")] = 0.9,
    free: Annotated[bool, Option("--free", help="Simulate the free fit, where a file has one.")] = False,
    seed: Annotated[int, Option(help="The same seed gives the same table.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Write simulated flights with correlated points.

    \b
    Example:
      calib simulate gauss:sigma=0.2NM --flights 200 -o flights.csv
    """
    from calib.core.files.tables import write_table
    from calib.core.files.writing import check_destination

    calibration = calib.load(model)
    check_destination(output, inputs=[Path(model)])
    source = calibration.free if free and calibration.free else calibration
    frame = calib.simulate(source, flights=flights, points=points, correlation=correlation, seed=seed)
    write_table(frame, output)
    if as_json:
        facts = {"flights": flights, "samples": len(frame), "correlation": correlation, "seed": seed}
        show_json({"simulated": True, "file": str(output), "unit": source.unit, **facts})
    else:
        show(f"Wrote {len(frame):,} simulated points of {flights:,} flights to {output} (seed {seed}).")
    if source.free:
        message = "This is the constrained fit, whose tail the limits changed. Pass --free for the other."
        warn([warning("rnp-limit-active", message)])


def schema(
    of: Annotated[str, Argument(help="The kind of file: parameters or traffic.")] = "parameters", as_json: AsJson = True
) -> None:
    """Print the JSON Schema of a saved file.

    \b
    Example:
      calib schema
    """
    from calib.parameters import schema as parameters, traffic

    if of not in ("parameters", "traffic"):
        fail("There are schemas of two kinds of file: parameters and traffic.", status=2)
    show_json(traffic.json_schema() if of == "traffic" else parameters.json_schema())
