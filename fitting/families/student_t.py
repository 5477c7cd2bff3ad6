"""Student's t. Its width is `scale`, because it has no r.m.s. for nu <= 2."""

from fitting.distributions.mixture import symmetric
from fitting.distributions.student import Student
from fitting.families.family import MU, Family, Parameter, scale_parameter

STUDENT_T = Family(
    "student-t",
    (MU, Parameter("nu", "shape", allowed=(0.1, 1e6), searched=(0.2, 1e4)), scale_parameter("scale")),
    build=lambda v: symmetric(Student(v["nu"]), v["mu"], v["scale"]),
    starts=lambda spread: [{"nu": 3.0, "scale": 1.3 * spread.median}],
)
