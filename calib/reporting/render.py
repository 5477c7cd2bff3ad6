"""From findings to the bytes of a report."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files

from calib.core.plain_text import quoted
from calib.reporting import data_tables, headlines, model_tables, risk_tables
from calib.reporting.findings import Findings
from calib.reporting.pictures import draw_all
from calib.reporting.provenance import provenance
from calib.reporting.templating import environment
from calib.reporting.warning_list import besides, listed, of_first_screen
from fitting.errors import InvalidInputError

PAGE = "report.html"
FIGURE_FORMATS = ("png", "svg", "pdf")


def check_formats(figure_formats: Sequence[str]) -> None:
    for kind in figure_formats:
        if kind not in FIGURE_FORMATS:
            raise InvalidInputError(f"The figure format is {quoted(kind)}; it must be png, svg or pdf.")


def report_files(findings: Findings, figure_formats: Sequence[str] = ()) -> dict[str, bytes]:
    """Return "report.html", and each figure as "figures/density.png" and the like. No name holds a user's text."""
    check_formats(figure_formats)
    file, first = findings.calibration._file, of_first_screen(findings)
    pictures, interface = draw_all(findings, figure_formats), findings.interface
    css = files("calib.reporting").joinpath("templates/report.css").read_text(encoding="utf-8")
    answers = [
        {
            "number": number,
            "headline": headlines.of_answer(one, interface),
            "tables": risk_tables.in_detail(one, number),
            "warnings": listed(besides(one.warnings, first), interface),
        }
        for number, one in enumerate(findings.answers, start=1)
    ]
    checks = [
        {
            "headline": headlines.of_check(check),
            "table": model_tables.of_check(check, number),
            "warnings": listed(besides(check.warnings, first), interface),
        }
        for number, check in enumerate(findings.checks, start=1)
    ]
    tables = {
        "data": data_tables.about_data(file),
        "traffic": data_tables.about_traffic(findings.traffic._traffic_file) if findings.traffic else [],
        "parameters": model_tables.parameters(file),
        "exceedances": data_tables.exceedances(file),
        "comparison": model_tables.comparison(file),
        "limits": model_tables.limits(file),
        "flights": data_tables.tail_flights(file),
        "inputs": risk_tables.inputs(findings.answers),
        "provenance": provenance(findings),
    }
    page = environment().get_template(PAGE)
    html = page.render(
        findings=findings,
        file=file,
        answers=answers,
        checks=checks,
        warnings=listed(first, interface),
        tables=tables,
        pictures=pictures,
        css=css,
        css_digest=base64.b64encode(hashlib.sha256(css.encode()).digest()).decode(),
    )
    return {PAGE: html.encode(), **{name: content for one in pictures.values() for name, content in one.files.items()}}
