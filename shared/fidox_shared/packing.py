"""The part of msgpack that the board speaks: nil, booleans, 32-bit integers, text, arrays and maps."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_INT_BYTES = 5

_NIL, _FALSE, _TRUE = 0xC0, 0xC2, 0xC3
_UINT8, _UINT16, _UINT32 = 0xCC, 0xCD, 0xCE
_INT8, _INT16, _INT32 = 0xD0, 0xD1, 0xD2
_FIX_MAP, _FIX_ARRAY, _FIX_TEXT = 0x80, 0x90, 0xA0
_TEXT8, _TEXT16, _ARRAY16, _MAP16 = 0xD9, 0xDA, 0xDC, 0xDE
_INT_BYTES = {_UINT8: 1, _UINT16: 2, _UINT32: 4, _INT8: 1, _INT16: 2, _INT32: 4}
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


def pack(value: "Any") -> bytes:
    out = bytearray()
    _pack_into(out, value, bytearray(MAX_INT_BYTES))
    return bytes(out)


def unpack(data: bytes) -> "Any":
    """The one value in `data`. Anything else raises ValueError."""
    value, end = unpack_at(data, 0, _MAX_DEPTH)
    if end != len(data):
        raise ValueError("bytes after the message")
    return value


def _header(length: int, fixed_limit: int, fixed_tag: int, long_tag: int) -> bytes:
    if length < fixed_limit:
        return bytes((fixed_tag | length,))
    return bytes((long_tag, length >> 8, length & 0xFF))


def _pack_into(out: bytearray, value: "Any", scratch: bytearray) -> None:
    if value is None:
        out.append(_NIL)
    elif value is True or value is False:
        out.append(_TRUE if value else _FALSE)
    elif isinstance(value, int):
        out.extend(scratch[: write_int(scratch, 0, value)])
    elif isinstance(value, str):
        text = value.encode()
        out.extend(_header(len(text), 32, _FIX_TEXT, _TEXT16))
        out.extend(text)
    elif isinstance(value, dict):
        out.extend(_header(len(value), 16, _FIX_MAP, _MAP16))
        for key, item in value.items():
            _pack_into(out, key, scratch)
            _pack_into(out, item, scratch)
    elif isinstance(value, (list, tuple)):
        out.extend(array_header(len(value)))
        for item in value:
            _pack_into(out, item, scratch)
    else:
        raise TypeError(f"cannot pack {type(value)}")


def _take(data: bytes, at: int, count: int) -> bytes:
    if at + count > len(data):
        raise ValueError("message cut short")
    return data[at : at + count]


def unpack_at(data: bytes, at: int, depth: int) -> "tuple[Any, int]":
    """The value that starts at `at`, nested no deeper than `depth`, and the position after it."""
    tag = _take(data, at, 1)[0]
    at += 1
    if tag < 0x80 or tag >= 0xE0:
        return (tag if tag < 0x80 else tag - 256), at
    if tag in (_NIL, _FALSE, _TRUE):
        return (None if tag == _NIL else tag == _TRUE), at
    if tag in _INT_BYTES:
        size = _INT_BYTES[tag]
        value = int.from_bytes(_take(data, at, size), "big")
        if tag >= _INT8 and data[at] & 0x80:
            value -= 1 << (8 * size)
        return value, at + size

    if tag < _NIL:
        family = _FIX_TEXT if tag >= _FIX_TEXT else tag & 0xF0
        length = tag - family
    elif tag in (_TEXT8, _TEXT16, _ARRAY16, _MAP16):
        family = _FIX_MAP if tag == _MAP16 else _FIX_ARRAY if tag == _ARRAY16 else _FIX_TEXT
        size = 1 if tag == _TEXT8 else 2
        length = int.from_bytes(_take(data, at, size), "big")
        at += size
    else:
        raise ValueError(f"msgpack type {tag:#x} is not used on this link")

    if family == _FIX_TEXT:
        return _take(data, at, length).decode(), at + length
    if depth == 0:
        raise ValueError("message nested too deeply")
    items = []
    for _ in range(2 * length if family == _FIX_MAP else length):
        item, at = unpack_at(data, at, depth - 1)
        items.append(item)
    if family == _FIX_ARRAY:
        return items, at
    if not all(isinstance(key, str) for key in items[::2]):
        raise ValueError("a map key is not text")
    return dict(zip(items[::2], items[1::2])), at
