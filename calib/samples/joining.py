"""Several tables as one."""

import hashlib
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from calib.core import units
from calib.core.plain_text import quoted
from calib.samples.ledger_file import one_corridor
from calib.samples.sample import Deviations
from calib.tables import names
from fitting.errors import InvalidInputError


def joined(parts: list[tuple[str, Deviations]]) -> Deviations:
    """Join named samples, in the unit of the first."""
    first = parts[0][1]
    if len(parts) == 1:
        return first
    _refuse_copies(parts)
    _refuse_mixtures(parts)
    samples = [sample for _, sample in parts]

    def lengths(field: str) -> Any:
        ends = [sample.values if (end := getattr(sample, field)) is None else end for sample in samples]
        return np.concatenate([end * units.factor(s.unit, first.unit) for end, s in zip(ends, samples, strict=True)])

    rows = {field: lengths(field) for field in ("values", "lower", "upper") if _any_has(samples, field)}
    for field in ("counts", "weights", "groups"):
        if _any_has(samples, field):
            rows[field] = np.concatenate([getattr(sample, field) for sample in samples])
    if _any_has(samples, "flights"):
        rows["flights"] = np.concatenate(
            [np.full(len(s.values), "", dtype=object) if s.flights is None else s.flights for s in samples]
        )
    notes = Counter(note for sample in samples for note in sample.notes)
    return replace(
        first,
        **rows,
        lacks_ledger=any(sample.lacks_ledger for sample in samples),
        corridor=one_corridor([s.corridor and s.corridor * units.factor(s.unit, "NM") for s in samples], first),
        flight_column=next((sample.flight_column for sample in samples if sample.flight_column), None),
        skipped=dict(sum((Counter(sample.skipped) for sample in samples), Counter())),
        unsigned=next((sample.unsigned for sample in samples if sample.unsigned is not None), None),
        notes=tuple(
            dict.fromkeys(
                note if notes[note] == len(parts) else f"{name}: {note}" for name, one in parts for note in one.notes
            )
        ),
    )


def _any_has(samples: list[Deviations], field: str) -> bool:
    return any(getattr(sample, field) is not None for sample in samples)


def _refuse_copies(parts: list[tuple[str, Deviations]]) -> None:
    seen: dict[bytes, str] = {}
    for name, sample in parts:
        counts = b"" if sample.counts is None else sample.counts.tobytes()
        fingerprint = hashlib.sha256(sample.values.tobytes() + counts).digest()
        if fingerprint in seen:
            raise InvalidInputError(
                f"{seen[fingerprint]} and {name} hold the same values, which would count twice. Give one."
            )
        seen[fingerprint] = name


def _refuse_mixtures(parts: list[tuple[str, Deviations]]) -> None:
    first_name, first = parts[0]
    for name, sample in parts:
        if (sample.counts is None) != (first.counts is None):
            histogram, other = (first_name, name) if sample.counts is None else (name, first_name)
            raise InvalidInputError(f"{histogram} is a histogram but {other} is a sample. Fit them apart.")
        if names.is_height(sample.column) != names.is_height(first.column):
            raise InvalidInputError(
                f"{first_name} gives {quoted(first.column)} but {name} gives {quoted(sample.column)}. "
                "Fit heights and cross-track deviations apart."
            )
    absolute = [name for name, sample in parts if sample.unsigned or _is_folded_histogram(sample)]
    if absolute and (signed := [name for name, s in parts if s.unsigned is False or (s.values < 0).any()]):
        raise InvalidInputError(f"{absolute[0]} holds absolute values but {signed[0]} has signs. Fit them apart.")


def _is_folded_histogram(one: Deviations) -> bool:
    return one.counts is not None and one.unsigned is None and one.lower is not None and one.lower.min() == 0
