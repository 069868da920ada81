"""The envelope around each message: flag, escaped payload and CRC-32, flag.

Byte stuffing is used rather than COBS because it can keep Ctrl-C and the REPL's other control keys off the
wire, where a board at its REPL would obey them, and because `bytes.replace` does it at C speed.
"""

from binascii import crc32

MAX_PAYLOAD_BYTES = 8192

_FLAG = b"\x7e"
_ESCAPE = b"\x7d"
# The escape byte comes first, so that it is escaped first and restored last.
_ESCAPES = [(bytes([byte]), bytes([0x7D, byte ^ 0x20])) for byte in (0x7D, 0x7E, 0x01, 0x03, 0x04)]
_CRC_BYTES = 4
_PIECE_BYTES = 128
_MAX_WIRE_BYTES = 2 * (MAX_PAYLOAD_BYTES + _CRC_BYTES)


def _checksum(payload: bytes) -> bytes:
    checksum: int = crc32(payload)
    return checksum.to_bytes(_CRC_BYTES, "little")


def frame(payload: bytes) -> bytes:
    """The bytes that carry `payload`. The leading flag cuts off whatever garbage came before."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise ValueError(f"a message of {len(payload)} bytes is over the link's limit of {MAX_PAYLOAD_BYTES}")
    body = payload + _checksum(payload)
    for plain, escaped in _ESCAPES:
        body = body.replace(plain, escaped)
    return b"".join((_FLAG, body, _FLAG))


def _unescaped(data: bytes) -> bytes:
    if _ESCAPE in data:
        for plain, escaped in reversed(_ESCAPES):
            data = data.replace(escaped, plain)
    return data


class Deframer:
    """Finds whole, checked payloads in a byte stream, however it is split or damaged."""

    def __init__(self) -> None:
        self.damaged = 0
        # The unfinished frame, unescaped as it comes, so that no one call has all of a long one to do.
        self._pieces: "list[bytes]" = []
        self._wire_bytes = 0
        self._half_escape = b""

    def feed(self, data: bytes) -> "list[bytes]":
        stretches = data.split(_FLAG)
        unfinished = stretches.pop()
        payloads = []
        for stretch in stretches:
            if self._wire_bytes:
                self._add(stretch)
                body = b"".join(self._pieces) + self._half_escape
                self._forget()
            elif stretch:
                body = _unescaped(stretch)
            else:
                continue
            payload = body[:-_CRC_BYTES]
            if payload and _checksum(payload) == body[-_CRC_BYTES:]:
                payloads.append(payload)
            else:
                self.damaged += 1
        if unfinished:
            self._add(unfinished)
        if self._wire_bytes > _MAX_WIRE_BYTES:
            self._forget()
            self.damaged += 1
        return payloads

    def _add(self, stretch: bytes) -> None:
        self._wire_bytes += len(stretch)
        stretch, self._half_escape = self._half_escape + stretch, b""
        if stretch[-1:] == _ESCAPE:
            stretch, self._half_escape = stretch[:-1], _ESCAPE
        stretch = _unescaped(stretch)
        # Bytes that come one by one must not each take an object of the heap.
        if self._pieces and len(self._pieces[-1]) < _PIECE_BYTES:
            self._pieces[-1] += stretch
        else:
            self._pieces.append(stretch)

    def _forget(self) -> None:
        self._pieces.clear()
        self._wire_bytes, self._half_escape = 0, b""
