"""ASTERIX's flags, and the tracks that outweigh them. The records are simulated, and encoded by libasterix."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from asterix.base import Compound, Element, Explicit, Extended, Group, Item, Repetitive
from asterix.generated import manifest
from numpy.testing import assert_allclose, assert_equal

from calib.tracks.readers.asterix import read_asterix
from calib.tracks.readers.asterix.fields import Span
from calib.tracks.readers.asterix.flags import FLAGS
from calib.tracks.readers.options import RadarSite, TrackOptions
from calib.tracks.readers.reading import read_tracks

CASES = Path(__file__).parents[3] / "cases"
SITE = RadarSite(45, 16, 0)
OLD, ADS_B, RADAR, TRACKER = "21=0.26", "21=2.7", "48=1.32", "62=1.21"
ABC123 = 0x0420F1CB3820
# Register 4,0 of a message in the tests of pyModeS: 3,008 ft selected, and 1,020 hPa.
INTENTION = 0x85E42F31300000_40
PLAIN = {
    OLD: {"030": 100, "040/ATP": 1, "080": 0xA1, "130/LAT": 45, "145": 350},
    ADS_B: {"071": 100, "040/ATP": 0, "080": 0xA1, "161/TRNUM": 7, "131/LAT": 45, "145": 350},
    RADAR: {"140": 100, "020/TYP": 5, "220": 0xA1, "161/TRN": 7, "040/RHO": 20, "090/FL": 350},
    TRACKER: {"070": 100, "080/MON": 0, "380/ADR": 0xA1, "040": 7, "105/LAT": 45, "136": 350},
}


def argument(kind, given, category):
    """Return what libasterix creates a part from. Fields that are not given are zero."""
    if issubclass(kind, Element):
        step = getattr(getattr(kind.cv_rule, "cv_content", None), "cv_lsb", 1)
        return round((given or 0) / step) if step != 1 else int(given or 0)
    if issubclass(kind, Repetitive):
        return list(given) if isinstance(given, tuple) else [given]
    if issubclass(kind, Explicit):
        expansion = manifest["REFS"][category][-1].cv_expansion
        return expansion.create(by_name(expansion, given, category)).unparse().to_bytes()
    if issubclass(kind, Compound):
        return by_name(kind, given, category)

    def member(slot):
        if slot is None or not issubclass(slot[0], Item):
            return slot and 0
        own = slot[0].cv_non_spare
        return argument(own.cv_rule.cv_variation, (given or {}).get(own.cv_name), category)

    assert set(given or ()) <= set(kind.cv_items_dict)
    if issubclass(kind, Group):
        return tuple(map(member, kind.cv_items_list))
    assert issubclass(kind, Extended)
    names = [
        {slot[0].cv_non_spare.cv_name for slot in part if slot and issubclass(slot[0], Item)}
        for part in kind.cv_items_list
    ]
    last = max(place for place, own in enumerate(names) if own & set(given))
    return tuple(tuple(map(member, part)) for part in kind.cv_items_list[: last + 1])


def by_name(kind, given, category):
    return {name: argument(kind.cv_items_dict[name].cv_rule.cv_variation, own, category) for name, own in given.items()}


@cache
def layout(edition):
    category, name = edition.split("=")
    (found,) = (one for one in manifest["CATS"][int(category)] if "{}.{}".format(*one.cv_edition) == name)
    return found


def encoded(edition, changes):
    tree = {}
    for path, value in ({"010/SAC": 1, "010/SIC": 2} | PLAIN.get(edition, PLAIN[TRACKER]) | changes).items():
        if value is not None:
            *branches, leaf = path.split("/")
            branch = tree
            for name in branches:
                branch = branch.setdefault(name, {})
            branch[leaf] = value
    kind = layout(edition)
    return kind.create([kind.cv_record.create(by_name(kind.cv_record, tree, kind.cv_category))]).unparse().to_bytes()


def read(edition, records, *, is_named=True):
    category, name = edition.split("=")
    options = TrackOptions(radar_site=SITE, editions={int(category): name} if is_named else {})
    return read_asterix(b"".join(encoded(edition, one) for one in records), "test.ast", options)


def flight(count=12, start_s=100, changes=None, **glitches):
    """Plots of an aircraft that flies away at 450 kt. A glitch is named by its plots, as in at_3_5."""
    plots = [{"140": start_s + 4 * scan, "040/RHO": 20 + scan / 2} | (changes or {}) for scan in range(count)]
    for name, glitch in glitches.items():
        first, last = map(int, name.split("_")[1:])
        plots[first : last + 1] = [one | glitch for one in plots[first : last + 1]]
    return plots


def names(tracks):
    return tracks.aircraft.by_row().tolist()


def outcome(edition, fields):
    """Say in words what becomes of a record that follows an ordinary one of another aircraft."""
    other = {path: 9 for path in ("080", "220", "380/ADR", "040", "161/TRNUM", "161/TRN") if path in PLAIN[edition]}
    tracks = read(edition, [other, fields])
    if tracks.unread:
        return ", ".join(tracks.unread)
    said = [
        name for name in ("is_suspect", "on_ground") if getattr(tracks, name) is not None and getattr(tracks, name)[1]
    ]
    said += [f"named {name}" for name in names(tracks)[1:] if name != "0000a1"]
    said += ["no level"] * bool(np.isnan(tracks.pressure_height_ft[1]))
    for name in ("geometric_height_ft", "cleared_level_ft", "selected_level_ft", "qnh_hpa"):
        said += [] if getattr(tracks, name) is None else [f"{name.split('_')[0]} {getattr(tracks, name)[1]:g}"]
    return ", ".join(said + (tracks.callsign.texts[1:] if tracks.callsign else []))


TEST, SUSPECT, GROUND, NOTHING = "simulated or test targets", "is_suspect", "on_ground", ""
FROM_THE_PANEL = {"146/SAS": 1, "146/ALT": 9000}
# From the specifications: the edition, the fields, the values that each takes in turn, the result, and other fields.
EXPECTED = [
    (OLD, "040/SIM 040/TST 040/RAB", [1], TEST),
    (OLD, "090/PA", [0, 4], SUSPECT),
    (OLD, "090/PA", [5], NOTHING),
    (OLD, "040/ATP", [0, 3], NOTHING),
    (OLD, "040/GBS", [1], GROUND),
    (OLD, "146/SRC", [1, 3], NOTHING, FROM_THE_PANEL),
    (OLD, "148/ALT", [8000], "selected 8000", FROM_THE_PANEL),
    (ADS_B, "040/SIM 040/TST 040/RAB", [1], TEST),
    (ADS_B, "040/RC 040/CL 040/LLC 040/IPC 040/NOGO 040/CPR 040/LDPJ 040/RCF", [1], SUSPECT),
    (ADS_B, "040/CL 040/ARC", [2], NOTHING),
    (ADS_B, "040/CPR", [1], "no position", {"131/LAT": 100, "130/LAT": None}),
    (ADS_B, "090/NUCPNIC", [0, 4], SUSPECT),
    (ADS_B, "090/NACP 090/PIC", [1, 4], SUSPECT, {"090/NUCPNIC": 8}),
    (ADS_B, "090/PIC", [6], NOTHING, {"090/NUCPNIC": 5, "210/VN": 0}),
    (ADS_B, "090/NACP 090/SIL 090/SDA", [0], SUSPECT, {"090/NUCPNIC": 8, "090/NACP": 9, "090/SIL": 3, "210/VN": 2}),
    (ADS_B, "090/SDA", [0], NOTHING, {"090/NUCPNIC": 8, "090/NACP": 5, "090/SIL": 1, "210/VN": 1}),
    (ADS_B, "090/VALSTATE/VAL", [3], SUSPECT, {"090/NUCPNIC": 8, "090/VALSTATE/EP": 1}),
    (ADS_B, "090/VALSTATE/VAL", [3], NOTHING, {"090/NUCPNIC": 8}),
    (ADS_B, "040/ATP", [1], "named 1/2#7"),
    (ADS_B, "040/ATP", [2], GROUND),
    (ADS_B, "040/ATP", [3], NOTHING),
    (ADS_B, "040/GBS", [1], GROUND),
    (ADS_B, "020", [20, 24], GROUND),
    (ADS_B, "040/ARC", [3], "no level"),
    (ADS_B, "145", [8000], "no level"),
    (ADS_B, "146/S", [1, 3], NOTHING, FROM_THE_PANEL),
    (ADS_B, "146/S", [0, 2], "selected 9000", FROM_THE_PANEL),
    (ADS_B, "RE/BPS/BPS", [235.2], "qnh 1035.2"),
    (ADS_B, "RE/BPS/BPS", [0, 409.5], NOTHING),
    (ADS_B, "250", [INTENTION], "selected 3008, qnh 1020"),
    (RADAR, "020/TYP", [0], "coasted by the tracker"),
    (RADAR, "020/SIM 020/TST 020/RAB", [1], TEST),
    (RADAR, "030", [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 19, 20, 23, 29, (17, 1)], SUSPECT),
    (RADAR, "030", [(11, 13, 14, 15, 17, 21, 22, 24, 25, 26, *range(30, 38))], NOTHING),
    (RADAR, "170/CNF 170/DOU 170/GHO", [1], SUSPECT),
    (RADAR, "170/MAH 170/SUP 170/TCC 020/SPI 070/G", [1], NOTHING),
    (RADAR, "030", [16], "named 1/2#7"),
    (RADAR, "230/STAT", [1, 3], GROUND),
    (RADAR, "230/STAT", [2, 4], NOTHING),
    (RADAR, "090/V 090/G 100/V 100/G", [1], "no level, geometric 34000", {"110/3DH": 34_000}),
    (RADAR, "030", [12, 18], "is_suspect, no level"),
    (RADAR, "090/FL", [2000], "is_suspect, no level"),
    (RADAR, "250", [(INTENTION + 0x10, INTENTION)], "selected 3008, qnh 1020"),
    (RADAR, "250", [INTENTION - (1 << 63)], "qnh 1020"),
    (RADAR, "250", [INTENTION - (1 << 37)], "selected 3008"),
    (RADAR, "250", [INTENTION + 0x10, INTENTION + (1 << 20)], NOTHING),  # another register, and a reserved bit
    (RADAR, "030", [27, 28], NOTHING, {"250": INTENTION}),
    (RADAR, "020/ERR", [1], "range past 256 NM and not given"),
    (RADAR, "040/RHO", [65_535 / 256], "range past 256 NM and not given"),
    (TRACKER, "080/FPLT", [1], "made from a flight plan"),
    (TRACKER, "080/CST", [1], "coasted by the tracker"),
    (TRACKER, "080/SIM 340/TYP/SIM 340/TYP/TST 340/TYP/RAB", [1], TEST),
    (TRACKER, "080/CNF 080/AFF 080/PFT 200/ADF", [1], SUSPECT),
    (TRACKER, "080/MON 080/MRH 080/PSR 080/ADS 080/AMA 080/DUPT 080/IDD 340/MDC/G", [1], NOTHING),
    (TRACKER, "500/APC/X 500/APC/Y", [1000], SUSPECT),
    (TRACKER, "500/APC/X", [900], NOTHING),
    (TRACKER, "500/APW/LAT 500/APW/LON", [0.02], SUSPECT),
    (TRACKER, "080/SFC 380/SAB/GBS 300", [1], GROUND),
    (TRACKER, "380/COM/STAT", [1, 3], GROUND),
    (TRACKER, "380/EMC", [21], GROUND),
    (TRACKER, "135/QNH", [1], "no level", {"136": None, "135/CTB": 50}),
    (TRACKER, "135/QNH", [0], NOTHING, {"136": None, "135/CTB": 50}),
    (TRACKER, "295/MFL", [40], "no level", {"135/CTB": 350}),
    (TRACKER, "295/MFL", [12], NOTHING),
    (TRACKER, "080/SRC", [4, 5, 6], "geometric 36000", {"130": 20_000, "380/GAL": 36_000}),
    (TRACKER, "080/SRC", [1], "geometric 20000", {"130": 20_000, "380/GAL": 36_000}),
    (TRACKER, "380/SAL/SRC", [1, 3], NOTHING, {"380/SAL/SAS": 1, "380/SAL/ALT": 9000}),
    (TRACKER, "380/SAL/SRC", [3], "selected 9000", {"380/SAL/ALT": 9000}),
    (TRACKER, "RE/STS/FDR", [1], NOTHING, {"390/CFL": 330}),
    (TRACKER, "RE/STS/FDR", [0], "cleared 33000", {"390/CFL": 330}),
    (TRACKER, "245/STI", [3], NOTHING, {"245/CHR": ABC123}),
    (TRACKER, "245/STI", [0], "ABC123", {"245/CHR": ABC123}),
    (TRACKER, "380/BPS/BPS", [190], "qnh 990"),
    (TRACKER, "380/BDSDATA", [INTENTION], "selected 3008, qnh 1020"),
]
ENDS = [(RADAR, "170/TRE", 1), (TRACKER, "080/TSE", 1), (TRACKER, "080/TSB", 2)]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row[0]} {row[1]} {row[3]}")
def test_each_flag_has_its_treatment(row):
    edition, paths, values, result, *others = row
    for path in paths.split():
        for value in values:
            assert outcome(edition, dict(*others) | {path: value}) == result, (path, value)


def test_no_flag_of_the_table_goes_untested():
    rows = [row[:3] for row in EXPECTED] + [(edition, path, [1]) for edition, path, _ in ENDS]
    for flag in FLAGS:
        for path in flag.paths.split():
            own = [row[2] for row in rows if row[0].startswith(f"{flag.category}=") and path in row[1].split()]
            tried = [value for values in own for value in values]
            if isinstance(flag.values, Span):
                assert any(flag.values.low <= value <= flag.values.high for value in tried), path
            else:
                assert set(flag.values) <= set(tried), path


def test_a_flag_or_a_name_that_an_edition_lacks_does_not_make_the_edition_unclear():
    tracks = read("62=1.18", [{"080/SFC": 1, "380/MB": (INTENTION,)}, {"080/SFC": 0}], is_named=False)
    assert_equal((tracks.on_ground, tracks.qnh_hpa), ([True, False], [1020, np.nan]))
    assert read(ADS_B, [{"040/LLC": 1}], is_named=False).is_suspect.all()


@pytest.mark.parametrize(("edition", "path", "flagged"), ENDS)
@pytest.mark.parametrize(("silence_s", "is_reused"), [(4, False), (20, True)])
def test_a_flagged_end_frees_the_number_unless_the_target_flies_straight_on(
    edition, path, flagged, silence_s, is_reused
):
    clock, address = ("140", "220") if edition == RADAR else ("070", "380/ADR")
    records = [{clock: 96}, {clock: 100}, {clock: 100 + silence_s, address: None}]
    assert names(read(edition, records))[2] == "0000a1"
    records[flagged][path] = 1
    assert names(read(edition, records))[2] == ("1/2#7" if is_reused else "0000a1")


def test_a_number_that_is_used_again_names_another_aircraft():
    cancellation = {"140": 108, "020/TYP": 0, "040/RHO": None, "170/TRE": 1}
    records = [
        *flight(2),
        cancellation,
        *flight(2, 124),
        *flight(2, 170, {"040/RHO": 90}),
        *flight(2, 400, {"040/RHO": 90}),
    ]
    tracks = read(RADAR, [one | {"220": None} for one in records])
    assert names(tracks)[::2] == ["1/2#7", "1/2#7@00:02:04", "1/2#7@00:02:50", "1/2#7@00:06:40"]


def test_a_track_outlasts_coasting_and_slow_reports():
    coasting = [{"070": time, "380/ADR": None, "080/CST": int(100 < time < 400)} for time in range(100, 401, 50)]
    slow = [{"070": time, "380/ADR": None} for time in (100, 400, 700)]
    assert [set(names(read(TRACKER, records))) for records in (coasting, slow)] == [{"1/2#7"}] * 2


@cache
def clean():
    return read(RADAR, flight())


@pytest.mark.parametrize(
    "glitch",
    [
        *({path: 1} for path in ("020/SIM", "020/RAB", "170/TRE", "090/G")),
        *({"090/FL": level} for level in (None, 10, 1400)),
        {"030": 16},
        {"220": 0xB2},
        {"220": None},
        {"161/TRN": None},
        {"161/TRN": 8},
        {"220": None, "161/TRN": None},
    ],
    ids=str,
)
def test_a_glitch_neither_drops_moves_nor_renames_a_plot(glitch):
    tracks = read(RADAR, flight(at_5_6=glitch))
    assert (names(tracks), tracks.unread, tracks.is_suspect) == (["0000a1"] * 12, {}, None)
    assert_allclose(tracks.latitude, clean().latitude, atol=1e-9)


def test_the_more_of_a_track_is_flagged_as_a_test_the_less_it_is_believed():
    assert read(RADAR, flight(at_0_4={"020/TST": 1})).is_suspect.all()
    assert read(RADAR, [*flight(at_1_11={"020/TST": 1}), {"161/TRN": 9, "220": 9}]).unread == {TEST: 12}


def test_a_plot_with_no_identity_joins_a_track_only_where_it_fills_a_gap_in_it():
    nameless = {"220": None, "161/TRN": None}
    beside, far, other_code = {"140": 108, "040/RHO": 21.2}, {"140": 120, "040/RHO": 40}, {"140": 120, "070/MODE3A": 5}
    tracks = read(RADAR, flight(5) + [one | nameless for one in (beside, far, other_code)])
    assert tracks.unread == {"no address or track number": 3}


def test_a_garbled_height_in_a_climb_is_interpolated_for_the_position_alone():
    climb = [one | {"090/FL": 300 + 2 * scan} for scan, one in enumerate(flight(6))]
    tracks = read(RADAR, [*climb[:2], *(one | {"090/FL": 0, "090/V": 1} for one in climb[2:4]), *climb[4:]])
    assert_allclose(tracks.latitude, read(RADAR, climb).latitude, atol=1e-9)
    assert_equal(tracks.pressure_height_ft, [30_000, 30_200, np.nan, np.nan, 30_800, 31_000])


@pytest.mark.parametrize("plots", ["at_0_2", "at_4_8", "at_10_11"])
def test_a_run_of_wild_heights_does_not_become_the_standard(plots):
    assert_allclose(read(RADAR, flight(**{plots: {"090/FL": 50}})).latitude, clean().latitude, atol=1e-9)


def test_plots_far_from_any_height_are_kept_as_suspect():
    tracks = read(RADAR, [{"140": time, "090/FL": 350 if time == 100 else None} for time in (100, 200, 300)])
    assert (tracks.is_suspect.tolist(), np.ptp(tracks.latitude)) == ([False, False, True], 0)
    unknown, known = (read(RADAR, [{"040/RHO": 100, "090/FL": level}]) for level in (None, 350))
    assert unknown.is_suspect.all()
    assert 60 * abs(unknown.latitude[0] - known.latitude[0]) < 0.2


def twins(changes):
    far = [one | {"040/THETA": 180, "161/TRN": 8} for one in flight(4, 102)]
    return [one | changes for one in flight(5) + far]


def test_two_aircraft_with_one_address_are_told_apart():
    assert names(read(RADAR, twins({}))) == ["0000a1"] * 5 + ["1/2#8"] * 4
    records = twins({"030": 16})
    records[2]["161/TRN"] = None
    assert names(read(RADAR, records)) == ["1/2#7"] * 5 + ["1/2#8"] * 4
    old = [{"030": 100 + step, "040/ATP": 0, "130/LAT": 45 + step % 2} for step in range(5)]
    assert names(read(OLD, old)) == ["0000a1", "0000a1@00:01:41"] * 2 + ["0000a1"]


def test_one_aircraft_under_two_numbers_is_not_counted_twice():
    assert set(names(read(RADAR, flight(5) + flight(5, 100.5, {"161/TRN": 8})))) == {"0000a1"}


def test_aircraft_that_all_have_one_track_number_keep_their_addresses():
    records = [
        {"071": 100 + step, "080": 0xB2 if step == 3 else 0xA1, "131/LAT": 45 + (step == 3)} for step in range(7)
    ]
    assert names(read(ADS_B, records)).count("0000b2") == 1


def case(name):
    site = {"radar_site": "47,8.6,500m"} if "048" in name else {}
    return read_tracks(CASES / name / "in.ast", **site)


def test_case_of_garbled_heights():
    tracks = case("cat048-garbled-height")
    assert (len(tracks), np.isnan(tracks.pressure_height_ft).sum(), tracks.is_suspect) == (240, 33, None)
    off_route_nm = 60.2 * np.abs(tracks.longitude - 8) * np.cos(np.radians(tracks.latitude))
    assert off_route_nm.max() == pytest.approx(3, abs=0.1)  # the plots are noisy


def test_case_of_suspect_positions():
    tracks = case("cat021-suspect-positions")
    assert (len(tracks), tracks.is_suspect.sum()) == (480, 159)


@pytest.mark.parametrize(("name", "sizes"), [("duplicate-address", [240, 220]), ("track-number-reuse", [240, 240])])
def test_cases_of_two_aircraft(name, sizes):
    assert np.bincount(case(f"cat048-{name}").aircraft.codes).tolist() == sizes
