"""Why a point is left out."""

from enum import IntEnum


class Reason(IntEnum):
    """Of the reasons that several routes give for one point, the highest is the most telling."""

    KEPT = 0
    NO_POSITION = 1
    ON_GROUND = 2
    REPEATED = 3
    STALE = 4
    SAME_TIME = 5
    JUMP = 6
    NOT_LEVEL = 7
    NO_QNH = 8
    APPROACH = 9
    NOT_LISTED = 10
    FAR = 11
    NOT_FOLLOWING = 12
    WRONG_WAY = 13
    BESIDE = 14
    OTHER_RUNWAY = 15
    PAST_ENDS = 16
    SHORTCUT = 17
    JOINING = 18
    LEAVING = 19
    TURN = 20
    CORRIDOR = 21
    UNLISTED_FOLLOWER = 22


# Faults in the data that can cost a real position. A repeated or stale one is only a copy.
FAULTS = (Reason.NO_POSITION, Reason.ON_GROUND, Reason.SAME_TIME, Reason.JUMP)
# The same among the readers' reasons, which leave no position to measure.
UNREAD_FAULTS = (
    *("bad", "cut short", "damaged data blocks", "packets that lack a fragment", "no time"),
    *("position only on the tracker's own plane", "range past 256 NM and not given"),
    "radar range shorter than the height",
)

# These words are keys in saved ledgers.
WORDS = {
    Reason.KEPT: "kept",
    Reason.NO_POSITION: "no time or position",
    Reason.ON_GROUND: "on the ground",
    Reason.REPEATED: "repeated report",
    Reason.STALE: "stale position",
    Reason.SAME_TIME: "duplicate time",
    Reason.JUMP: "impossible jump",
    Reason.NOT_LEVEL: "not in level flight",
    Reason.NO_QNH: "on local pressure, with no QNH",
    Reason.APPROACH: "on an approach to land",
    Reason.NOT_LISTED: "not in the flight table",
    Reason.FAR: "flight far from every route",
    Reason.NOT_FOLLOWING: "crossing or direct flight",
    Reason.WRONG_WAY: "flight against a one-way route",
    Reason.BESIDE: "flight beside the route",
    Reason.OTHER_RUNWAY: "landing on another runway",
    Reason.PAST_ENDS: "before or after the route",
    Reason.SHORTCUT: "direct across a bend",
    Reason.JOINING: "joining",
    Reason.LEAVING: "leaving",
    Reason.TURN: "near a turn",
    Reason.CORRIDOR: "outside the corridor",
    Reason.UNLISTED_FOLLOWER: "on a route, but not in the flight table",
}
