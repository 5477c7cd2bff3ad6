"""A recording's data blocks, whether it is raw or a capture of UDP packets."""

import struct
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import dpkt

from calib.tracks.readers.asterix.blocks import Block, FramingError, split_blocks
from calib.tracks.readers.asterix.captures import Frame, frames, is_capture
from fitting.errors import InvalidInputError

NOT_ASTERIX = "packets without ASTERIX"

_UDP_HEADER = 8
_ETHERNET = 1
# The bytes before the IP header: loopback, raw IP, and Linux's two cooked captures.
_LINK_HEADERS = {0: 4, 108: 4, 12: 0, 101: 0, 228: 0, 229: 0, 113: 16, 276: 20}
_FRAGMENT_LIFE_S = 30

# By datagram: when its first chunk came, and each chunk by offset, with whether more follow it.
_Fragments = dict[tuple[bytes, bytes, int], tuple[float, dict[int, tuple[bytes, bool]]]]


@dataclass
class Recording:
    blocks: list[Block] = field(default_factory=list)
    unread: Counter[str] = field(default_factory=Counter)
    is_cut: bool = False


def open_recording(content: bytes, source: str) -> Recording:
    if not is_capture(content):
        blocks = list(split_blocks(content, source))
        return Recording(blocks, is_cut=any(block.is_cut for block in blocks))
    recording = Recording()
    fragments: _Fragments = {}
    for number, frame in enumerate(frames(content, source), 1):
        recording.is_cut |= frame.is_cut
        payload = _udp_payload(frame, fragments, recording.unread, source) if frame.data else None
        if payload is None:
            continue
        try:
            blocks = list(split_blocks(payload))
        except FramingError:
            blocks = []
        if not blocks or (blocks[-1].is_cut and not frame.is_cut):
            recording.unread[NOT_ASTERIX] += 1
        else:
            recording.blocks += [
                one._replace(place=f"packet {number:,}", captured_s=frame.captured_s) for one in blocks
            ]
    recording.unread["packets that lack a fragment"] += len(fragments)
    return recording


def _udp_payload(frame: Frame, fragments: _Fragments, unread: Counter[str], source: str) -> bytes | None:
    """Return None for a fragment that does not complete its datagram, and no bytes for a packet that is not UDP."""
    packet = _ip_packet(frame, source)
    if getattr(packet, "p", None) != dpkt.ip.IP_PROTO_UDP:
        return b""
    datagram = bytes(packet.data)
    if isinstance(packet, dpkt.ip.IP) and (packet.mf or packet.offset):
        key, now = (packet.src, packet.dst, packet.id), frame.captured_s or 0
        if key in fragments and abs(now - fragments[key][0]) > _FRAGMENT_LIFE_S:  # the number is in use again
            del fragments[key]
            unread["packets that lack a fragment"] += 1
        chunks = fragments.setdefault(key, (now, {}))[1]
        chunks[packet.offset * 8] = (datagram, bool(packet.mf))
        datagram, has_more = b"", True
        while has_more:
            chunk, has_more = chunks.get(len(datagram), (b"", True))
            if not chunk:
                return None
            datagram += chunk
        del fragments[key]
    return datagram[_UDP_HEADER : int.from_bytes(datagram[4:6])]


def _ip_packet(frame: Frame, source: str) -> Any:
    if frame.link_type != _ETHERNET and frame.link_type not in _LINK_HEADERS:
        raise InvalidInputError(
            f"{source} was captured on link type {frame.link_type}, which is not read. Capture on Ethernet."
        )
    try:
        if frame.link_type == _ETHERNET:
            return dpkt.ethernet.Ethernet(frame.data).data
        data = frame.data[_LINK_HEADERS[frame.link_type] :]
        return (dpkt.ip6.IP6 if data[0] >> 4 == 6 else dpkt.ip.IP)(data)
    except (dpkt.Error, struct.error, IndexError, AttributeError, RecursionError):  # dpkt on a malformed packet
        return None
