"""The commands that look at a tail: calib tail and overbound."""

from typing import Annotated, Any

from typer import Option

import calib
from calib.cli import options as shared
from calib.cli.output import AsJson, fail, present


@shared.reads_data
def tail(
    data: shared.Data,
    threshold: Annotated[list[str] | None, Option(help="A threshold to try, such as 0.1NM. Repeatable.")] = None,
    centre: Annotated[str, Option(help="Where distances are measured from: the bias, if there is one.")] = "0",
    *,
    reading: shared.Reading,
    resolution: shared.Resolution = None,
    as_json: AsJson = False,
) -> None:
    """Diagnostics for the threshold of a Pareto tail.

    \b
    Example:
      calib tail datasets/simulated-route.csv --threshold 0.5NM --threshold 0.8NM
    """
    from calib.samples.sample_or_model import sample_or_model

    sample: Any = sample_or_model(data, reading)  # a model is refused in the next call
    result = calib.tail_diagnostics(sample, thresholds=threshold, centre=centre, resolution=resolution)
    present(result, as_json)


@shared.reads_data
def overbound(
    subject: shared.DataOrModel,
    span: Annotated[str, Option("--range", metavar="FROM:TO", help="The distances to cover, such as 0.1NM:1NM.")],
    family: Annotated[str, Option(help="gauss or laplace.")] = "gauss",
    confidence: Annotated[float, Option(help="For data: that the bound holds over the whole range.")] = 0.95,
    *,
    reading: shared.Reading,
    resolution: shared.Resolution = None,
    output: shared.ParameterFile = None,
    as_json: AsJson = False,
) -> None:
    """The narrowest Gaussian or Laplace above a tail.

    \b
    Example:
      calib overbound datasets/simulated-route.csv --family laplace --range 0.5NM:1.5NM -o bound.json
    """
    from calib.core.files.writing import check_destination
    from calib.samples.sample_or_model import sample_or_model

    if output:
        check_destination(output, inputs=subject)
    if len(ends := span.split(":")) != 2:
        fail("The range must be two distances, as in --range 0.1NM:1NM.", status=2)
    loaded = sample_or_model(subject, reading)
    bound = calib.overbound(
        loaded, range=(ends[0], ends[1]), family=family, confidence=confidence, resolution=resolution
    )
    if output:
        bound.save(output)
    present(bound, as_json, written=output)
