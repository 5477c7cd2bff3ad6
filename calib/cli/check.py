"""calib check"""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from typer import Option

import calib
from calib.cli import options as shared
from calib.cli.output import AsJson, Strict, insist_on_met, present


@shared.reads_data
def check(
    subject: shared.DataOrModel,
    rnp: Annotated[str | None, Option(help="The RNP value R, such as 1NM.")] = None,
    spec: Annotated[str | None, Option(help="mnps, rvsm, altimetry, altimetry-older, or a TOML file.")] = None,
    rnp_within: shared.Within = 0.95,
    rnp_beyond: shared.Beyond = 1e-5,
    model: Annotated[
        str | None, Option(help="To show beside the data: a model, a family to fit, or none. Fitted if not given.")
    ] = None,
    *,
    reading: shared.Reading,
    by: Annotated[str | None, Option(help="Check each group of a column, such as type.")] = None,
    resolution: shared.Resolution = None,
    stream: shared.Stream = None,
    skip_bad_files: shared.SkipBadFiles = False,
    scheduler: shared.Scheduler = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Test data or a model against a specification.

    \b
    Example:
      calib check datasets/simulated-route.csv --rnp 1NM --model gauss-de
    """
    from calib.samples.sample_or_model import sample_or_model
    from calib.tables.options import StreamOptions

    checked = partial(calib.check, rnp=rnp, spec=spec, rnp_within=rnp_within, rnp_beyond=rnp_beyond, model=model)
    loaded: Any = sample_or_model(subject, replace(reading, by=by), StreamOptions(stream, skip_bad_files, scheduler))
    if by:
        from calib.assessment.compliance.by_group import GroupChecks
        from calib.calibration.groups.splitting import split

        checks = {name: checked(part, resolution=resolution) for name, part in split(loaded).items()}
    result = GroupChecks(by, checks) if by else checked(loaded, resolution=resolution)
    present(result, as_json)
    if strict:
        insist_on_met([result.verdict])
