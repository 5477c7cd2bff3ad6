"""What `calib height` prints: a total vertical error, its overlap probabilities, and each group against its limits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.assessment.compliance.check_model import check_model
from calib.assessment.compliance.result import Check
from calib.assessment.heights.fleet import Fleet
from calib.core import units
from calib.core.notice import Notice
from calib.core.plain_text import table
from calib.core.quantity import Quantity
from calib.evidence.assumptions import checked
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Result
from calib.evidence.result_text import bound_rows
from calib.evidence.variants import variants_of
from calib.parameters.altimetry_text import Moments, altimetry_lines, moments_of, parts_of
from calib.parameters.calibration import Calibration
from calib.parameters.inline import write_inline
from calib.parameters.specifications.spec_file import read_specification
from calib.risk.forward import assess
from fitting.convolution.overlap import log_overlap

_SEPARATION = "1000ft"
_FEET = units.factor("NM", "ft")


@dataclass(frozen=True)
class HeightReport:
    total: Calibration
    fleet: Fleet
    height: str
    pz: Result
    pz0: Quantity
    checks: tuple[Check, ...]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.pz.warnings

    def to_dict(self) -> dict[str, Any]:
        file, pz = self.total._file, self.pz.to_dict()
        groups = [
            {"name": group.name, "share": group.share, **self._in_nm(moments_of(group.model)), "check": check.to_dict()}
            for group, check in zip(file.model.altimetry or (), self.checks, strict=True)
        ]
        return {
            "pz": pz["result"],
            **{
                name: pz[name]
                for name in ("upper", "assumption", "bounds", "statement", "fits", "families")
                if name in pz
            },
            "pz0": self.pz0.to_dict(),
            **{name: self._in_nm(moments) for name, moments in parts_of(file).items()},
            "groups": groups,
            "inputs": pz["inputs"],
            "warnings": pz["warnings"],
        }

    def _in_nm(self, moments: Moments) -> dict[str, object]:
        factor = units.factor(self.total.unit, "NM")
        # A mean has a sign, so it has no logarithm.
        mean = {"value": None if moments.mean is None else moments.mean * factor, "log10": None, "unit": "NM"}
        return {"mean": mean, "rms": Quantity._from_value(moments.rms * factor, "NM").to_dict()}

    def __str__(self) -> str:
        file = self.total._file
        deviation = write_inline(file.model.model_copy(update={"altimetry": None}), file.unit)
        return "\n\n".join([f"Deviation: {deviation}", altimetry_lines(file), self._overlaps(), self._limits()])

    def _overlaps(self) -> str:
        pz = self.pz
        rows = [["Pz(1000 ft)", f"{pz.result}{'  (the larger of the fits)' * bool(pz.fits)}"]]
        rows += [[f"  {name}", text] for name, text in bound_rows(pz, str)]
        rows += [[f"  {name} fit", str(value)] for name, value in pz.fits.items()]
        rows += [[f"  if {name}", str(value)] for name, value in pz.families.items()]
        rows.append(["Pz(0)", str(self.pz0)])
        title = f"Probability of vertical overlap, for an aircraft height of {self.height}"
        return f"{title}\n{table(rows, 2)}\n{pz.statement}".rstrip()

    def _limits(self) -> str:
        rows = [["group", "spec", "verdict", *(f"{limit.name} (ft)" for limit in self.checks[0].limits)]]
        for group, check in zip(self.fleet.groups, self.checks, strict=True):
            figures = (f"{_in_feet(limit.model)} of {_in_feet(limit.limit)}" for limit in check.limits)
            rows.append([group.name, group.spec, check.verdict, *figures])
        return f"Each group's altimetry model against its limits, as by calib check\n{table(rows, text_columns=3)}"


def height_report(total: Calibration, fleet: Fleet, height: str, assume: str) -> HeightReport:
    size = units.length(height, "height")
    problem = RiskProblem(
        title="Probability of vertical overlap",
        unit="1",
        models=[total._file] * 2,
        log_risk=lambda distributions, at: log_overlap(distributions[0], distributions[1], at, size),
        separation=_SEPARATION,
        target=None,
        assume=checked(assume),
        inputs={"separation": _SEPARATION, "height": height},
    )
    variants = variants_of(problem.models)
    pz = assess("pz", problem, variants, np.array([units.length(_SEPARATION, "separation")]))[0]
    pz0 = Quantity._from_log(max(problem.log_risk(variant.distributions, np.zeros(1))[0] for variant in variants))
    specifications = {name: read_specification(name) for name in {group.spec for group in fleet.groups}}
    checks = tuple(check_model(group.altimetry._file, specifications[group.spec]) for group in fleet.groups)
    return HeightReport(total, fleet, height, pz, pz0, checks)


def _in_feet(length: Quantity | None) -> str:
    return f"{length.value * _FEET:.4g}" if length and math.isfinite(length.value) else "infinite"
