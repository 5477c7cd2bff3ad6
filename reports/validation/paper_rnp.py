"""Lewitowicz & Sajda: the worked example, eq. 50 against the exact worst case, and figures 12 to 15."""

import math

import numpy as np
from paper_charts import chart, save
from paper_page import Page, scientific, table
from printed_values import agrees, explain, read_printed, require
from scipy.optimize import brentq

import fitting
from calib import risk
from calib.parameters.specifications.members import member
from calib.parameters.specifications.rnp import Rnp

_RNP = Rnp(1.0)  # with R = 1 NM, a length in NM is also a multiple of R
_B, _TAIL_SCALE = 0.1, 4.0
_SIZE = "0.0321NM"
_SEPARATIONS_NM = (4, 5, 6, 8)
_BOX_K = 1000


def _sigma_over_scale(b: float) -> float:
    return math.sqrt(math.gamma(3 * b) / math.gamma(b))


def _member(b: float, tail_scale: float) -> tuple[float, float]:
    """Return our sigma and alpha."""
    solved = member(_RNP, 1 / b, tail_scale)
    if solved is None:
        raise SystemExit(f"Validation failed. No model with b = {b:g} meets both RNP limits.")
    return solved


def _within(k_a: float, times: int) -> tuple[float, float]:
    """Return the share of the example's core, and of its tail, within so many times R (eqs. 38 and 39)."""
    core = fitting.distribution("ged", k=1 / _B, sigma=k_a * _sigma_over_scale(_B))
    return -math.expm1(core.log_beyond(times)), -math.expm1(-times / _TAIL_SCALE)


def _equation_40(k_a: float) -> float:
    (core_1, tail_1), (core_2, tail_2) = _within(k_a, 1), _within(k_a, 2)
    return (core_2 - tail_2) * (core_1 - _RNP.within) - (core_2 - 1 + _RNP.beyond) * (core_1 - tail_1)


def _equation_41(k_a: float, *, with_slip: bool = False) -> float:
    core, tail = _within(k_a, 1)
    return (core - _RNP.within) / (core - (1 - tail if with_slip else tail))


def _example_table(printed: dict[str, str], roots: tuple[float, float], alpha: float, largest_b: float) -> str:
    first_slip, second_slip = (_equation_41(float(printed[f"{n}_root"]), with_slip=True) for n in ("first", "second"))
    residual = _equation_40(float(printed["second_root"]))
    slip = 'eq. 41 without its last "1 -", at the root as printed, gives {:.6g}'
    results: dict[str, tuple[str, float, dict[str, bool]]] = {
        "first_root": ("First root k_a", roots[0], {}),
        "second_root": (
            "Second root k_a",
            roots[1],
            {f"an inexact root: G is {residual:.1e} there": 0 < abs(residual) < 1e-5},
        ),
        "first_alpha": (
            "alpha at the first root",
            alpha,
            {slip.format(first_slip): math.isclose(float(printed["first_alpha"]), first_slip, rel_tol=2e-3)},
        ),
        "second_alpha": (
            "alpha at the second root",
            _equation_41(roots[1]),
            {slip.format(second_slip): agrees(printed["second_alpha"], second_slip)},
        ),
        "largest_b": (
            "Largest b",
            largest_b,
            {"rounded down, as suits an upper limit": 0 < largest_b - float(printed["largest_b"]) < 1e-5},
        ),
    }
    lines = [
        (label, printed[name], f"{ours:.7g}", explain(label, printed[name], ours, reasons))
        for name, (label, ours, reasons) in results.items()
    ]
    return table(["Result", "Printed", "Ours", "Reason"], lines)


def _worst_case(separation_nm: float, k: float) -> risk.Result:
    return risk.worst_case(rnp="1NM", separation=f"{separation_nm}NM", size=_SIZE, fix={"k": k})


def _worst_case_table(cases: list[risk.Result]) -> str:
    lines = []
    for case in cases:
        assert case.calibration is not None
        model, shortcut = case.calibration.parameters, case.figures["eq_50"].value
        require(shortcut < case.value, "Eq. 50 is not below the exact worst case")
        shown = (f"{model['k']:g}", f"{model['tail_scale']:.3g}", scientific(model["alpha"], 3))
        values = (scientific(shortcut), scientific(case.value), f"{shortcut / case.value:.3f}")
        lines.append((f"{case.figures['separation'].value:g}", *shown, *values))
    return table(["Separation (NM)", "k", "Tail scale (NM)", "alpha", "Eq. 50", "Ours", "Eq. 50 / ours"], lines)


def _roots_figure(roots: tuple[float, float]) -> str:
    figure, (axes,) = chart()
    scales = np.linspace(0.3, 8, 300).tolist()
    axes.plot(scales, [_equation_40(k_a) for k_a in scales])
    axes.axhline(0, color="black", linewidth=0.8)
    axes.scatter(roots, [0, 0], color="black", zorder=3)
    for root in roots:
        axes.annotate(f"{root:.5f}", (root, 0), xytext=(6, 6 if root == roots[0] else -14), textcoords="offset points")
    axes.set(xlabel="Core scale $k_a$ (multiples of R)", ylabel="G (no unit)", title="Eq. 40 for b = 0.1, $k_l$ = 4")
    return save(figure, "rnp-roots", "G against the core's scale, with its two roots")


def _weight_figure(largest_b: float) -> str:
    figure, (axes,) = chart()
    shapes = np.linspace(0.05, 0.5, 91).tolist()
    axes.plot(shapes, [1e5 * _member(b, _TAIL_SCALE)[1] for b in shapes], label="alpha for $k_l$ = 4")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.axvspan(largest_b, 0.5, color="0.85", label=f"No model: alpha < 0 for b > {largest_b:.6f}")
    axes.set(xlabel="Core shape b = 1/k (no unit)", ylabel="Tail weight alpha (in units of $10^{-5}$)")
    axes.legend(loc="lower left")
    return save(figure, "rnp-weight", "The tail's weight against the core's shape")


def _mixture_figure(tail_scale: float) -> str:
    figure, (density, tail) = chart(panels=2)
    x = np.linspace(0, 5, 400)
    for b in (0.1, 0.2, 0.3, 0.4):
        sigma, alpha = _member(b, tail_scale)
        law = fitting.distribution("ged-de", k=1 / b, sigma=sigma, alpha=alpha, tail_scale=tail_scale)
        density.semilogy(x, law.pdf(x), label=f"b = {b}")
        tail.semilogy(x, law.sf(x), label=f"b = {b}")
    limits = [(1 - _RNP.within) / 2, _RNP.beyond / 2]
    tail.scatter([1, 2], limits, color="black", zorder=3, label="RNP limits, one side")
    density.set(xlabel="Deviation x (multiples of R)", ylabel="Density f(x) (per R)")
    tail.set(xlabel="Deviation x (multiples of R)", ylabel="Probability 1 - F(x)")
    tail.legend()
    figure.suptitle(f"Tail scale $k_l$ = {tail_scale:g}")
    return save(figure, f"rnp-mixtures-{tail_scale:g}", f"Densities and tails for a tail scale of {tail_scale:g} R")


def page() -> Page:
    printed = {row["name"]: row["value"] for row in read_printed("lewitowicz-sajda")}
    sigma, alpha = _member(_B, _TAIL_SCALE)
    roots = sigma / _sigma_over_scale(_B), float(brentq(_equation_40, 3, 10))
    require(math.isclose(_equation_41(roots[0]), alpha, rel_tol=1e-6), "Our alpha is not that of eq. 41")
    require(math.isclose(_RNP.beyond * math.exp(2 / _TAIL_SCALE), alpha), "Our alpha is not that of eq. 47")
    cases = [_worst_case(separation, 1 / _B) for separation in _SEPARATIONS_NM]
    box = _worst_case(_SEPARATIONS_NM[0], _BOX_K)
    largest_b = cases[0].figures["largest_b"].value
    shortfall = 1 - cases[0].figures["eq_50"].value / cases[0].value
    summary = f"""\
The first root k_a and the limit on b are right, and the second root is right to four digits.
Both printed weights alpha are wrong.

- **Unsafe:** eq. 50 is not an upper bound. At a separation of 4R it is {shortfall:.1%} below the worst case for the \
paper's
  b = 0.1. With a box-shaped core (k = {_BOX_K}) the overlap is {box.value / box.figures["eq_50"].value:.1f} times \
eq. 50.
- Safe side: the example's alpha is {float(printed["first_alpha"]) / alpha:.1f} times too large."""
    body = f"""\
The paper's shape b is 1/k. Its k_a and k_l are the scales of the core and of the tail, as multiples of the RNP
distance R. Every model here has exactly 95% within R and 1e-5 beyond 2R.

## The example: b = 0.1 and k_l = 4

{_example_table(printed, roots, alpha, largest_b)}

The first root, its alpha and the limit on b come from the solver behind `calib.risk.worst_case`.
That solver never visits the second root, whose alpha is above 1, so the script solves eq. 40 for it with navcalib's
distributions. The script also checks that eqs. 41 and 47 both give our first alpha.
The slip in eq. 41 has to give the first printed alpha only to 0.2%, because the slip makes alpha sensitive
to the digits of the root that are not printed.
Eqs. 40 and 41 are read with one minus sign in each exponent, as in eq. 38.

## Eq. 50 against the exact worst case

Ours is `calib.risk.worst_case` with k fixed, for RNP 1 and a wingspan of {_SIZE.removesuffix("NM")} NM.
Eq. 50 takes the tail's density at the other track, and so leaves out the spread of the core.

{_worst_case_table([*cases, box])}

In the last row the two parts swap roles. The double exponential is a narrow spike with most of the weight, and the
core is a low box that reaches 2R. The two aircraft's boxes then touch. Eq. 50 assumes that this cannot happen.

## Figure 12: the roots of G

{_roots_figure(roots)}

## Figure 13: the tail's weight

{_weight_figure(largest_b)}

## Figures 14 and 15: densities and tails

The text does not name the four values of b in its figures, so these span the feasible range.

{_mixture_figure(4)}

{_mixture_figure(5)}"""
    source = (
        'Jerzy Lewitowicz and Krzysztof Sajda, "Analysis of the Airplanes Collision Risk in the Controlled Air Space" '
        "(in Polish)."
    )
    return Page("rnp", "RNP worst case: Lewitowicz & Sajda", source, summary, body)
