"""The commands that look at a tail: calib tail and overbound."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import calib
from calib.cli.options import (
    Column,
    DataOrModel,
    Decimal,
    Flight,
    ParameterFile,
    Resolution,
    SkipBadRows,
    Unit,
)
from calib.cli.output import AsJson, present


def tail(
    data: Annotated[list[str], Argument(help="CSV or Parquet files of deviations.")],
    threshold: Annotated[list[str] | None, Option(help="A threshold to try, such as 0.1NM. Repeatable.")] = None,
    centre: Annotated[str, Option(help="Where distances are measured from: the bias, if there is one.")] = "0",
    column: Column = None,
    unit: Unit = None,
    flight: Flight = None,
    decimal: Decimal = None,
    skip_bad_rows: SkipBadRows = False,
    resolution: Resolution = None,
    as_json: AsJson = False,
) -> None:
    """Diagnostics for the threshold of a Pareto tail."""
    from calib.loaders.sample_or_model import sample_or_model

    sample: Any = sample_or_model(  # a model is refused in the next call
        data, column=column, unit=unit, flight=flight, decimal=decimal, skip_bad_rows=skip_bad_rows
    )
    result = calib.tail_diagnostics(sample, thresholds=threshold, centre=centre, resolution=resolution)
    present(result, as_json)


def overbound(
    subject: DataOrModel,
    span: Annotated[str, Option("--range", metavar="FROM:TO", help="The distances to cover, such as 0.1NM:1NM.")],
    family: Annotated[str, Option(help="gauss or laplace.")] = "gauss",
    confidence: Annotated[float, Option(help="For data: that the bound holds over the whole range.")] = 0.95,
    column: Column = None,
    unit: Unit = None,
    flight: Flight = None,
    decimal: Decimal = None,
    skip_bad_rows: SkipBadRows = False,
    resolution: Resolution = None,
    output: ParameterFile = None,
    as_json: AsJson = False,
) -> None:
    """The narrowest Gaussian or Laplace above a tail."""
    from calib.files.writing import check_destination
    from calib.loaders.sample_or_model import sample_or_model

    if output:
        check_destination(output, inputs=list(map(Path, subject)))
    ends: Any = tuple(span.split(":"))  # checked where it is used
    loaded = sample_or_model(
        subject, column=column, unit=unit, flight=flight, decimal=decimal, skip_bad_rows=skip_bad_rows
    )
    bound = calib.overbound(loaded, range=ends, family=family, confidence=confidence, resolution=resolution)
    if output:
        bound.save(output)
    present(bound, as_json, written=output)
