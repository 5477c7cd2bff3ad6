"""The command calib compare."""

from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.output import AsJson, present


def compare(
    old: Annotated[str, Argument(help="The earlier parameter file, or an inline model.")],
    new: Annotated[str, Argument(help="The later one.")],
    at: Annotated[list[str] | None, Option(help="Also compare the exceedance here, such as 2NM. Repeatable.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say what changed between two calibrations. Each change is judged against their uncertainty.

    Where the RNP limits moved a fit, its free fit is compared. Only files with intervals can be judged.

    \b
    Example:
      calib fit datasets/examples/sample.csv --where 'date<2024-04-01' --model laplace --no-compare -o old.json
      calib fit datasets/examples/sample.csv --where 'date>=2024-04-01' --model laplace --no-compare -o new.json
      calib compare old.json new.json --at 1NM
    """
    present(calib.compare(old, new, at=at or ()), as_json)
