"""What every risk calculation returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from calib.core.notice import Notice, blocking, warnings_as_json
from calib.core.plain_text import counted
from calib.core.quantity import Quantity, digits
from calib.evidence.assumptions import Assumption, subject_of
from calib.evidence.verdict import Verdict, with_warnings
from calib.evidence.wording import how_far_met
from calib.parameters.calibration import Calibration
from calib.parameters.distributions import models_in_nm

EITHER_SIDE = "on_either_side"
# The bound if the fitted family itself is right, where others are not rejected either.
FITTED_UPPER = "fitted_family_upper"


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a result from data rests on. `units` counts flights, or the blocks or points that stand in for them."""

    largest_deviation: Quantity | None
    unit_of_evidence: str | None
    units: int | None
    tail_units: int | None
    # The risk without each of the flights that move it most.
    without_flight: dict[str, Quantity]
    # In words, for each model that was fitted with reported events.
    events: tuple[str, ...] = ()

    def _rows(self, written: Callable[[str], str]) -> list[list[str]]:
        """Return the rows of a table. `written` makes a flight's label fit into it."""
        rows = []
        if self.units and self.unit_of_evidence:
            rows.append(["the tail rests on", f"{self.tail_units} of {counted(self.units, self.unit_of_evidence)}"])
        rows += [["and on events", words] for words in self.events]
        return rows + [[f"risk without {written(flight)}", str(risk)] for flight, risk in self.without_flight.items()]


@dataclass(frozen=True)
class Bound:
    """A result under one assumption. `upper` is None where there is no such bound."""

    upper: Quantity | None
    verdict: Verdict | None = None


@dataclass(frozen=True, kw_only=True)
class Settle:
    """What would settle a verdict of not shown."""

    # The separation that these data do show; or, if warnings block every one, that which they would show without them.
    separation: Quantity | None = None
    separation_if_lifted: Quantity | None = None
    # About how many in all would show the one that was asked, if the rest look like these. None if no number would.
    flights: int | None = None
    # The same of measured traffic or reported errors.
    flight_hours: int | None = None
    # The blocking warnings that neither would lift, each with its remedy as its message.
    lift: tuple[Notice, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """A risk, or a length that was solved for. Lengths are in NM.

    Attributes
    ----------
    metric, title : str
        The risk model's name, and what the result is in words.
    result : Quantity
        The estimate under the least favourable of the fits. `value`, `log10` and `unit` are its parts.
    upper_bound : Quantity or None
        The one-sided 95% bound under `assumption`, if the model carries its uncertainty. `upper` is its value.
    assumption : {"family", "pareto", "unimodal"}
        The one in force, which `upper`, `margin` and `verdict` go by. `remark` says why, if it is not the one asked.
    bounds : dict
        The `upper` and the `verdict` under each of the three. `statement` says how far the target is met.
    if_contained : Quantity or None
        The most risk of aircraft that keep the fit's RNP limits. It never sets a verdict.
    settle : Settle or None
        With not shown: the `separation` that the data do show, the `flights` or `flight_hours` that would show this
        one, and the warnings to `lift`.
    fits, families : dict of str to Quantity
        The result of the constrained and the free fit, and of each other family that the data do not reject.
    evidence : Evidence or None
        What a result from data rests on.
    target, margin : Quantity or None
        The margin is the target over the risk's upper bound, or over the risk if it has none.
    verdict : {"met", "not met", "not shown"} or None
        None without a target. `blocked_by` names the warnings that keep it from being met.
    figures : dict of str to Quantity
        What else the risk model gives.
    parts : dict
        Under headings such as "by_cause", the parts that the estimate is the sum of.
    inputs : dict of str to str
        Every input, defaults too.
    warnings : tuple of Notice
        Those of the models, and those of the risk itself.
    calibration : Calibration or None
        The model that was solved for: the worst case, or the first model scaled to the largest error.

    Examples
    --------
    >>> import calib
    >>> risk = calib.risk.overlap("laplace:sigma=1NM", separation="8NM", size="0.03NM", tls=1e-5)
    >>> print(risk.result, risk.verdict)
    3.189e-6 met
    """

    metric: str
    title: str
    result: Quantity
    upper_bound: Quantity | None = None
    fits: dict[str, Quantity] = field(default_factory=dict)
    families: dict[str, Quantity] = field(default_factory=dict)
    evidence: Evidence | None = None
    target: Quantity | None = None
    margin: Quantity | None = None
    verdict: Verdict | None = None
    figures: dict[str, Quantity] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    calibration: Calibration | None = None
    assumption: Assumption = "family"
    bounds: dict[Assumption, Bound] = field(default_factory=dict)
    remark: str = ""
    if_contained: Quantity | None = None
    settle: Settle | None = None
    parts: dict[str, dict[str, Quantity]] = field(default_factory=dict)
    _family: str = field(default="", repr=False)

    @property
    def value(self) -> float:
        """The result as a number. It is 0 below about 1e-308, where `log10` still holds."""
        return self.result.value

    @property
    def log10(self) -> float:
        return self.result.log10

    @property
    def unit(self) -> str:
        return self.result.unit

    @property
    def upper(self) -> float | None:
        """`upper_bound` as a number: the one-sided 95% bound, or None for a model that carries no uncertainty.

        For a length that was solved for, it is the length at which the risk's bound meets the target.
        """
        return self.upper_bound.value if self.upper_bound else None

    @property
    def blocked_by(self) -> tuple[str, ...]:
        """The codes of the warnings that keep the verdict from being met."""
        return blocking(self.warnings, subject_of(self.assumption)) if self.verdict else ()

    @property
    def _is_solved(self) -> bool:
        return "risk" in self.figures

    def _warned(self, *more: Notice) -> "Result":
        def judged(verdict: Verdict | None, assumption: Assumption) -> Verdict | None:
            return verdict and with_warnings(verdict, subject_of(assumption), more)

        bounds = {name: replace(one, verdict=judged(one.verdict, name)) for name, one in self.bounds.items()}
        return replace(
            self, verdict=judged(self.verdict, self.assumption), bounds=bounds, warnings=(*self.warnings, *more)
        )

    @property
    def statement(self) -> str:
        """How far the target is met, in a sentence."""
        verdicts = {name: one.verdict for name, one in self.bounds.items() if one.upper or name == "family"}
        return " ".join(
            filter(
                None, ["" if self._is_solved or not self._family else how_far_met(verdicts, self._family), self.remark]
            )
        )

    @property
    def _margin_rows(self) -> list[list[str]]:
        if not ((margin := self.margin) and math.isfinite(margin.log10)):
            return []
        subject, side = "the bound is " * bool(self.upper_bound), "under" if margin.log10 >= 0 else "over"
        return [["margin", f"{subject}a factor of {digits(abs(margin.log10), 3)} {side} the target"]]

    @property
    def _verdict_rows(self) -> list[list[str]]:
        rows = [["verdict", self.verdict or ""], ["met is blocked by", ", ".join(self.blocked_by)]]
        return [row for row in rows if row[1]]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        content = {
            "metric": self.metric,
            "result": self.result,
            "upper": self.upper_bound,
            **self.figures,
            **self.parts,
            "target": self.target,
            "margin": self.margin,
            "verdict": self.verdict,
            "assumption": self.assumption,
            "bounds": {name: vars(one) for name, one in self.bounds.items()},
            "statement": self.statement,
            "if_contained": self.if_contained,
            "settle": self.settle and vars(self.settle) | {"lift": warnings_as_json(self.settle.lift)},
            "fits": self.fits,
            "families": self.families,
            "evidence": self.evidence and vars(self.evidence),
            "model": self.calibration and models_in_nm(self.calibration._file)["model"].model_dump(exclude_none=True),
        }
        return {
            **{name: _plain(value) for name, value in content.items() if value},
            **({"blocked_by": list(self.blocked_by)} if self.verdict else {}),
            "inputs": self.inputs,
            "warnings": warnings_as_json(self.warnings),
        }


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return list(value)
    return value.to_dict() if isinstance(value, Quantity) else value
