"""The command calib export."""

from pathlib import Path
from typing import Annotated

from typer import Option

import calib
from calib.cli.models import Model
from calib.cli.output import AsJson, fail, show, show_exactly, show_json, warn
from calib.core.notice import warnings_as_json


def export(
    model: Model,
    to: Annotated[str | None, Option(help="python, matlab, r, csv or xlsx. The file's suffix, if not given.")] = None,
    output: Annotated[Path | None, Option("-o", "--output", help="The file. Standard output, if not given.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write a model as Python, MATLAB or R code, or as a table.

    Code defines pdf, cdf, sf and rvs. A table holds the parameters, the density and the exceedance.
    Where the RNP limits moved the fit, both fits are written, and code uses the free one by default.

    \b
    Example:
      calib export ged-de:k=1.4,sigma=0.3NM,alpha=0.01,tail_scale=1.2NM --to python -o route_model.py
    """
    from calib.reporting.export import export_bytes, format_for
    from calib.reporting.export.statement import fits_of

    chosen, calibration = format_for(to, output), calib.load(model)
    if output:
        from calib.core.files.writing import check_destination

        check_destination(output, inputs=[Path(model)])
        calib.export(calibration, output, to=chosen)
    elif chosen == "xlsx":
        fail("A workbook is not text, so it needs a file. Name one, as in -o model.xlsx.", status=2)
    text = None if output else export_bytes(calibration, chosen).decode()
    fits = list(fits_of(calibration))
    if as_json:
        warnings = warnings_as_json(calibration.warnings)
        facts = {"format": chosen, "file": output and str(output), "unit": calibration.unit, "fits": fits}
        show_json({**facts, "content": text, "warnings": warnings})
    elif text:
        show_exactly(text)
    else:
        both = " It holds the free fit, which comes first, and the constrained fit." * (len(fits) > 1)
        show(f"Wrote {output}: a point estimate, with lengths in {calibration.unit}.{both}")
    warn(calibration.warnings)
