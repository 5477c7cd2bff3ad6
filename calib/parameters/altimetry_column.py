"""Whether a fit's data held the altimetry error. Only the name of their column can tell."""

from calib.core.plain_text import words
from calib.parameters.schema import ParameterFile


def was_fitted_to_total_error(file: ParameterFile) -> bool:
    found = set(words(file.data.column)) if file.data and file.data.column else set()
    return "tve" in found or ({"total", "vertical"} <= found and bool(found & {"error", "errors", "err"}))


def may_lack_altimetry(file: ParameterFile) -> bool:
    """A stated model is whatever its author says it is, so only a fit can lack it."""
    return bool(file.data) and not file.model.altimetry and not was_fitted_to_total_error(file)
