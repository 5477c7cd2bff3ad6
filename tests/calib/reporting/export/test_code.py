"""Exported code is run in its own language, and must give the product's numbers."""

import ast
import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import calib
from calib.parameters.schema import WarningRecord
from calib.reporting.export import SUFFIXES, export_bytes
from fitting.distributions.component import Component
from fitting.distributions.mixture import mixture, single, weighted_components
from fitting.distributions.power_exponential import GAUSS
from fitting.distributions.student import Student
from fitting.families import FAMILIES

FIXTURES = Path(__file__).parents[3] / "fixtures"
TEXT = (
    '=1+1 it\'s "quoted" """ \'\'\' \\N{x} \\u12 {{ 7 * 7 }} $(x) `x` Z\u00fcrich \u2028 \U0001f6eb'
    " ...\n%{\n%}\nstop(1)\n# \\" + " long" * 60
)
INLINE = [
    "gauss:mu=0.1NM,sigma=0.3NM",
    "laplace:sigma=40ft",
    *(f"ged:k={k},sigma=0.3NM" for k in (0.02, 0.1, 0.125, 0.3, 1.4, 10, 500, 10000)),
    "gauss-de:sigma=0.2NM,alpha=1e-6,tail_scale=2NM",
    "de-de:sigma=0.2NM,alpha=0.1,tail_scale=1NM",
    "gauss-gauss:sigma=20m,alpha=0.3,tail_scale=100m",
    "ged-de:mu=-0.02NM,k=1.4,sigma=0.3NM,alpha=0.01,tail_scale=1.2NM,offsets=0NM@0.5/1NM@0.3/2NM@0.2",
    "ged-ged:k=3,sigma=0.3NM,alpha=0.05,tail_k=0.5,tail_scale=1NM",
    *(f"gamma-ged:p={p},k={k},sigma=1NM" for p, k in ((2, 1), (-0.9, 2), (100, 0.02), (17, 1))),
    "gamma-ged-sum:p=0.5,k=2,sigma=0.3NM,alpha=0.1,tail_p=2,tail_k=1,tail_scale=1NM",
    *(f"student-t:nu={nu},scale=0.2NM" for nu in (0.1, 1, 4.5, 201, 10000)),
    *(f"johnson-su:delta={delta},scale=0.2NM" for delta in (0.2, 1.3, 10000)),
    "two-piece-ged:mu=0.1NM,k=1.2,sigma_below=0.1NM,sigma_above=0.4NM",
    "two-piece-ged:k=2,sigma_below=1NM,sigma_above=1e-5NM",
    "ged-gpd:k=1.5,sigma=0.3NM,threshold=0.6NM,alpha=0.05,tail_scale=0.2NM,xi=0.3",
    "ged-gpd:k=500,sigma=3NM,threshold=0.1NM,alpha=0.2,tail_scale=0.2NM,xi=0",
    "ged-gpd:k=2,sigma=0.1NM,threshold=1NM,alpha=1e-12,tail_scale=0.2NM,xi=2",
    "de-sde:sigma=0.5NM,alpha=0.1,spacing=30NM,tail_scale=1NM",
    "ged-sde:k=1.5,sigma=0.5NM,alpha=1e-4,spacing=30NM,tail_scale=1NM",
]
DRAWS = 5000


@dataclass
class ModelVariant:
    exported: calib.Calibration
    fit: str | None
    expected: calib.Calibration


def _cases():
    cases = {text: ModelVariant(calib.load(text), None, calib.load(text)) for text in INLINE}
    file = calib.load(FIXTURES / "parameters-v1-fitted.json")._file
    named = {"data": file.data.model_copy(update={"column": TEXT}), "warnings": [WarningRecord(code="x", message=TEXT)]}
    both = calib.Calibration(file.model_copy(update=named))
    return cases | {
        "constrained": ModelVariant(both, "constrained", both),
        "default": ModelVariant(both, None, both.free),
    }


CASES = _cases()


def points(law):
    """From the centre to a probability of 1e-290, taken from each component so that no root is needed."""
    found = [0.0, np.inf, -np.inf, np.nan]
    for _, part in weighted_components(law):
        far = part.shape.distance_beyond(np.r_[np.linspace(0.02, 0.98, 25), np.geomspace(1e-290, 1e-2, 25)])
        r = np.r_[far[far < 1e140], 0, 1e-30, 1e-8, 1e-3, 0.1, 0.5, 0.99, 1.01, 1.7, 1.8]
        found += [*(part.mu + part.scale_above * r), *(part.mu - part.scale_below * r)]
    return np.array(found)


def _run_python(folder):
    for index, case in enumerate(CASES.values()):
        module = {}
        exec((folder / f"model{index}.py").read_text(), module)
        x, fit = np.fromfile(folder / f"x{index}"), {"fit": case.fit} if case.fit else {}
        values = [module[name](x, **fit) for name in ("pdf", "cdf", "sf")]
        np.concatenate([*values, module["rvs"](DRAWS, seed=index, **fit)]).tofile(folder / f"y{index}")
        assert np.shape(module["sf"](1)) == np.shape(module["rvs"](None)) == ()
        assert module["rvs"]((2, 3)).shape == module["pdf"](np.ones((2, 3))).shape == (2, 3)
    (folder / "text").write_bytes(module["WARNINGS"][0].encode())


def _run_octave(folder):
    lines = ["warning('error', 'Octave:language-extension'); rand('state', 1); randn('state', 2);"]
    for index, case in enumerate(CASES.values()):
        lines += [
            f"m = model{index}({repr(case.fit) if case.fit else ''});",
            f"f = fopen('x{index}'); x = fread(f, Inf, 'double'); fclose(f);",
            f"f = fopen('y{index}', 'w'); fwrite(f, [m.pdf(x); m.cdf(x')'; m.sf(x); m.rvs({DRAWS})], 'double');",
            "fclose(f); square = [m.sf([-1 2; 3 -4]); m.pdf([-1 2; 3 -4]); m.rvs(1), m.cdf(-1)];",
            "if abs(square(2, 2) / m.sf(-4) - 1) > 1e-12, error('shape'); end",
        ]
    lines.append("f = fopen('text', 'w'); fwrite(f, m.warnings{1}); fclose(f);")
    # Octave's own library uses its extensions, so what the export needs of it is read before they become errors.
    (folder / "check.m").write_text("native2unicode(uint8([195 188]), 'UTF-8');\n" + "\n".join(lines) + "\n")
    _run(["octave", "--no-gui", "--no-window-system", "--norc", "--quiet", "check.m"], folder)


def _run_r(folder):
    lines = ["options(warn = 2); set.seed(1); compiler::enableJIT(0)"]
    for index, case in enumerate(CASES.values()):
        lines += [
            f"source('model{index}.R'); m <- deviation_model({repr(case.fit) if case.fit else ''})",
            f"x <- readBin('x{index}', 'double', 1e5)",
            f"writeBin(c(m$pdf(x), m$cdf(x), m$sf(x), m$rvs({DRAWS})), 'y{index}')",
            "stopifnot(dim(m$sf(diag(2))) == 2, length(m$rvs(1)) == 1)",
        ]
    lines += [
        "stopifnot(identical(pdf, grDevices::pdf), setequal(ls(), c('deviation_model', 'm', 'x')))",
        "writeBin(charToRaw(m$warnings[1]), 'text')",
    ]
    (folder / "check.R").write_text("\n".join(lines) + "\n")
    _run(["Rscript", "--vanilla", "check.R"], folder)


def _run(command, folder):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module", params=["python", "matlab", "r"])
def results(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    for index, case in enumerate(CASES.values()):
        calib.export(case.exported, folder / f"model{index}{SUFFIXES[request.param]}")
        points(case.expected.distribution).tofile(folder / f"x{index}")
    {"python": _run_python, "matlab": _run_octave, "r": _run_r}[request.param](folder)
    return folder


def test_the_cases_cover_every_family():
    assert {case.exported.family for case in CASES.values()} == set(FAMILIES)


@pytest.mark.parametrize(("index", "name"), list(enumerate(CASES)))
def test_functions_and_draws_agree_with_the_product(results, index, name):
    law, x, found = CASES[name].expected.distribution, *(np.fromfile(results / f"{v}{index}") for v in "xy")
    for function, values in zip((law.pdf, law.cdf, law.sf), found[:-DRAWS].reshape(3, -1), strict=True):
        expected = np.r_[function(x[:3]), np.nan, function(x[4:])]
        np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-305, err_msg=function.__name__)
    assert stats.kstest(found[-DRAWS:], law.cdf).pvalue > 1e-4
    in_tails = int(np.sum(np.minimum(law.sf(found[-DRAWS:]), law.cdf(found[-DRAWS:])) < 0.01))
    assert stats.binomtest(in_tails, DRAWS, 0.02).pvalue > 1e-4


def test_users_text_comes_back_unchanged(results):
    assert (results / "text").read_bytes().decode() == f"[x] {TEXT}"


@pytest.mark.parametrize("to", ["python", "matlab", "r"])
def test_code_says_what_it_is(to):
    code = export_bytes(calib.load(FIXTURES / "parameters-v1-fitted.json"), to).decode()
    for words in ("Lengths are in NM", "point estimate", "rnp-limit-active", "use the larger risk"):
        assert words in code


def test_python_needs_only_numpy_and_scipy():
    nodes = list(ast.walk(ast.parse(export_bytes(CASES["default"].exported, "python"))))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports == ["import numpy as np", "from scipy import special"]


def _member_of_new_family(monkeypatch, shape):
    def build(values):
        parts = (Component.symmetric(one, 0.0, values["sigma"]) for one in (GAUSS, shape))
        return mixture((0.5, single(part)) for part in parts)

    monkeypatch.setitem(FAMILIES, "novel", replace(FAMILIES["gauss"], name="novel", build=build))
    return calib.load("novel:sigma=1NM")


def test_a_new_family_of_known_shapes_exports(monkeypatch):
    module = {}
    exec(export_bytes(_member_of_new_family(monkeypatch, Student(3.0)), "python"), module)
    assert module["sf"](5) == pytest.approx((stats.norm.sf(5) + stats.t.sf(5, 3)) / 2, rel=1e-12)
    with pytest.raises(ValueError, match="must be 'model'"):
        module["sf"](5, fit="constrained")


@pytest.mark.parametrize("to", ["python", "matlab", "r"])
def test_what_code_cannot_hold_is_refused_by_name(monkeypatch, to):
    with pytest.raises(calib.InvalidInputError, match=f"family novel cannot be written as {to}"):
        export_bytes(_member_of_new_family(monkeypatch, object()), to)
    with pytest.raises(calib.InvalidInputError, match="gauss-de model has an altimetry error"):
        export_bytes(calib.load(FIXTURES / "parameters-v1-height.json"), to)


@pytest.mark.parametrize("name", ["my-route", "2025", "Z\u00fcrich", "end", "exp", "component", "a" * 64, "a.b"])
def test_matlab_refuses_a_name_that_it_could_not_call_and_offers_one(tmp_path, name):
    with pytest.raises(calib.InvalidInputError, match="cannot be one") as refusal:
        calib.export("gauss:sigma=1NM", tmp_path / f"{name}.m")
    assert not list(tmp_path.iterdir())
    calib.export("gauss:sigma=1NM", tmp_path / str(refusal.value).split()[-1].rstrip("."))
