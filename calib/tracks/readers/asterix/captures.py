"""The frames in a pcap or pcapng file.

dpkt's readers do not tell that a file is cut short, and take every pcapng interface for the first.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from fitting.errors import InvalidInputError

# The byte order, and the ticks in a second.
_PCAP = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e6),
    b"\xa1\xb2\xc3\xd4": (">", 1e6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e9),
    b"\xa1\xb2\x3c\x4d": (">", 1e9),
}
_SECTION = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6
_RESOLUTION_OPTION, _OFFSET_OPTION = 9, 14
_LARGEST_FRAME = 1 << 20


class Frame(NamedTuple):
    link_type: int
    captured_s: float | None
    data: bytes
    is_cut: bool


class _Interface(NamedTuple):
    link_type: int
    ticks: float
    offset_s: int


_CUT = Frame(0, None, b"", is_cut=True)


def is_capture(content: bytes) -> bool:
    return content[:4] in _PCAP or (content[:4] == _SECTION and content[8:12] in _BYTE_ORDERS)


def frames(content: bytes, source: str) -> Iterator[Frame]:
    try:
        yield from _pcap(content, source) if content[:4] in _PCAP else _pcapng(content, source)
    except struct.error:  # the file ends within a header
        yield _CUT


def _damaged(source: str, start: int) -> InvalidInputError:
    return InvalidInputError(f"{source}, byte {start:,}: the capture is damaged. Repair it, or record it again.")


def _pcap(content: bytes, source: str) -> Iterator[Frame]:
    order, ticks = _PCAP[content[:4]]
    link_type = struct.unpack_from(f"{order}I", content, 20)[0] & 0xFFFF
    start = 24
    while start < len(content):
        seconds, fraction, saved, sent = struct.unpack_from(f"{order}4I", content, start)
        if saved > _LARGEST_FRAME:
            raise _damaged(source, start)
        data = content[start + 16 : start + 16 + saved]
        yield Frame(link_type, seconds + fraction / ticks, data, len(data) < max(saved, sent))
        start += 16 + saved


def _pcapng(content: bytes, source: str) -> Iterator[Frame]:
    start, order = 0, "<"
    interfaces: list[_Interface] = []
    while start < len(content):
        if content[start : start + 4] == _SECTION:
            order, interfaces = _BYTE_ORDERS.get(content[start + 8 : start + 12], order), []
        kind, length = struct.unpack_from(f"{order}2I", content, start)
        body, tail = content[start + 8 : start + length - 4], content[start + length - 4 : start + length]
        if not 12 <= length <= 16 * _LARGEST_FRAME or (len(tail) == 4 and tail != content[start + 4 : start + 8]):
            raise _damaged(source, start)
        try:
            if kind == _INTERFACE:
                interfaces.append(_interface(body, order))
            elif kind in (_PACKET, _OLD_PACKET, _SIMPLE_PACKET):
                yield _packet(kind, body, order, interfaces)
        except (struct.error, IndexError):
            if len(tail) == 4:
                raise _damaged(source, start) from None
        start += length
    if start > len(content):
        yield _CUT


def _interface(body: bytes, order: str) -> _Interface:
    interface = _Interface(struct.unpack_from(f"{order}H", body)[0], 1e6, 0)
    start = 8
    while start + 4 <= len(body):
        code, length = struct.unpack_from(f"{order}2H", body, start)
        if code == _RESOLUTION_OPTION:
            is_binary, exponent = divmod(body[start + 4], 128)
            interface = interface._replace(ticks=(2.0 if is_binary else 10.0) ** exponent)
        elif code == _OFFSET_OPTION:
            interface = interface._replace(offset_s=struct.unpack_from(f"{order}q", body, start + 4)[0])
        start += 4 + length + -length % 4
    return interface


def _packet(kind: int, body: bytes, order: str, interfaces: list[_Interface]) -> Frame:
    if kind == _SIMPLE_PACKET:
        sent = struct.unpack_from(f"{order}I", body)[0]
        return Frame(interfaces[0].link_type, None, body[4 : 4 + sent], len(body) - 4 < sent)
    index, high, low, saved, sent = struct.unpack_from(order + ("5I" if kind == _PACKET else "H2x4I"), body)
    interface, data = interfaces[index], body[20 : 20 + saved]
    captured_s = interface.offset_s + (high << 32 | low) / interface.ticks
    return Frame(interface.link_type, captured_s, data, len(data) < max(saved, sent))
