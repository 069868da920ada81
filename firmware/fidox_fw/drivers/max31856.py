"""Maxim MAX31856 thermocouple converter, converting continuously with its open-wire test on."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.ports import SpiDevice

FIRST_CONVERSION_MS = 250

# What read() found.
GOOD, OPEN_WIRE, BAD_VOLTAGE, OUT_OF_RANGE, WAS_RESET = range(5)

_WRITE = 0x80
_CR0, _CR1, _TEMPERATURE, _SR = 0x00, 0x01, 0x0C, 0x0F
_CONTINUOUS, _OPEN_WIRE_TEST, _FILTER_50_HZ = 0x80, 0x10, 0x01
_SR_OPEN, _SR_VOLTAGE, _SR_RANGE = 0x01, 0x02, 0xC0
_TYPES = "BEJKNRST"
_COUNTS_PER_C = 128
_READ_ALL = bytes(_SR + 2)


class Max31856:
    def __init__(self, spi: "SpiDevice", kind: str, mains_hz: int) -> None:
        self.milli_c = 0
        self._spi = spi
        self._cr0 = _CONTINUOUS | _OPEN_WIRE_TEST | (_FILTER_50_HZ if mains_hz == 50 else 0)
        self._cr1 = _TYPES.index(kind)
        self._reply = bytearray(len(_READ_ALL))

    def start(self) -> None:
        # The mains filter may only change while conversion is stopped.
        for register, value in ((_CR0, self._cr0 & ~_CONTINUOUS), (_CR1, self._cr1), (_CR0, self._cr0)):
            self._spi.transfer(bytes((_WRITE | register, value)), bytearray(2))

    def read(self) -> int:
        """On GOOD, `milli_c` is new."""
        reply = self._reply
        self._spi.transfer(_READ_ALL, reply)
        # A chip that was reset, or a stuck data line, reads 0 C with no fault. Only the settings show it.
        if reply[1 + _CR0] != self._cr0 or reply[1 + _CR1] != self._cr1:
            return WAS_RESET
        status = reply[1 + _SR]
        if status & _SR_OPEN:
            return OPEN_WIRE
        if status & _SR_VOLTAGE:
            return BAD_VOLTAGE
        if status & _SR_RANGE:
            return OUT_OF_RANGE
        at = 1 + _TEMPERATURE
        code = reply[at] << 16 | reply[at + 1] << 8 | reply[at + 2]
        if code & 0x800000:
            code -= 0x1000000
        self.milli_c = ((code >> 5) * 1000 + _COUNTS_PER_C // 2) // _COUNTS_PER_C
        return GOOD
