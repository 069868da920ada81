"""TI ADS1262: continuous conversion at 20 samples a second behind the FIR filter, which rejects 50 and 60 Hz."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.ports import SpiDevice

PERIOD_MS = 50
# Counts are the top 24 bits: the full code would be a heap object on a Pico, and its last byte is noise.
FULL_SCALE_COUNTS = 1 << 23
REFERENCE_MV = 2500

# What read() found.
SAMPLE, STALE, CORRUPT, WAS_RESET = range(4)

_RESET, _START1, _RDATA1, _RREG, _WREG = 0x06, 0x08, 0x12, 0x20, 0x40
_POWER, _MODE0 = 0x01, 0x03
_REFERENCE_ON_AND_RESET_FLAG_CLEAR = 0x01
_CONTINUOUS, _FIR_FILTER, _RATE_20_SPS, _BYPASS_PGA = 0x00, 0x80, 0x04, 0x80
_STATUS_NEW, _STATUS_REFERENCE_LOW, _STATUS_PGA_ALARMS, _STATUS_RESET = 0x40, 0x10, 0x0E, 0x01
_CHECKSUM_OFFSET = 0x9B
_READ = bytes((_RDATA1, 0, 0, 0, 0, 0, 0))
_GAINS = (1, 2, 4, 8, 16, 32)


class Ads1262:
    def __init__(self, spi: "SpiDevice", inputs: "list[int]", gain: int, bypass_pga: bool) -> None:
        self.counts = 0
        self.out_of_range = False
        self._spi = spi
        self._gain = gain
        # A bypassed PGA still raises its alarms, as for an input near ground, but the signal does not pass it.
        self._range_alarms = _STATUS_REFERENCE_LOW | (0 if bypass_pga else _STATUS_PGA_ALARMS)
        self._reply = bytearray(len(_READ))
        mode2 = (_BYPASS_PGA if bypass_pga else 0) | _GAINS.index(gain) << 4 | _RATE_20_SPS
        self._modes = bytes((_CONTINUOUS, _FIR_FILTER, mode2, inputs[0] << 4 | inputs[1]))

    def reset(self) -> None:
        """Leave 50 ms before start(), for the reference to settle."""
        self._command(bytes((_RESET,)))

    def start(self) -> bool:
        """Configure and start converting. False if the chip did not keep its settings."""
        last = len(self._modes) - 1
        self._command(bytes((_WREG | _POWER, 0, _REFERENCE_ON_AND_RESET_FLAG_CLEAR)))
        self._command(bytes((_WREG | _MODE0, last)) + self._modes)
        if bytes(self._command(bytes((_RREG | _MODE0, last)) + bytes(len(self._modes)))[2:]) != self._modes:
            return False
        self._command(bytes((_START1,)))
        return True

    def read(self) -> int:
        """Fetch the held conversion. On SAMPLE, `counts` and `out_of_range` are new."""
        reply = self._reply
        self._spi.transfer(_READ, reply)
        if (reply[2] + reply[3] + reply[4] + reply[5] + _CHECKSUM_OFFSET) & 0xFF != reply[6]:
            return CORRUPT
        status = reply[1]
        if status & _STATUS_RESET:
            return WAS_RESET
        if not status & _STATUS_NEW:
            return STALE
        counts = reply[2] << 16 | reply[3] << 8 | reply[4]
        if counts >= FULL_SCALE_COUNTS:
            counts -= 2 * FULL_SCALE_COUNTS
        self.counts = counts
        self.out_of_range = status & self._range_alarms != 0 or not -FULL_SCALE_COUNTS < counts < FULL_SCALE_COUNTS - 1
        return SAMPLE

    def microvolts(self, counts: int) -> int:
        # A count is 78125 / 2**18 microvolts. It is multiplied in halves, so that the products stay small integers.
        sixty_fourths = (counts >> 12) * 78125 + ((counts & 0xFFF) * 78125 >> 12)
        return (sixty_fourths // self._gain + 32) >> 6

    def _command(self, sent: bytes) -> bytearray:
        received = bytearray(len(sent))
        self._spi.transfer(sent, received)
        return received
