"""The parameter file, in versions 1 and 2. The published JSON Schema is made from these classes."""

import math
from itertools import pairwise
from typing import Annotated, Any, Final, Literal, Self

from pydantic import ConfigDict, Field, JsonValue, model_validator

from calib.core.axes import axis_in
from calib.core.records import Count, Input as Input, Positive, Record, WarningRecord as WarningRecord
from calib.core.units import LengthUnit
from calib.core.warning_table import Axis
from calib.parameters.ledger import Ledger
from fitting.families import FAMILIES, family_named
from fitting.families.family import LONGEST

FORMAT = "calib-parameters"
VERSION: Final = 2
MOST_OFFSETS = 21  # every tenth of a mile up to 2 NM
MOST_GROUPS = 200
_MOST_SKETCHED = 1000
# Below these the coverage of a family's bound is not assured. reports/coverage shows what it is there.
TRUSTED_CLUSTERS, TRUSTED_TAIL_CLUSTERS = 50, 20

Length = Annotated[float, Field(ge=-LONGEST, le=LONGEST)]
Points = Annotated[float, Field(ge=0, le=1e19)]
Share = Annotated[float, Field(ge=0, le=1)]
Offsets = Annotated[list[Length], Field(min_length=1, max_length=MOST_OFFSETS)]
Intervals = dict[str, Annotated[list[float | None], Field(min_length=2, max_length=2)]]


def _describe_families(schema: dict[str, Any]) -> None:
    schema["properties"]["family"]["enum"] = list(FAMILIES)
    schema["allOf"] = []
    for family in FAMILIES.values():
        ranges = {p.name: {"minimum": p.allowed[0], "maximum": p.allowed[1]} for p in family.parameters}
        required = [name for name in family.names if name != "mu"]
        parameters = {"properties": ranges, "required": required, "additionalProperties": False}
        schema["allOf"].append(
            {
                "if": {"properties": {"family": {"const": family.name}}},
                "then": {"properties": {"parameters": parameters}},
            }
        )


class Member(Record):
    """A member of a family."""

    model_config = ConfigDict(json_schema_extra=_describe_families)

    family: str
    parameters: dict[str, float]
    """Lengths are in the file's unit. mu is 0 if it is absent."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        family_named(self.family).complete(self.parameters)
        return self


class AltimetryGroup(Record):
    """Aircraft whose altimetry system error has one distribution."""

    name: str
    share: Share
    """Of the fleet's flight time."""
    model: Member


class Model(Member):
    """The distribution of a deviation: a member of a family, plus an offset or an altimetry error where it has one."""

    offsets: Offsets | None = None
    """Lines that aircraft fly along, positive to the right. The member is the deviation from each."""
    offset_weights: Annotated[list[Share], Field(max_length=MOST_OFFSETS)] | None = None
    """The share on each offset."""
    altimetry: Annotated[list[AltimetryGroup], Field(min_length=1, max_length=MOST_GROUPS)] | None = None
    """An independent error, drawn from one of these groups, that is added to the member."""

    @model_validator(mode="after")
    def _shares_are_whole(self) -> Self:
        if len(self.offsets or ()) != len(self.offset_weights or ()):
            raise ValueError("offsets and offset_weights must be of one length")
        if self.offsets and self.altimetry:
            raise ValueError("a model cannot have both lateral offsets and an altimetry error")
        shares = self.offset_weights or [group.share for group in self.altimetry or ()]
        if shares and not math.isclose(sum(shares), 1, abs_tol=1e-5):
            raise ValueError(f"the shares sum to {sum(shares):g}; they must sum to 1")
        return self


class LimitRecord(Record):
    """A limit on the probability of lying more than a distance from zero."""

    name: str
    distance: Positive
    probability: Annotated[float, Field(gt=0, lt=1)]
    active: bool
    """The model rests on this limit."""


class Constraints(Record):
    """The RNP limits, and what they did to the fit."""

    mode: Literal["bound", "exact", "none"]
    rnp: Positive
    limits: list[LimitRecord]
    log_likelihood_cost: float | None = None
    """The free model's log-likelihood minus the model's. Absent where there were no data."""


class Candidate(Record):
    """The free fit of a family that was compared, or why there is none."""

    family: str
    parameters: dict[str, float] | None = None
    offset_weights: list[Share] | None = None
    """It has the offsets and the altimetry of the file's model."""
    aic: float | None = None
    bic: float | None = None
    criterion: float | None = None
    """AIC with each parameter's penalty inflated for the correlation within flights. It sets the rank."""
    p_value: float | None = None
    """Of the tail-weighted test of fit."""
    plausible: bool = False
    """The data do not reject this family, so the bound under family covers it. Of heavy tails, only the chosen."""
    bounding_models: Annotated[list[Model], Field(max_length=200)] | None = None
    """Those of a plausible family whose tail is identified, as in "uncertainty"."""
    failure: str | None = None


class Statistics(Record):
    """Of the model. AIC and BIC treat the points as independent."""

    log_likelihood: float
    """Of the mean density in each cell, per unit of length."""
    aic: float
    bic: float
    estimated: list[str]
    """The parameters that were not fixed."""
    candidates: list[Candidate] = []
    """Best first."""


class LeftOut(Record):
    """The free fit without one flight."""

    flight: str
    model: Model


class Uncertainty(Record):
    """How the intervals were made, and what a risk needs for its upper bound."""

    method: Literal["profile", "bootstrap"]
    unit_of_evidence: Literal["flight", "block", "point"]
    units: Count
    tail_units: Count
    """Those on which the tail rests."""
    effective_samples: float | None = None
    """The independent points that would fix the parameters as well, on average over the parameters."""
    attempts: Count
    """Bootstrap replicates, or profile searches."""
    failures: Count
    bounding_models: Annotated[list[Model], Field(max_length=200)]
    """The largest risk among these, with mu at either end of its interval, is the one-sided 95% upper bound."""
    left_out: Annotated[list[LeftOut], Field(max_length=50)] = []


class Exceedance(Record):
    """What was observed more than a distance from zero."""

    distance: Positive
    points: Count
    flights: Count | None = None
    unplaced: Count | None = None
    """Further points, in classes that reach across the distance."""


class EventsRecord(Record):
    """Reported large deviations, which were fitted jointly with the sample."""

    count: Count
    threshold: Positive
    sizes: list[Positive] = []
    exposure: Positive
    exposure_unit: Literal["flights", "h", "points"]
    event_hours: Positive | None = None
    """The mean time that an event spends beyond the threshold. Absent for points, or if it is the whole flight."""
    flight_hours: Positive | None = None
    trials: Positive
    """The exposure in event durations, so that count / trials is a share of time."""


class Sketch(Record):
    """Enough of the sample to draw it. No fit or risk uses it."""

    edges: Annotated[list[Length], Field(max_length=_MOST_SKETCHED)]
    """Of a coarse histogram, rising. For unsigned data they are distances."""
    counts: Annotated[list[Points], Field(max_length=_MOST_SKETCHED)]
    """The points between each pair of edges. Those of a class with an open end are in none."""
    distances: Annotated[list[Annotated[Length, Field(gt=0)]], Field(max_length=_MOST_SKETCHED)]
    """From zero, rising."""
    at_least: list[Points]
    """The points known to lie beyond each distance."""
    at_most: list[Points]
    """Those, and the points of cells that reach across it."""

    @model_validator(mode="after")
    def _lists_agree(self) -> Self:
        if len(self.counts) != max(len(self.edges) - 1, 0):
            raise ValueError("there must be one more edge than there are counts")
        if not len(self.distances) == len(self.at_least) == len(self.at_most):
            raise ValueError("distances, at_least and at_most must be of one length")
        if any(a >= b for values in (self.edges, self.distances) for a, b in pairwise(values)):
            raise ValueError("edges and distances must rise")
        if any(least > most for least, most in zip(self.at_least, self.at_most, strict=True)):
            raise ValueError("at_least cannot be above at_most")
        return self


class TailFlight(Record):
    """One of the flights that strayed furthest."""

    flight: str
    largest: Positive
    """The largest distance from zero that it is known to have reached."""


class DataRecord(Record):
    """What was fitted."""

    samples: Annotated[Count, Field(gt=0)]
    flights: Count | None = None
    column: str | None = None
    flight_column: str | None = None
    skipped: dict[str, Count] = {}
    """Rows that were left out, by reason."""
    resolution: Positive | None = None
    """The step to which the values were rounded."""
    unsigned: bool = False
    largest: Positive | None = None
    """The largest distance from zero."""
    exceedances: list[Exceedance] = []
    exceedances_from_offset: list[Exceedance] | None = None
    """With offsets, those at the RNP limits, measured from the nearest offset."""
    classes: Count | None = None
    """Of a histogram."""
    censored: Count | None = None
    weight_column: str | None = None
    truncation: Annotated[list[float | None], Field(min_length=2, max_length=2)] | None = None
    """Only values in this range could enter the sample. null is an open end."""
    noise: Positive | None = None
    """The r.m.s. of the sensor's Gaussian error, which the model leaves out."""
    events: EventsRecord | None = None
    notes: list[str] | None = None
    """What else was understood of the table."""
    ledger: Ledger | None = None
    """If the deviations were measured from tracks."""
    sketch: Sketch | None = None
    tail_flights: Annotated[list[TailFlight], Field(max_length=50)] | None = None
    """Furthest first."""


class ShareBeyond(Record):
    """At most this share of the time is flown beyond this distance from zero."""

    distance: Annotated[Length, Field(ge=0)]
    share: Annotated[float, Field(gt=0, le=1)]
    observed: Share
    """The share of the sample that may lie there."""


class ParetoTail(Record):
    """Beyond the threshold, P(|X| > x) = share (1 + xi (x - threshold) / scale)^(-1 / xi), as a share of time."""

    share: Annotated[float, Field(gt=0, le=1)]
    scale: Positive
    xi: Annotated[float, Field(ge=0, le=10)]


class ParetoRecord(Record):
    """A generalized Pareto tail, with the shape of the flights' largest distances from zero."""

    threshold: Annotated[Length, Field(ge=0)]
    units: Count
    """The flights, or other units of evidence, that pass the threshold."""
    estimate: ParetoTail
    bounding_tails: Annotated[list[ParetoTail], Field(min_length=1, max_length=50)]
    """The highest of these at any distance is the one-sided 95% upper bound there."""


class TailEvidence(Record):
    """What the data show of the tail with no family. It is of the deviations before any altimetry error is added."""

    centre: Annotated[Length, Field(ge=0)]
    """The farthest bias or offset from zero. The density is taken not to rise again beyond it."""
    limits: Annotated[list[ShareBeyond], Field(min_length=1, max_length=100)]
    """They hold together with 95% confidence."""
    seen_up_to: Annotated[Length, Field(ge=0)] | None = None
    """The sample was cut here, so the limits say nothing of the share beyond."""
    pareto: ParetoRecord | None = None
    no_pareto: Annotated[str, Field(min_length=1)] | None = None
    """Why there is none."""

    @model_validator(mode="after")
    def _has_a_tail_or_says_why(self) -> Self:
        if (self.pareto is None) == (self.no_pareto is None):
            raise ValueError("there must be one of pareto and no_pareto")
        return self


class Provenance(Record):
    """What is needed to make the file again."""

    inputs: list[Input] = []
    options: dict[str, JsonValue] = {}
    seed: int | None = None
    method: str | None = None
    versions: dict[str, str] = {}


class ParameterFile(Record):
    """A deviation model, as written by navcalib."""

    format: Literal["calib-parameters"]
    version: Literal[1, 2]
    unit: LengthUnit
    """Of every length in the file."""
    axis: Axis | None = None
    """Of the deviations, where it is known. From version 2."""
    model: Model
    free_model: Model | None = None
    """The fit without constraints, where they moved it. Evaluate both models and use the larger risk."""
    measured_model: Model | None = None
    """Where sensor noise was taken out, the free fit that leaves it in."""
    intervals: Intervals = {}
    """95% intervals, with null for an open end. A parameter that is absent has none. offset_weight_1 is the first."""
    free_intervals: Intervals | None = None
    constraints: Constraints | None = None
    fit: Statistics | None = None
    uncertainty: Uncertainty | None = None
    tail: TailEvidence | None = None
    """What the bounds under pareto and unimodal rest on. From version 2."""
    data: DataRecord | None = None
    warnings: list[WarningRecord] = []
    provenance: Provenance | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.version == 1 and (self.axis or self.tail):
            raise ValueError("axis and tail are not part of version 1")
        for candidate in self.fit.candidates if self.fit else ():
            self.model_of(candidate)
        return self

    @property
    def known_axis(self) -> Axis | None:
        """A file that does not record its axis may still show it."""
        shown: Axis | None = "vertical" if self.model.altimetry else "lateral" if self.model.offsets else None
        return self.axis or axis_in(self.data.column if self.data else None) or shown

    def model_of(self, candidate: Candidate) -> Model | None:
        """Return a candidate's fit, if it has one."""
        if candidate.parameters is None:
            return None
        own = {name: getattr(candidate, name) for name in ("family", "parameters", "offset_weights")}
        return Model(**own, offsets=self.model.offsets, altimetry=self.model.altimetry)


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema of the parameter file."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **ParameterFile.model_json_schema()}
