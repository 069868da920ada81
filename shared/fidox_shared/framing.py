"""The envelope around each message: flag, escaped payload and CRC-32, flag.

Byte stuffing is used rather than COBS because it can keep Ctrl-C and the REPL's other control keys off the
wire, so Ctrl-C stays enabled on the board, and because `bytes.replace` does it at C speed.
"""

from binascii import crc32

MAX_PAYLOAD_BYTES = 8192

_FLAG = b"\x7e"
_ESCAPE = b"\x7d"
# The escape byte comes first, so that it is escaped first and restored last.
_ESCAPES = [(bytes([byte]), bytes([0x7D, byte ^ 0x20])) for byte in (0x7D, 0x7E, 0x01, 0x03, 0x04)]
_CRC_BYTES = 4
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
    return _FLAG + body + _FLAG


class Deframer:
    """Finds whole, checked payloads in a byte stream, however it is split or damaged."""

    def __init__(self) -> None:
        self.damaged = 0
        self._partial = b""

    def feed(self, data: bytes) -> "list[bytes]":
        bodies = (self._partial + data).split(_FLAG)
        self._partial = bodies.pop()
        if len(self._partial) > _MAX_WIRE_BYTES:
            self._partial = b""
            self.damaged += 1
        payloads = []
        for body in bodies:
            if not body:
                continue
            if _ESCAPE in body:
                for plain, escaped in reversed(_ESCAPES):
                    body = body.replace(escaped, plain)
            payload = body[:-_CRC_BYTES]
            if payload and _checksum(payload) == body[-_CRC_BYTES:]:
                payloads.append(payload)
            else:
                self.damaged += 1
        return payloads
