"""calib check"""

from typing import Annotated, Any

from typer import Option

import calib
from calib.cli.options import (
    Beyond,
    DataOrModel,
    Reading,
    Resolution,
    Scheduler,
    SkipBadFiles,
    Stream,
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
    by: Annotated[str | None, Option(help="Check each group of a column, such as type.")] = None,
    resolution: Resolution = None,
    stream: Stream = None,
    skip_bad_files: SkipBadFiles = False,
    scheduler: Scheduler = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Test data or a model against a specification.

    \b
    Example:
      calib check datasets/simulated-route.csv --rnp 1NM --model gauss-de
    """
    from calib.samples.sample_or_model import Streaming, sample_or_model

    def checked(loaded: Any) -> "calib.Check":
        shares: dict[str, Any] = {"rnp_within": rnp_within, "rnp_beyond": rnp_beyond}
        return calib.check(loaded, rnp=rnp, spec=spec, model=model, resolution=resolution, **shares)

    loaded: Any = sample_or_model(subject, Streaming(stream, skip_bad_files, scheduler), by=by, **reading)
    if by:
        from calib.assessment.compliance.by_group import GroupChecks
        from calib.calibration.groups.splitting import split

        result: calib.Check | GroupChecks = GroupChecks(
            by, {name: checked(part) for name, part in split(loaded).items()}
        )
    else:
        result = checked(loaded)
    present(result, as_json)
    if strict:
        insist_on_met([result.verdict])
