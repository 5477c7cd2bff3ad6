import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from commands import run

import calib
from fitting.families import FAMILIES

ROOT = Path(__file__).parents[3]
SCHEMA = json.loads((ROOT / "docs" / "parameter-file.schema.json").read_text())
VALIDATOR = jsonschema.validators.validator_for(SCHEMA)(SCHEMA)
SMALLEST = {
    "format": "calib-parameters",
    "version": 1,
    "unit": "ft",
    "model": {"family": "ged", "parameters": {"k": 1, "sigma": 40}},
}
RANGES = {"location": (-1, 1), "scale": (0.1, 3), "shape": (0.5, 4), "weight": (1e-6, 0.3)}


def test_the_published_schema_is_the_one_that_loading_checks():
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    assert run("schema").json == SCHEMA


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_save_then_load(family, seed, tmp_path):
    rng = np.random.default_rng(seed)
    unit = str(rng.choice(["NM", "ft", "m", "km"]))
    values = {p.name: float(rng.uniform(*np.clip(RANGES[p.kind], *p.allowed))) for p in FAMILIES[family].parameters}
    written = (f"{p.name}={values[p.name]!r}{unit * p.is_length}" for p in FAMILIES[family].parameters)
    calib.load(f"{family}:{','.join(written)}").save(tmp_path / "m.json")
    loaded = calib.load(tmp_path / "m.json")
    assert (loaded.family, loaded.unit, loaded.parameters) == (family, unit, values)
    VALIDATOR.validate(json.loads((tmp_path / "m.json").read_text()))


@pytest.mark.parametrize("path", sorted((ROOT / "tests" / "fixtures").glob("parameters-*.json")), ids=lambda p: p.name)
def test_files_of_every_released_version_open_whole(path):
    stored, loaded = json.loads(path.read_text()), calib.load(path)
    assert loaded.to_dict() == stored
    assert stored["model"]["family"] in str(loaded)
    VALIDATOR.validate(stored)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_from_another_tool(encoding, tmp_path):
    content = {**SMALLEST, "version": 1.0, "data": {"samples": 12.0, "flights": None}}
    (tmp_path / "m.json").write_text(json.dumps(content), encoding=encoding)
    assert calib.load(tmp_path / "m.json").parameters == {"mu": 0, "k": 1, "sigma": 40}


def with_parameters(**parameters):
    return {"model": {"family": "ged", "parameters": parameters}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3, "anything": 1}, "format version 3, and this navcalib reads up to version 2"),
        ({"version": True}, "whole number"),
        ({"format": "other"}, "not a parameter file"),
        ({"unit": "mi"}, '"unit"'),
        ({"free-model": SMALLEST["model"]}, "not part of the format"),
        ({"model": {"family": "os.system", "parameters": {}}}, 'no family "os.system"'),
        (with_parameters(k=1), "needs a value for sigma"),
        (with_parameters(k=1, sigma=-1), "greater than 0"),
        (with_parameters(k=1, sigma="1+1"), "valid number"),
        (with_parameters(k=True, sigma=1), "valid number"),
        (with_parameters(k=1, sigma=1, alpha=0.1), 'no parameter "alpha"'),
    ],
)
def test_loading_and_the_schema_both_refuse(change, message, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps({**SMALLEST, **change}))
    with pytest.raises(calib.InvalidInputError, match=message):
        calib.load(tmp_path / "m.json")
    with pytest.raises(jsonschema.ValidationError):
        VALIDATOR.validate({**SMALLEST, **change})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(SMALLEST).replace("40", "NaN"), "finite"),
        (json.dumps(SMALLEST).replace("40", "9" * 400), "number"),
        (json.dumps(SMALLEST).replace('"k"', '"sigma": 1, "k"'), '"sigma" appears twice'),
        (json.dumps(SMALLEST)[:-5], "line 1, column"),
        ("[" * 100_000, "nested too deeply"),
        (" " * 16_000_001, "limit of 16 MB"),
    ],
    ids=["nan", "huge", "twice", "cut", "deep", "large"],
)
def test_text_that_is_not_strict_json(text, message, tmp_path):
    (tmp_path / "m.json").write_text(text)
    with pytest.raises(calib.InvalidInputError, match=message):
        calib.load(tmp_path / "m.json")


def test_an_inline_model_takes_the_unit_of_its_first_length():
    model = calib.load("gauss-de: sigma=100m, alpha=1e-3, tail_scale=1km")
    assert (model.unit, model.parameters) == ("m", {"mu": 0, "sigma": 100, "alpha": 0.001, "tail_scale": 1000})
