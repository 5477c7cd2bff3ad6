"""A calibration as a notebook shows it."""

from calib.parameters.calibration import Calibration
from calib.reporting import model_tables
from calib.reporting.headlines import ranked
from calib.reporting.templating import environment


def notebook_html(calibration: Calibration) -> str:
    file = calibration._file
    tables = [*model_tables.parameters(file), *model_tables.limits(file)]
    template = environment().get_template("notebook.html")
    return template.render(data=file.data, tables=tables, cautions=ranked(calibration.warnings))
