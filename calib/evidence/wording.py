"""How far a target is met, in words."""

from collections.abc import Mapping

from calib.evidence.assumptions import Assumption
from calib.evidence.verdict import Verdict
from calib.parameters.standing import HEAVY


def _tail_in_words(family: str) -> str:
    if family == "laplace" or family.endswith("-de"):
        return "double exponential"
    return "Gaussian" if family.endswith("gauss") else f"that of the {family} family"


def how_far_met(verdicts: Mapping[Assumption, Verdict | None], fitted: str) -> str:
    """`verdicts` are those of the assumptions that have a bound, and `fitted` names the family."""
    tail = _tail_in_words(fitted)
    if not (family := verdicts.get("family")):
        return ""
    if len(verdicts) == 1 or family == "not met":
        return f"{family.capitalize()} if the tail is {tail}."
    if verdicts["unimodal"] == "met":
        return "Met for any tail whose density does not rise again."
    if verdicts.get("pareto") == "met":
        return "Met even if the tail falls as a power; not shown for every tail that only falls."
    if family == "met":
        power = "if it may be heavier still" if fitted in HEAVY else "if it falls as a power"
        weaker = power if "pareto" in verdicts else "for every tail that only falls"
        return f"Met if the tail is {tail}; not shown {weaker}."
    return f"Not shown, even if the tail is {tail}."
