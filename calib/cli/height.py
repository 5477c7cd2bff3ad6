"""calib height"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.options import ParameterFile
from calib.cli.output import AsJson, Assume, present


def height(
    model: Annotated[str, Argument(help="Of the deviation from the assigned altitude: a file or inline text.")],
    altimetry: Annotated[str | None, Option(help="A model of the altimetry error, such as gauss:sigma=45ft.")] = None,
    fleet: Annotated[Path | None, Option(help="A TOML file of groups, with flight time and altimetry error.")] = None,
    height: Annotated[str, Option(help="Of a typical aircraft, for the overlap probabilities.")] = "50ft",
    assume: Assume = "pareto",
    output: ParameterFile = None,
    as_json: AsJson = False,
) -> None:
    """Add altimetry error to a model of height deviations. This gives the total vertical error, and Pz.

    \b
    Example:
      calib height laplace:sigma=25ft --altimetry gauss:sigma=45ft -o tve.json
    """
    from calib.assessment.heights.fleet import fleet_of
    from calib.assessment.heights.report import height_report
    from calib.assessment.heights.total_error import with_altimetry
    from calib.core.files.writing import check_destination

    deviation, groups = calib.load(model), fleet_of(altimetry, fleet)
    if output:
        read = [Path(model), fleet, *(group.path for group in groups.groups)]
        check_destination(output, inputs=[path for path in read if path])
    report = height_report(with_altimetry(deviation, groups), groups, height, assume)
    if output:
        report.total.save(output)
    present(report, as_json, written=output)
