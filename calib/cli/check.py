"""calib check"""

from typing import Annotated

from typer import Option

import calib
from calib.cli.options import (
    Beyond,
    DataOrModel,
    Reading,
    Resolution,
    Within,
    reads_data,
)
from calib.cli.output import AsJson, Strict, insist_on_met, present


@reads_data
def check(
    subject: DataOrModel,
    rnp: Annotated[str | None, Option(help="The RNP value R, such as 1NM.")] = None,
    spec: Annotated[str | None, Option(help="mnps, rvsm, altimetry, altimetry-older, or a TOML file.")] = None,
    rnp_within: Within = 0.95,
    rnp_beyond: Beyond = 1e-5,
    model: Annotated[
        str | None, Option(help="To show beside the data: a model, a family to fit, or none. Fitted if not given.")
    ] = None,
    *,
    reading: Reading,
    resolution: Resolution = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Test data or a model against a specification."""
    from calib.loaders.sample_or_model import sample_or_model

    loaded = sample_or_model(subject, **reading)
    result = calib.check(
        loaded, rnp=rnp, spec=spec, rnp_within=rnp_within, rnp_beyond=rnp_beyond, model=model, resolution=resolution
    )
    present(result, as_json)
    if strict:
        insist_on_met([result.verdict])
