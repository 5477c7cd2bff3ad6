"""calib worst-case"""

from typing import Annotated, Any, cast

from typer import Option

import calib
from calib.cli.options import Beyond, ParameterFile, Within
from calib.cli.output import AsJson, Strict, fail, insist_on_met, show


def worst_case(
    rnp: Annotated[str, Option(help="The RNP value R, such as 1NM.")],
    separation: Annotated[str, Option(help="The distance between the routes.")],
    size: Annotated[str, Option(help="The aircraft's wingspan.")],
    fix: Annotated[list[str] | None, Option(help="Hold k, and tail_scale or alpha: k=10. Repeatable.")] = None,
    rnp_within: Within = 0.95,
    rnp_beyond: Beyond = 1e-5,
    tls: Annotated[float | None, Option(help="A target for the probability.")] = None,
    assume: Annotated[str, Option(help="family for ged-de models, or unimodal for any such shape.")] = "family",
    output: ParameterFile = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """The largest overlap that RNP allows, with no data.

    \b
    Example:
      calib worst-case --rnp 1NM --separation 4NM --size 0.0321NM --fix k=10
    """
    from calib.cli.results import report
    from calib.core.files.writing import check_destination
    from calib.parameters.inline import assignments

    if strict and tls is None:  # before the search, which takes seconds
        insist_on_met([None])
    if output and assume.strip().lower() == "unimodal":
        fail("No one model gives this bound, so there is no file to write. Leave out -o.", status=2)
    if output:
        check_destination(output)
    result = calib.risk.worst_case(
        rnp=rnp,
        separation=separation,
        size=size,
        fix=assignments(fix or []),
        rnp_within=rnp_within,
        rnp_beyond=rnp_beyond,
        tls=tls,
        assume=cast(Any, assume),  # it is checked there
    )
    if output and result.calibration:
        result.calibration.save(output)
    report(result, as_json)
    if output and not as_json:
        show(f"Wrote {output}")
    if strict:
        insist_on_met([result.verdict])
