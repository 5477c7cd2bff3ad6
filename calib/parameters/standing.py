"""What the comparison of families made of each."""

from typing import Literal

from calib.parameters.schema import Candidate

REJECTED_BELOW = 0.05
# Their tails can fall more slowly than any exponential. They count for a risk only when they are chosen.
HEAVY = ("student-t", "johnson-su", "ged-gpd")


def standing(candidate: Candidate) -> Literal["plausible", "rejected", "not chosen"]:
    """A heavy family is plausible only if it is chosen, so one can be neither plausible nor rejected."""
    if candidate.plausible:
        return "plausible"
    return "rejected" if candidate.p_value is not None and candidate.p_value < REJECTED_BELOW else "not chosen"
