"""Version 1 of the study file: its sections and their keys."""

from collections.abc import Sequence
from typing import Any, Literal

import calib.risk
from calib.assessment.compliance.check import check
from calib.assessment.heights.total_error import total_vertical_error
from calib.calibration.calibrate import fit
from calib.evidence.assumptions import Assumption
from calib.reporting.export import SUFFIXES
from calib.risk.risk_model import RiskModel
from calib.risk.total import totals
from calib.samples.deviations import read_deviations
from calib.studies.keys import Key, keys_of
from calib.tracks.deviations import deviations
from calib.tracks.traffic.measuring import traffic

FORMAT = "calib-study"
VERSION = 1

_one_of: Any = Literal  # for choices that a registry holds
_list_of: Any = Sequence
_FILES = {"files": Key(str | Sequence[str], is_needed=True, names="path")}
_NAME = {"name": Key(str)}

RISK_MODELS: dict[str, RiskModel[...]] = {
    metric._name: metric for name in calib.risk.__all__ if isinstance(metric := getattr(calib.risk, name), RiskModel)
}
_READING = keys_of(read_deviations, without=["data"])
_MEASURING = keys_of(deviations, without=["tracks", "scheduler"])
_STREAMING = {name: key for name, key in keys_of(fit).items() if name in ("stream", "skip_bad_files")}

TOP = {
    "format": Key(str, is_needed=True),
    "version": Key(int, is_needed=True),
    "title": Key(str),
    "description": Key(str),
    "simulated": Key(bool),
    "assumptions": Key(Sequence[str]),
    "assume": Key(Assumption),
}
TABLES = {
    "data": _FILES | _READING | _STREAMING,
    "tracks": _FILES | _MEASURING | {name: _READING[name] for name in ("column", "where", "by")},
    "fit": keys_of(fit, without=["data", "route", "scheduler", *_STREAMING, *_READING]),
    "height": keys_of(total_vertical_error, without=["deviation_model"]),
    "traffic": {"file": Key(str, names="path"), "files": Key(str | Sequence[str], names="path")}
    | keys_of(traffic, without=["data", "scheduler"]),
    "total": keys_of(totals, without=["answers"]),
    "output": {
        "folder": Key(str),
        "figures": Key(Sequence[Literal["png", "svg", "pdf"]]),
        "exports": Key(_list_of[_one_of[tuple(SUFFIXES)]]),
    },
}
# The keys of every entry. A risk or a solve also has those of its metric.
ENTRIES = {
    "check": {
        "of": Key(Literal["data", "model"]),
        **keys_of(check, without=["subject", "model", "scheduler", *_STREAMING, *_READING]),
    },
    "risk": {"metric": Key(_one_of[tuple(RISK_MODELS)], is_needed=True), **_NAME},
    "solve": {
        "for": Key(Literal["separation", "accuracy"], is_needed=True),
        "metric": Key(_one_of[tuple(RISK_MODELS)], is_needed=True),
        **_NAME,
    },
}


def risk_model_keys(metric: RiskModel[...]) -> dict[str, Key]:
    return keys_of(metric)


def home_of(key: str) -> str:
    """Say where a key belongs that stands in the wrong section."""
    if key in TOP:
        return " It belongs at the top, before the first section."
    homes = [f"[{name}]" for name, keys in TABLES.items() if key in keys]
    homes += [f"[[{name}]]" for name, keys in ENTRIES.items() if key in keys]
    return f" It belongs in {' or '.join(homes)}." if homes else ""
