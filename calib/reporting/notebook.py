"""A calibration as a notebook shows it."""

from calib.parameters.calibration import Calibration
from calib.reporting import model_tables
from calib.reporting.templating import environment
from calib.reporting.warning_list import listed


def notebook_html(calibration: Calibration) -> str:
    file = calibration._file
    tables = [*model_tables.parameters(file), *model_tables.limits(file)]
    template = environment().get_template("notebook.html")
    return template.render(
        data=file.data, tables=tables, warnings=listed(dict.fromkeys(calibration.warnings, ""), "python")
    )
