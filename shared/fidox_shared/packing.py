"""The part of msgpack that the board speaks: nil, booleans, 32-bit integers, text, arrays and maps."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

MAX_INT_BYTES = 5

_NIL, _FALSE, _TRUE = 0xC0, 0xC2, 0xC3
_UINT8, _UINT16, _UINT32 = 0xCC, 0xCD, 0xCE
_INT8, _INT16, _INT32 = 0xD0, 0xD1, 0xD2
_FIX_MAP, _FIX_ARRAY, _FIX_TEXT = 0x80, 0x90, 0xA0
_TEXT8, _TEXT16, _ARRAY16, _MAP16 = 0xD9, 0xDA, 0xDC, 0xDE
_INT_BYTES = {_UINT8: 1, _UINT16: 2, _UINT32: 4, _INT8: 1, _INT16: 2, _INT32: 4}
_INT_FORMATS = {_UINT8: "B", _UINT16: ">H", _UINT32: ">I", _INT8: "b", _INT16: ">h", _INT32: ">i"}
_CONSTANTS = {None: bytes((_NIL,)), False: bytes((_FALSE,)), True: bytes((_TRUE,))}
_LONG_OPENINGS = (_ARRAY16, _MAP16)
_MAX_DEPTH = 8


def write_int(buffer: bytearray, at: int, value: int) -> int:
    """Pack `value` into `buffer` and return the next position. Allocates nothing for 31-bit values."""
    if -32 <= value < 128:
        buffer[at] = value & 0xFF
        return at + 1
    if -128 <= value < 256:
        buffer[at] = _INT8 if value < 0 else _UINT8
        buffer[at + 1] = value & 0xFF
        return at + 2
    if -32768 <= value < 65536:
        buffer[at] = _INT16 if value < 0 else _UINT16
        buffer[at + 1] = (value >> 8) & 0xFF
        buffer[at + 2] = value & 0xFF
        return at + 3
    top = value >> 24
    if not -128 <= top < 256:
        raise ValueError("integer wider than 32 bits")
    buffer[at] = _INT32 if value < 0 else _UINT32
    buffer[at + 1] = top & 0xFF
    buffer[at + 2] = (value >> 16) & 0xFF
    buffer[at + 3] = (value >> 8) & 0xFF
    buffer[at + 4] = value & 0xFF
    return at + 5


def array_header(length: int) -> bytes:
    return _header(length, 16, _FIX_ARRAY, _ARRAY16)


def map_header(length: int) -> bytes:
    return _header(length, 16, _FIX_MAP, _MAP16)


def pack(value: "Any") -> bytes:
    if value is None or value is True or value is False:
        return _CONSTANTS[value]
    if isinstance(value, int):
        return _packed_int(value)
    if isinstance(value, str):
        text = value.encode()
        return _header(len(text), 32, _FIX_TEXT, _TEXT16) + text
    # Pieces are joined once: on a Pico, a buffer that grows must search the heap for room each time.
    if isinstance(value, dict):
        return map_header(len(value)) + b"".join([pack(each) for pair in value.items() for each in pair])
    if isinstance(value, (list, tuple)):
        return array_header(len(value)) + b"".join([pack(each) for each in value])
    raise TypeError(f"cannot pack {type(value)}")


def unpack(data: bytes) -> "Any":
    """The one value in `data`. Anything else raises ValueError."""
    value, end = unpack_at(data, 0, _MAX_DEPTH)
    if end != len(data):
        raise ValueError("bytes after the message")
    return value


def unpack_in_pieces(data: bytes, values: int, pause: int) -> "Generator[int, None, Any]":
    """Returns what `unpack` does, but yields `pause` each time that it has read so many values."""
    at = count = 0
    # The array or map being filled: its items, how many it is to have, and its kind. `outer` holds those around it.
    items: "list[Any]" = []
    length, family = 1, _FIX_ARRAY
    outer: "list[tuple[list[Any], int, int]]" = []
    while outer or not items:
        if len(items) == length:
            value = items if family == _FIX_ARRAY else _as_map(items)
            items, length, family = outer.pop()
            items.append(value)
            continue
        count += 1
        if not count % values:
            yield pause
        tag = data[at] if at < len(data) else _NIL
        if _FIX_MAP <= tag < _FIX_TEXT or tag in _LONG_OPENINGS:
            if len(outer) == _MAX_DEPTH:
                raise ValueError("message nested too deeply")
            outer.append((items, length, family))
            items = []
            family, length, at = _opening(data, at)
        else:
            value, at = _plain_value(data, at)
            items.append(value)
    if at != len(data):
        raise ValueError("bytes after the message")
    return items[0]


def _header(length: int, fixed_limit: int, fixed_tag: int, long_tag: int) -> bytes:
    if length < fixed_limit:
        return bytes((fixed_tag | length,))
    return bytes((long_tag, length >> 8, length & 0xFF))


def _packed_int(value: int) -> bytes:
    if -32 <= value < 128:
        return struct.pack("b", value)
    if -128 <= value < 256:
        return struct.pack("BB", _INT8 if value < 0 else _UINT8, value & 0xFF)
    if -32768 <= value < 65536:
        return struct.pack(">BH", _INT16 if value < 0 else _UINT16, value & 0xFFFF)
    if not -128 <= value >> 24 < 256:
        raise ValueError("integer wider than 32 bits")
    return struct.pack(">Bi", _INT32, value) if value < 0 else struct.pack(">BI", _UINT32, value)


def _take(data: bytes, at: int, count: int) -> bytes:
    if at + count > len(data):
        raise ValueError("message cut short")
    return data[at : at + count]


def unpack_at(data: bytes, at: int, depth: int) -> "tuple[Any, int]":
    """The value that starts at `at`, nested no deeper than `depth`, and the position after it."""
    tag = _take(data, at, 1)[0]
    if not (_FIX_MAP <= tag < _FIX_TEXT or tag in _LONG_OPENINGS):
        return _plain_value(data, at)
    if depth == 0:
        raise ValueError("message nested too deeply")
    family, length, at = _opening(data, at)
    items = []
    for _ in range(length):
        item, at = unpack_at(data, at, depth - 1)
        items.append(item)
    return (items if family == _FIX_ARRAY else _as_map(items)), at


def _opening(data: bytes, at: int) -> "tuple[int, int, int]":
    """Of an array or a map: which it is, how many values it holds with its keys, and where the first starts."""
    tag = data[at]
    if tag < _FIX_TEXT:
        family, length, at = tag & 0xF0, tag & 0x0F, at + 1
    else:
        family = _FIX_MAP if tag == _MAP16 else _FIX_ARRAY
        length, at = int.from_bytes(_take(data, at + 1, 2), "big"), at + 3
    return family, 2 * length if family == _FIX_MAP else length, at


def _as_map(items: "list[Any]") -> "dict[str, Any]":
    pairs = {}
    for at in range(0, len(items), 2):
        if not isinstance(items[at], str):
            raise ValueError("a map key is not text")
        pairs[items[at]] = items[at + 1]
    return pairs


def _plain_value(data: bytes, at: int) -> "tuple[Any, int]":
    if at >= len(data):
        raise ValueError("message cut short")
    tag = data[at]
    at += 1
    if tag < 0x80 or tag >= 0xE0:
        return (tag if tag < 0x80 else tag - 256), at
    if tag < _NIL:
        return _take(data, at, tag - _FIX_TEXT).decode(), at + tag - _FIX_TEXT
    if tag in _INT_BYTES:
        size = _INT_BYTES[tag]
        return struct.unpack(_INT_FORMATS[tag], _take(data, at, size))[0], at + size
    if tag == _NIL or _FALSE <= tag <= _TRUE:
        return (None if tag == _NIL else tag == _TRUE), at
    if tag not in (_TEXT8, _TEXT16):
        raise ValueError(f"msgpack type {tag:#x} is not used on this link")
    start = at + (1 if tag == _TEXT8 else 2)
    size = int.from_bytes(_take(data, at, start - at), "big")
    return _take(data, start, size).decode(), start + size
