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
    """What changed between two calibrations, and whether it exceeds their uncertainty.

    Where the RNP limits moved a fit, its free fit is compared. Only files with intervals can be judged.

    \b
    Example:
      calib fit datasets/simulated-route.csv --model gauss -o old.json
      calib fit datasets/simulated-route.csv --model gauss-de -o new.json
      calib compare old.json new.json --at 2NM
    """
    present(calib.compare(old, new, at=at or ()), as_json)
