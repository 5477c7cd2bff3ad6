"""What every export holds, and what it says about itself."""

from calib.core.plain_text import harmless
from calib.core.versions import version_of
from calib.parameters.calibration import Calibration
from calib.parameters.data_text import what_was_read
from calib.parameters.inline import write_inline


def fits_of(calibration: Calibration) -> dict[str, Calibration]:
    """Return the fits by name. The first is the default: no constraint has made it look safer than the data."""
    return {"free": calibration.free, "constrained": calibration} if calibration.free else {"model": calibration}


def notes_of(calibration: Calibration) -> list[str]:
    """Return the model and its origin in words. They hold users' text."""
    file = calibration._file
    notes = [
        f"Deviation model, exported by navcalib {version_of('navcalib')}.",
        f"Lengths are in {file.unit}, and densities are per {file.unit}.",
        "The model is a point estimate. Its probabilities are not upper bounds, and cannot show a target met.",
        *(
            f"{name.capitalize()}: {write_inline(fit._file.model, file.unit)}"
            for name, fit in fits_of(calibration).items()
        ),
    ]
    if file.free_model:
        notes.append(
            "The RNP limits moved the fit, so there are two. The free fit follows the data. The constrained fit may "
            "look safer than the data are. Evaluate both, and use the larger risk."
        )
    if file.data:
        notes.append(what_was_read(file.data, file.unit))
    if file.data and file.data.largest:
        notes.append(f"The data reach {file.data.largest:.4g} {file.unit}. Beyond that the model is an extrapolation.")
    if pareto := file.tail and file.tail.pareto:
        tail = pareto.estimate
        values = f"share {tail.share:.6g}, scale {tail.scale:.6g} and xi {tail.xi:.6g}"
        notes.append(f"The data's own Pareto tail, beyond {pareto.threshold:.6g}: {values}. The file has its bound.")
    notes += [
        f"Input: {one.name} (SHA-256 {one.sha256})" for one in (file.provenance.inputs if file.provenance else ())
    ]
    return [harmless(note) for note in notes]


def warnings_of(calibration: Calibration) -> list[str]:
    return [harmless(f"[{notice.code}] {notice.message}") for notice in calibration.warnings]
