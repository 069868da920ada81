"""Modbus RTU frames. They are found by shape and CRC, since the loop is too slow to time the gaps between them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.ports import Stream

READ_BIT, READ_WORD, WRITE_BIT, WRITE_WORDS, EXCEPTION = 0x02, 0x03, 0x05, 0x10, 0x80

_REFUSALS = tuple(function | EXCEPTION for function in (READ_BIT, READ_WORD, WRITE_BIT, WRITE_WORDS))
_HIGHEST_EXCEPTION_CODE = 11
_LONGEST = 8


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


_CRC_TABLE = tuple(_crc_of_byte(byte) for byte in range(256))


def _crc(data: bytearray, start: int, end: int) -> int:
    crc = 0xFFFF
    for at in range(start, end):
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ data[at]) & 0xFF]
    return crc


def seal(frame: bytearray) -> bytearray:
    """Write the CRC into the frame's last two bytes."""
    crc = _crc(frame, 0, len(frame) - 2)
    frame[-2] = crc & 0xFF
    frame[-1] = crc >> 8
    return frame


def request(address: int, function: int, register: int, data: bytes) -> bytearray:
    return seal(bytearray(bytes((address, function, register >> 8, register & 0xFF)) + data + bytes(2)))


class FrameReader:
    """Hands each whole reply about one bit or word to `on_frame`. `value` is what was read, signed."""

    def __init__(self, stream: "Stream", on_frame: "Callable[[FrameReader], None]") -> None:
        self.address = self.function = self.value = 0
        self._stream = stream
        self._on_frame = on_frame
        self._chunk = bytearray(32)
        self._last = bytearray(_LONGEST)

    def poll(self) -> None:
        chunk, last = self._chunk, self._last
        count = len(chunk)
        while count == len(chunk):
            count = self._stream.readinto(chunk)
            for at in range(count):
                for place in range(_LONGEST - 1):
                    last[place] = last[place + 1]
                last[-1] = chunk[at]
                # The shorter a reply, the later it starts among the last eight bytes.
                if last[1] == WRITE_BIT or last[1] == WRITE_WORDS:
                    self._offer(0, 0)
                if last[2] == READ_WORD and last[3] == 2:
                    self._offer(1, (last[4] << 8 | last[5]) - (last[4] >> 7 << 16))
                if last[3] == READ_BIT and last[4] == 1:
                    self._offer(2, last[5] & 1)
                if last[4] in _REFUSALS and last[5] <= _HIGHEST_EXCEPTION_CODE:
                    self._offer(3, last[5])

    def _offer(self, start: int, value: int) -> None:
        last = self._last
        if _crc(last, start, _LONGEST) == 0:
            self.address, self.function, self.value = last[start], last[start + 1], value
            self._on_frame(self)
