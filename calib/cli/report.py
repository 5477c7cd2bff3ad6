"""calib report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calib.cli.output import AsJson, Assume, fail, show, show_json, warn
from calib.core.notice import warnings_as_json


def report(
    model: Annotated[str, Argument(help="A parameter file, or inline text such as ged:k=1.4,sigma=0.3NM.")],
    output: Annotated[Path, Option("-o", "--output", help="The HTML file to write.")] = Path("report.html"),
    title: Annotated[str, Option(help="The report's heading.")] = "",
    separation: Annotated[str | None, Option(help="Give the overlap probability here, such as 4NM.")] = None,
    size: Annotated[str | None, Option(help="The aircraft's size on this axis: wingspan or height.")] = None,
    tls: Annotated[float | None, Option(help="Its target. Also gives the smallest safe separation.")] = None,
    simulated: Annotated[
        bool | None, Option("--simulated/--real", help="As the names of the inputs say, if not given.")
    ] = None,
    figures: Annotated[Path | None, Option(help="A folder in which to save each figure too.")] = None,
    figure_format: Annotated[str | None, Option(help="png, svg or pdf. png if not given.")] = None,
    assume: Assume = "pareto",
    as_json: AsJson = False,
) -> None:
    """Write an HTML report on a model, with its figures.

    \b
    Example:
      calib fit datasets/simulated-route.csv --model gauss-de --rnp 1NM -o route.json
      calib report route.json -o report.html --separation 4NM --size 0.03NM --tls 1e-6
    """
    from calib.core.files.writing import check_folder
    from calib.studies.model_report import ReportOptions, write_report

    if figure_format and not figures:
        fail("--figure-format needs --figures, the folder to save them in.", status=2)
    if figures:
        check_folder(figures)
    kind = (figure_format or "png").lower()
    options = ReportOptions(title, separation, size, tls, simulated, figures, kind, assume, "command line")
    calibration, paths = write_report(model, output, options)
    if as_json:
        notices = warnings_as_json(calibration.warnings)
        show_json({"report": str(paths[0]), "figures": [str(path) for path in paths[1:]], "warnings": notices})
    else:
        show(f"Wrote {', '.join(map(str, paths))}")
    warn(calibration.warnings)
