"""What each status and quality flag does to a report. docs/asterix.md also lists the flags that do nothing."""

from enum import IntFlag, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.readers.asterix.fields import Fields, Span, Values

# Not a field of a record: the number before the point in the edition's name.
EDITION = "edition"


class Mark(IntFlag):
    # No measurement of an aircraft.
    FROM_PLAN = auto()
    COASTED = auto()
    # These are weighed against the rest of the track.
    TEST_TARGET = auto()
    SHARED_ADDRESS = auto()
    FIRST_OF_TRACK = auto()
    LAST_OF_TRACK = auto()
    # These are handed on.
    SUSPECT = auto()
    ON_GROUND = auto()


class Discard(NamedTuple):
    """The record is read as if it lacked these fields."""

    paths: str


class Flag(NamedTuple):
    category: int
    # Each of these fields raises the flag when it has one of the values.
    paths: str
    values: Values
    treatment: Mark | Discard
    only_if: tuple[str, Values] | None = None


_SET = (1,)
_HALF_NM_M, _HALF_NM_DEG = 926, 1 / 120
# Reflection, sidelobe, split plot, second time around, angel, vehicle, fixed, slow or poor primary plot, phantom,
# birds, wind turbine, and the cone of silence.
_DOUBTFUL_PLOTS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 19, 20, 23, 29)
# The height that the aircraft has anyway, and the next constraint in its flight plan.
_NOT_FROM_THE_PANEL = (1, 3)
_VEHICLES_AND_OBSTACLES = Span(20, 24)

FLAGS = (
    Flag(21, "040/SIM 040/TST 040/RAB", _SET, Mark.TEST_TARGET),
    Flag(21, "040/RC 040/CL 040/LLC 040/IPC 040/NOGO 040/CPR 040/LDPJ 040/RCF", _SET, Mark.SUSPECT),
    Flag(21, "090/NUCPNIC 090/PA", Span(0, 4), Mark.SUSPECT),
    Flag(21, "090/NACP", Span(1, 4), Mark.SUSPECT),
    Flag(21, "090/PIC", Span(1, 5), Mark.SUSPECT),
    # A transmitter of an earlier version does not send these, so its zeros say nothing.
    Flag(21, "090/NACP 090/SIL", (0,), Mark.SUSPECT, only_if=("210/VN", Span(1))),
    Flag(21, "090/SDA", (0,), Mark.SUSPECT, only_if=("210/VN", Span(2))),
    Flag(21, "090/VALSTATE/VAL", (3,), Mark.SUSPECT, only_if=("090/VALSTATE/EP", _SET)),
    Flag(21, "040/ATP", (0,), Mark.SHARED_ADDRESS, only_if=(EDITION, (0,))),
    Flag(21, "040/ATP", (1,), Mark.SHARED_ADDRESS, only_if=(EDITION, (2,))),
    Flag(21, "040/ATP", (2,), Mark.ON_GROUND),
    Flag(21, "040/GBS", _SET, Mark.ON_GROUND),
    Flag(21, "020", _VEHICLES_AND_OBSTACLES, Mark.ON_GROUND),
    Flag(21, "040/ARC", (3,), Discard("145")),
    Flag(21, "146/S 146/SRC", _NOT_FROM_THE_PANEL, Discard("146/ALT"), only_if=("146/SAS", _SET)),
    Flag(48, "020/TYP", (0,), Mark.COASTED),
    Flag(48, "020/SIM 020/TST 020/RAB", _SET, Mark.TEST_TARGET),
    Flag(48, "030", _DOUBTFUL_PLOTS, Mark.SUSPECT),
    Flag(48, "170/CNF 170/DOU 170/GHO", _SET, Mark.SUSPECT),
    Flag(48, "030", (16,), Mark.SHARED_ADDRESS),
    Flag(48, "170/TRE", _SET, Mark.LAST_OF_TRACK),
    Flag(48, "230/STAT", (1, 3), Mark.ON_GROUND),
    Flag(48, "090/V 090/G 100/V 100/G", _SET, Discard("090/FL")),
    Flag(48, "030", (12, 18), Discard("090/FL")),
    Flag(48, "030", (27, 28), Discard("250")),
    Flag(48, "020/ERR", _SET, Discard("040/RHO")),
    Flag(48, "040/RHO", Span(65_535 / 256), Discard("040/RHO")),
    Flag(62, "080/FPLT", _SET, Mark.FROM_PLAN),
    Flag(62, "080/CST", _SET, Mark.COASTED),
    Flag(62, "080/SIM 340/TYP/SIM 340/TYP/TST 340/TYP/RAB", _SET, Mark.TEST_TARGET),
    # ADF does not say which of two heights is wrong, and to discard the right one could hide a level bust.
    Flag(62, "080/CNF 080/AFF 080/PFT 200/ADF", _SET, Mark.SUSPECT),
    Flag(62, "500/APC/X 500/APC/Y", Span(_HALF_NM_M), Mark.SUSPECT),
    Flag(62, "500/APW/LAT", Span(_HALF_NM_DEG), Mark.SUSPECT),
    Flag(62, "500/APW/LON", Span(2 * _HALF_NM_DEG), Mark.SUSPECT),  # as at latitude 60
    Flag(62, "080/TSB", _SET, Mark.FIRST_OF_TRACK),
    Flag(62, "080/TSE", _SET, Mark.LAST_OF_TRACK),
    Flag(62, "080/SFC 380/SAB/GBS", _SET, Mark.ON_GROUND),
    Flag(62, "380/COM/STAT", (1, 3), Mark.ON_GROUND),
    Flag(62, "380/EMC", _VEHICLES_AND_OBSTACLES, Mark.ON_GROUND),
    Flag(62, "300", Span(1), Mark.ON_GROUND),
    Flag(62, "135/QNH", _SET, Discard("135/CTB")),
    Flag(62, "295/MFL", Span(30), Discard("136 135/CTB")),
    Flag(62, "080/SRC", (4, 5, 6), Discard("130")),  # guessed from coverage or speed, or a default
    Flag(62, "380/SAL/SRC", _NOT_FROM_THE_PANEL, Discard("380/SAL/ALT"), only_if=("380/SAL/SAS", _SET)),
    Flag(62, "RE/STS/FDR", _SET, Discard("390/CFL")),
    Flag(62, "245/STI", (3,), Discard("245/CHR")),
)


def flag_paths(category: int) -> list[str]:
    own = [flag for flag in FLAGS if flag.category == category]
    return [path for flag in own for path in flag.paths.split()] + [flag.only_if[0] for flag in own if flag.only_if]


def apply_flags(category: int, fields: Fields) -> NDArray[np.int_]:
    """Discard the fields that flags rule out, and return each record's marks."""
    marks = np.zeros(fields.size, int)
    for flag in FLAGS:
        if flag.category != category:
            continue
        raised = np.logical_or.reduce([fields.holds(path, flag.values) for path in flag.paths.split()])
        if flag.only_if:
            raised &= fields.holds(*flag.only_if)
        if isinstance(flag.treatment, Mark):
            marks[raised] |= flag.treatment.value
        else:
            for path in flag.treatment.paths.split():
                fields.discard(path, raised)
    return marks
