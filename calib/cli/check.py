"""calib check"""

from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.fit import Beyond, Within
from calib.cli.output import AsJson, Strict, insist_on_met, show, show_json, warn

DataOrModel = Annotated[
    list[str], Argument(metavar="DATA...|MODEL", help="CSV or Parquet files, or one parameter file or inline model.")
]
Column = Annotated[str | None, Option(help="The deviation column, if its name does not tell.")]
Unit = Annotated[str | None, Option(help="The column's unit, if its name does not tell: NM, ft, m, km.")]
Flight = Annotated[str | None, Option(help="The flight column, if its name does not tell.")]
Decimal = Annotated[str | None, Option(help="The decimal mark, if ambiguous: point or comma.")]
SkipBadRows = Annotated[bool, Option("--skip-bad-rows", help="Count bad rows instead of stopping.")]
Resolution = Annotated[str | None, Option(help="The rounding step, such as 25ft; 0 for none.")]


def check(
    subject: DataOrModel,
    rnp: Annotated[str | None, Option(help="The RNP value R, such as 1NM.")] = None,
    spec: Annotated[str | None, Option(help="mnps, rvsm, altimetry, altimetry-older, or a TOML file.")] = None,
    rnp_within: Within = 0.95,
    rnp_beyond: Beyond = 1e-5,
    model: Annotated[
        str | None, Option(help="To show beside the data: a model, a family to fit, or none. Fitted if not given.")
    ] = None,
    column: Column = None,
    unit: Unit = None,
    flight: Flight = None,
    decimal: Decimal = None,
    skip_bad_rows: SkipBadRows = False,
    resolution: Resolution = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Test data or a model against a specification."""
    from calib.loaders.sample_or_model import sample_or_model

    loaded = sample_or_model(
        subject, column=column, unit=unit, flight=flight, decimal=decimal, skip_bad_rows=skip_bad_rows
    )
    result = calib.check(
        loaded, rnp=rnp, spec=spec, rnp_within=rnp_within, rnp_beyond=rnp_beyond, model=model, resolution=resolution
    )
    if as_json:
        show_json(result.to_dict())
    else:
        show(str(result))
    warn(result.warnings)
    if strict:
        insist_on_met([result.verdict])
