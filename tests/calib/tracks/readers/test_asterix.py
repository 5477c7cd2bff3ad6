"""ASTERIX. The recordings are simulated, and packed here byte by byte, without the decoder."""

import gzip
import json
import math
import random
import struct
import sys

import numpy as np
import pytest
from saved_tables import refused
from shared_data import shared_file

from calib.tracks.readers.asterix import is_asterix, read_asterix
from calib.tracks.readers.options import RadarSite, TrackOptions
from calib.tracks.readers.reading import read_tracks
from calib.tracks.streaming.chunks import has_chunks
from calib.tracks.streaming.sizes import Sizes
from fitting.errors import InvalidInputError

SITE = RadarSite(45, 16, 120)
MIDNIGHT = 1_700_006_400  # 2023-11-15
ABC123 = bytes.fromhex("0420f1cb3820")  # 1, 2, 3, 49, 50, 51, 32, 32 in six bits each


def number(value, size):
    return round(value).to_bytes(size, signed=value < 0)


def record(items):
    """Pack items by their field reference numbers, leaving out those that are None."""
    items = {place: item for place, item in sorted(items.items()) if item is not None}
    spec = bytearray([1] * ((max(items) + 6) // 7))
    spec[-1] = 0
    for place in items:
        spec[(place - 1) // 7] |= 0x80 >> (place - 1) % 7
    return bytes(spec) + b"".join(items.values())


def block(category, *records):
    body = b"".join(records)
    return bytes([category]) + number(len(body) + 3, 2) + body


def ads_b(time=3600, latitude=45, changes=None):
    """CAT021 edition 2."""
    position = number(latitude * 2**30 / 180, 4) + number(-11.25 * 2**30 / 180, 4)
    items = {1: b"\1\2", 2: b"\1\0", 5: number(time * 128, 3), 7: position, 11: b"\x00\x01\x23"}
    items |= {12: number(time * 128 + 64, 3), 16: number(35_500 / 6.25, 2), 21: number(350.25 * 4, 2), 29: ABC123}
    return record(items | {32: number(0xC000 + 35_000 / 25, 2)} | (changes or {}))


def plot(range_nm=100, azimuth=45, level=350, radar=b"\x19\x0c", changes=None):
    polar = number(range_nm * 256, 2) + number(azimuth * 2**16 / 360, 2)
    height = None if level is None else number(round(level * 4) % 2**14, 2)
    return record({1: radar, 2: number(1280, 3), 3: b"\xa0", 4: polar, 6: height, 11: b"\0\7"} | (changes or {}))


def system_track(time=100, changes=None):
    position = number(-22.5 * 2**25 / 180, 4) + number(135 * 2**25 / 180, 4)
    items = {1: b"\3\4", 4: number(time * 128, 3), 5: position, 12: b"\0\x09", 13: b"\0", 17: number(1200, 2)}
    return record(items | (changes or {}))


def ip(payload, protocol=17, fragment=0):
    return struct.pack(">BxHHHBB2x8x", 0x45, 20 + len(payload), 1, fragment, 64, protocol) + payload


def udp(payload):
    return struct.pack(">4H", 8600, 8600, 8 + len(payload), 0) + payload


def ethernet(packet, tag=b""):
    return bytes(12) + tag + b"\x08\x00" + packet


def pcap(packets, order="<", link=1):
    head = struct.pack(f"{order}I2H4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link)
    return head + b"".join(struct.pack(f"{order}4I", time, 0, len(one), len(one)) + one for time, one in packets)


def pcapng(packets):
    def chunk(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<2I", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    head = chunk(0x0A0D0D0A, struct.pack("<I2Hq", 0x1A2B3C4D, 1, 0, -1)) + chunk(1, struct.pack("<2HI", 101, 0, 0))
    head += chunk(1, struct.pack("<2HI2HB3x", 1, 0, 0, 9, 1, 9))  # a second interface, in nanoseconds
    return head + b"".join(
        chunk(6, struct.pack("<5I", 1, *divmod(time * 10**9, 2**32), len(one), len(one)) + one) for time, one in packets
    )


def read(content, **options):
    assert is_asterix(content)
    return read_asterix(content, "test.ast", TrackOptions(**options))


def seen_from(site, latitude, longitude, height_m):
    """Return slant range and azimuth by the textbook formulas, which is the way back."""

    def centred(latitude, longitude, height):
        phi, lam, e2 = math.radians(latitude), math.radians(longitude), 6.69437999014e-3
        normal = 6_378_137 / math.sqrt(1 - e2 * math.sin(phi) ** 2)
        across = (normal + height) * math.cos(phi)
        return np.array([across * math.cos(lam), across * math.sin(lam), (normal * (1 - e2) + height) * math.sin(phi)])

    sight = centred(latitude, longitude, height_m) - centred(*site)
    phi, lam = math.radians(site.latitude), math.radians(site.longitude)
    east = sight @ [-math.sin(lam), math.cos(lam), 0]
    north = sight @ [-math.sin(phi) * math.cos(lam), -math.sin(phi) * math.sin(lam), math.cos(phi)]
    return np.linalg.norm(sight) / 1852, math.degrees(math.atan2(east, north)) % 360


def test_ads_b_fields():
    on_ground_with_fms_level = {2: b"\1\x40", 5: None, 32: number(0xE000 + 100, 2)}
    tracks = read(block(21, ads_b(), ads_b(changes=on_ground_with_fms_level)))
    assert tracks.time_s.tolist() == [3600, 3600.5]  # of applicability, else of reception
    assert (tracks.latitude[0], tracks.longitude[0], tracks.has_date) == (45, -11.25, False)
    assert (tracks.aircraft.texts, tracks.callsign.texts) == (["000123"], ["ABC123"])
    assert (tracks.pressure_height_ft[0], tracks.geometric_height_ft[0]) == (35_025, 35_500)
    np.testing.assert_equal(tracks.selected_level_ft, [35_000, np.nan])
    assert (tracks.on_ground.tolist(), tracks.cleared_level_ft) == ([False, True], None)


def test_system_track_fields_and_identity():
    derived = record({1: b"\x3e\x12\x34", 2: ABC123, 7: number(31_000 / 25, 2)})
    full = {11: derived, 18: number(30_500 / 6.25, 2), 21: record({10: number(320 * 4, 2)})}
    only_qnh = {17: None, 19: number(0x8000 + 40, 2)}
    tracks = read(block(62, system_track(100), system_track(104, full), system_track(900, only_qnh)))
    assert (tracks.latitude[0], tracks.longitude[0]) == (-22.5, 135)
    assert tracks.aircraft.by_row().tolist() == ["3e1234", "3e1234", "3/4#9"]
    assert tracks.callsign.by_row().tolist() == ["ABC123", "ABC123", ""]
    np.testing.assert_equal(tracks.pressure_height_ft, [30_000, 30_000, np.nan])
    levels = tracks.geometric_height_ft[1], tracks.selected_level_ft[1], tracks.cleared_level_ft[1]
    assert levels == (30_500, 31_000, 32_000)


@pytest.mark.parametrize("site", [SITE, RadarSite(-77, 179.9, 2500)])
@pytest.mark.parametrize(
    ("range_nm", "azimuth", "level"), [(250, 45, 400), (6, 225, 350), (3, 337.5, -2), (80, 90, 50)]
)
def test_a_plot_is_where_the_radar_would_see_it(site, range_nm, azimuth, level):
    tracks = read(block(48, plot(range_nm, azimuth, level)), radar_site=site)
    seen = seen_from(site, tracks.latitude[0], tracks.longitude[0], level * 30.48)
    assert seen == pytest.approx((range_nm, azimuth), abs=1e-6)
    assert (tracks.aircraft.texts, tracks.pressure_height_ft[0]) == (["25/12#7"], level * 100)


def test_a_range_past_256_nm_comes_from_the_expansion():
    far = plot(65_535 / 256, changes={3: b"\xa1\x40", 28: b"\5\x08" + number(270 * 256, 3)})
    tracks = read(block(48, far, plot(65_535 / 256)), radar_site=SITE)
    assert seen_from(SITE, tracks.latitude[0], tracks.longitude[0], 10_668)[0] == pytest.approx(270)
    assert tracks.unread == {"range past 256 NM and not given": 1}


def test_every_record_is_accounted_for():
    simulated = [ads_b(changes={2: flags, 11: b"\0\0\5"}) for flags in (b"\1\x20", b"\1\x10")]
    content = b"".join(
        [
            block(21, ads_b(), *simulated, ads_b(changes={7: None}), ads_b(changes={5: None, 12: None})),
            block(48, plot(range_nm=2), plot(changes={11: None}), plot(changes={4: None, 12: bytes(4)})),
            block(62, system_track(changes={12: b"\0\1", 13: b"\1\x80"}), system_track(changes={13: b"\1\1\1\x80"})),
            block(62, system_track(changes={5: None, 6: bytes(6)})),
            block(34, *[record({1: b"\1\2", 2: b"\2"})] * 2),
            block(250, b"private"),
        ]
    )
    tracks = read(content, radar_site=SITE)
    assert len(tracks) == 1
    assert tracks.unread == {
        "simulated or test targets": 3,
        "no position": 1,
        "no time": 1,
        "position only on the tracker's own plane": 2,
        "radar range shorter than the height": 1,
        "no address or track number": 1,
        "coasted by the tracker": 1,
        "records of CAT034": 2,
        "records of CAT250": 1,
    }


def test_radars_are_never_placed_from_another_site(tmp_path):
    own, other = block(48, plot()), block(48, plot(radar=b"\x19\x0d"))
    for name, content in {"own": own, "other": other, "both": own + other}.items():
        (tmp_path / name).write_bytes(content)
    for names, site, cause in [
        (["own"], None, "--radar-site LAT,LON,HEIGHT"),
        (["both"], "45,16,120m", r"2 radars: SAC/SIC 25/12 \(1 plot\), 25/13"),
        (["own", "other"], "45,16,120m", "cannot serve both"),
        (["own"], "1/1=45,16,120m", "SAC/SIC 25/12"),
        (["both"], ["45,16,120m", "25/13=46,16,0m"], "each needs this"),
        (["both"], ["25/13=45,16,0m", "25/13=46,16,0m"], "two sites"),
    ]:
        with refused(cause):
            read_tracks([tmp_path / name for name in names], radar_site=site)
    one = read_tracks(tmp_path / "both", radar_site="25/13=45,16,120m")
    assert (one.aircraft.texts, one.unread) == (["25/13#7"], {"plots of radars with no site": 1})
    two = read_tracks(tmp_path / "both", radar_site=["25/12=45,16,120m", "25/13=45,17,120m"])
    assert two.longitude[1] - two.longitude[0] == pytest.approx(1)


def test_a_site_that_the_radar_contradicts():
    service = block(34, record({1: b"\x19\x0c", 2: b"\1", 11: number(120, 2) + number(2**21, 3) + number(2**20, 3)}))
    content = service + block(48, plot())
    assert [notice.code for notice in read(content, radar_site=SITE).warnings] == ["radar-site-differs"]
    assert not read(content, radar_site=RadarSite(45, 22.5, 120)).warnings
    with pytest.raises(InvalidInputError, match=r"25/12=45\.00000,22\.50000,120m"):
        read(content)


def test_editions_that_disagree_must_be_named():
    # A position has six bytes in edition 0.23 and eight in 0.24. The last item begins with its own length, 3 or 1.
    start = {1: b"\1\2", 2: b"\0\0", 3: b"\0\1\0", 4: bytes.fromhex("008000000100"), 5: b"\1\2\3"}
    assert read(block(21, record(start))).notes[0] == "ASTERIX CAT021 edition 0.23; no other fits"
    both = block(21, record(start | {35: b"\3\0\1"}))
    with pytest.raises(InvalidInputError, match=r"different reports.*0\.23; or 0\.24, 0\.25, 0\.26"):
        read(both)
    assert read(both, editions={21: "0.23"}).latitude[0] == 0x008000 * 180 / 2**23
    named = read(both, editions={21: "0.26"})
    assert (named.latitude[0], named.notes[0]) == (45, "ASTERIX CAT021 edition 0.26, as named")


def test_an_extension_rules_out_the_editions_that_lack_it():
    tracks = read(block(21, ads_b(changes={2: b"\1\1\1\0"})))
    assert "editions 2.6, 2.7," in tracks.notes[0]


@pytest.mark.parametrize(
    ("content", "editions", "cause"),
    [
        (block(21, ads_b()), {21: "0.26"}, "not CAT021 edition 0.26"),
        (block(21, ads_b()), {21: "9.9"}, "not known to the decoder"),
        (block(21, ads_b()), {34: "1.27"}, "only categories"),
        (block(21, ads_b(latitude=100)), {21: "2.4"}, "impossible latitude"),
        (block(21, ads_b(time=90_000)), {21: "2.4"}, "impossible time"),
        (block(21, ads_b(changes={21: number(8000, 2)})), {21: "2.4"}, "impossible flight level"),
        (block(21, ads_b() + b"\xff"), {}, "fits no edition"),
        (block(21, ads_b()) + b"\x15\0\0\1", {}, "byte 41: no ASTERIX data block"),
        (block(21, ads_b())[:20], {}, "cut short"),
        (block(34, record({1: b"\1\2", 2: b"\2"})), {}, "records of CAT034: 1"),
        (pcap([(0, ethernet(ip(bytes(40), protocol=6)))]), {}, "directly in UDP"),
        (pcap([(0, b"radio")], link=105), {}, "link type 105"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, editions, cause):
    with pytest.raises(InvalidInputError, match=cause):
        read(content, editions=editions)


def test_a_little_damage_can_be_skipped_but_not_a_wrong_edition():
    content = block(21, ads_b()) * 100 + block(21, ads_b()[:-1])
    assert read(content, editions={21: "2.4"}, skip_bad_rows=True).unread == {"damaged data blocks": 1}
    with pytest.raises(InvalidInputError, match="not CAT021 edition"):
        read(content, editions={21: "0.26"}, skip_bad_rows=True)


def test_times_pass_midnight_also_out_of_order():
    tracks = read(block(21, *map(ads_b, (1, 86_399, 2, 7200))))
    assert tracks.time_s.tolist() == [86_401, 86_399, 86_402, 93_600]


@pytest.mark.parametrize(
    "capture",
    [
        lambda packets: pcap([(time, ethernet(one)) for time, one in packets]),
        lambda packets: pcap([(time, ethernet(one, b"\x81\0\0\5")) for time, one in packets], order=">"),
        lambda packets: pcap([(time, bytes(16) + one) for time, one in packets], link=113),
        lambda packets: pcapng([(time, ethernet(one)) for time, one in packets]),
    ],
)
def test_a_capture_gives_the_date_if_its_clock_agrees(capture):
    first, second = (udp(block(21, ads_b(time))) for time in (86_399, 1))
    packets = [ip(first), ip(udp(b"other traffic")), ip(second[24:], fragment=3), ip(second[:24], fragment=0x2000)]
    tracks = read(capture([(MIDNIGHT + 1, one) for one in packets]))
    assert (tracks.time_s.tolist(), tracks.has_date) == ([MIDNIGHT - 1, MIDNIGHT + 1], True)
    assert (tracks.unread, tracks.warnings) == ({"packets without ASTERIX": 1}, ())
    replay = read(capture([(MIDNIGHT + 7200, one) for one in packets]))
    assert (replay.time_s.tolist(), replay.has_date) == ([86_399, 86_401], False)


@pytest.mark.parametrize("pack", [b"".join, pcap, pcapng])
def test_a_recording_that_is_cut_anywhere_gives_its_whole_records(pack):
    def packed(*blocks):
        return pack(blocks if pack not in (pcap, pcapng) else [(MIDNIGHT, ethernet(ip(udp(one)))) for one in blocks])

    first, last = block(21, ads_b(1)), ads_b(3)
    content = packed(first, block(21, ads_b(2), last))
    start = content.index(last)
    for end in range(len(packed(first)) + 1, len(content), 3):
        tracks = read(content[:end])
        assert len(tracks) == 1 + (end >= start) + (end >= start + len(last))
        assert [notice.code for notice in tracks.warnings] == ["recording-cut-short"]


def test_damage_is_read_or_refused_and_never_crashes():
    raw = block(21, ads_b()) + block(48, plot()) + block(62, system_track())
    packets = [(MIDNIGHT, ethernet(ip(udp(raw))))]
    generator, refused = random.Random(1), 0
    for whole in [raw, pcap(packets), pcapng(packets)] * 100:
        content = bytearray(whole)
        for _ in range(2):
            content[generator.randrange(len(content))] = generator.randrange(256)
        try:
            tracks = read_asterix(bytes(content), "test", TrackOptions(radar_site=SITE))
            assert (np.abs(tracks.latitude) <= 90).all()
        except InvalidInputError:
            refused += 1
    assert 0 < refused < 300


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_text_is_not_asterix(encoding):
    # "0" and ">" are the bytes 48 and 62.
    for text in ("0,1,2\n", ">a\n", "0\t1\n", json.dumps({"a": 1}), "<kml/>", "time,lat\n"):
        assert not any(is_asterix((text * copies).encode(encoding)) for copies in (0, 1, 10, 20_000))


def test_other_binary_files_are_not_asterix():
    generator = random.Random(2)
    for start in (b"PAR1", b"PK\3\4", b"\xd0\xcf\x11\xe0", gzip.compress(b""), b"\x89PNG", b"%PDF"):
        assert not is_asterix(start + generator.randbytes(1_000_000))


def test_a_capture_is_not_streamed_as_text_for_its_zero_bytes(tmp_path):
    (tmp_path / "a").write_bytes(pcap([(0, ethernet(ip(udp(block(21, ads_b())))))] * 50))
    assert not has_chunks(tmp_path / "a", "a", Sizes(chunk_bytes=1000))


def test_a_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "asterix.generated", None)
    with pytest.raises(InvalidInputError, match=r'pip install "\.\[asterix\]"'):
        read(block(21, ads_b()))


@pytest.mark.parametrize(
    ("name", "reports", "offset", "size", "bits"),
    [
        ("cat021ed0.26.bin", 1, 14, 4, 25),
        ("cat021ed2.1.bin", 1, 15, 3, 23),
        ("cat062cat065.raw", 2, 13, 4, 25),
        ("cat062ed1.16.bin", 1, 14, 4, 25),
        ("cat_062_065.pcap", 2, 95, 4, 25),
    ],
)
def test_real_positions_against_their_bytes(name, reports, offset, size, bits):
    content = shared_file(f"asterix/{name}").read_bytes()
    tracks = read(content)
    first = [int.from_bytes(content[at : at + size], signed=True) * 180 / 2**bits for at in (offset, offset + size)]
    assert (len(tracks), [tracks.latitude[0], tracks.longitude[0]]) == (reports, first)


def test_real_radars():
    content = shared_file("asterix/cat_034_048.pcap").read_bytes()
    with pytest.raises(InvalidInputError, match="7 radars"):
        read(content, radar_site=SITE)
    tracks = read(content, radar_sites={(25, 12): SITE})
    assert (len(tracks), tracks.has_date, sum(tracks.unread.values())) == (38, True, 124)


def test_a_real_register_4_0_against_its_bytes():
    content = shared_file("asterix/cat048.raw").read_bytes()
    assert bytes.fromhex("c0780031bc000040") in content  # 1, then 2,063 steps of 16 ft; and 1, then 2,270 of 0.1 hPa
    tracks = read(content, radar_site=SITE)
    assert (tracks.selected_level_ft[0], tracks.qnh_hpa[0]) == (33_008, 1027)
