"""Omega CN7500 temperature controller, over Modbus RTU. All that is written to it is also read back."""

from fidox_fw.drivers import modbus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_PROCESS_VALUE, _SETPOINT, _OUTPUT_1, _RUN_BIT = 0x1000, 0x1001, 0x1012, 0x0814
_ONE = b"\x00\x01"
_READ_MS = 500
_POWER_MS = 1000
_CHECK_MS = 1000
# A ramp rewrites the setpoint no more often than this.
_WRITE_MS = 1000
_MAX_REFUSALS = 3
# The controller reports its sensor's faults as temperatures below absolute zero.
_LOWEST_TENTHS = -2730


class Cn7500:
    """Temperatures are in tenths of a degree. Calls `on_reading` with each one, or with None for a sensor fault.

    While it runs, calls `on_power` with the heater's power in thousandths.
    """

    reply_ms = 200

    def __init__(
        self, address: int, on_reading: "Callable[[int | None], None]", on_power: "Callable[[int], None] | None" = None
    ) -> None:
        self._address = address
        self._on_reading = on_reading
        self._on_power = on_power
        self._read_power = modbus.request(address, modbus.READ_WORD, _OUTPUT_1, _ONE)
        self._read_temperature = modbus.request(address, modbus.READ_WORD, _PROCESS_VALUE, _ONE)
        self._read_setpoint = modbus.request(address, modbus.READ_WORD, _SETPOINT, _ONE)
        self._read_running = modbus.request(address, modbus.READ_BIT, _RUN_BIT, _ONE)
        self._write_setpoint = modbus.request(address, modbus.WRITE_WORDS, _SETPOINT, _ONE + b"\x02\x00\x00")
        self._run = modbus.request(address, modbus.WRITE_BIT, _RUN_BIT, b"\xff\x00")
        self._stop = modbus.request(address, modbus.WRITE_BIT, _RUN_BIT, b"\x00\x00")
        self._wanted: "int | None" = None
        self._written: "int | None" = None
        # Whether the setpoint last read back was the one written, and whether to write it again.
        self._confirmed = self._rewrite = False
        # As last written or read. It may have been left running.
        self._running = True
        self._setpoint_refusals = self._run_refusals = 0
        self._unanswered: "bytearray | None" = None
        self._check = self._read_running
        self._read_due_ms = self._power_due_ms = self._check_due_ms = self._write_due_ms = 0

    def set(self, tenths: "int | None") -> None:
        """Hold this temperature, or with None stop."""
        if self._wanted is None:
            self._written, self._confirmed = None, False
            self._setpoint_refusals = self._write_due_ms = 0
        self._wanted = tenths

    def refusing(self) -> bool:
        return self._run_refusals >= _MAX_REFUSALS or (
            self._wanted is not None and self._setpoint_refusals >= _MAX_REFUSALS
        )

    def request(self, elapsed_ms: int, may_send: bool) -> "bytearray | None":
        if self._read_due_ms > 0:
            self._read_due_ms -= elapsed_ms
        if self._power_due_ms > 0:
            self._power_due_ms -= elapsed_ms
        if self._check_due_ms > 0:
            self._check_due_ms -= elapsed_ms
        if self._write_due_ms > 0:
            self._write_due_ms -= elapsed_ms
        if not may_send:
            return None
        self._unanswered = self._next_request()
        return self._unanswered

    def reply(self, frame: "modbus.FrameReader") -> bool:
        asked = self._unanswered
        if asked is None or frame.address != self._address or frame.function & ~modbus.EXCEPTION != asked[1]:
            return False
        self._unanswered = None
        if frame.function & modbus.EXCEPTION:
            # A refused write shows when it is read back, and a refused read as silence.
            return True
        if asked is self._read_temperature:
            self._on_reading(frame.value if frame.value >= _LOWEST_TENTHS else None)
        elif asked is self._read_power and self._on_power is not None:
            self._on_power(max(0, min(1000, frame.value)))
        elif asked is self._read_setpoint:
            self._confirmed = frame.value == self._written
            self._rewrite = not self._confirmed
            self._setpoint_refusals = 0 if self._confirmed else min(self._setpoint_refusals + 1, _MAX_REFUSALS)
        elif asked is self._read_running:
            self._run_refusals = 0 if frame.value == self._running else min(self._run_refusals + 1, _MAX_REFUSALS)
            self._running = frame.value == 1
        return True

    def _next_request(self) -> "bytearray | None":
        wanted = self._wanted
        if wanted is None and self._running:
            self._running = False
            return self._stop
        if self._unanswered is not None:
            # An answer does not name its register, so a late setpoint could pass for a temperature.
            # Answers come in order: once this one of another shape is in, no late one is left.
            return self._read_running
        if self._read_due_ms <= 0:
            self._read_due_ms = _READ_MS
            return self._read_temperature
        if wanted is not None:
            if (wanted != self._written or self._rewrite) and self._write_due_ms <= 0:
                self._written, self._rewrite, self._write_due_ms = wanted, False, _WRITE_MS
                if not self._running:
                    self._check, self._check_due_ms = self._read_setpoint, 0
                frame = self._write_setpoint
                frame[-4] = wanted >> 8 & 0xFF
                frame[-3] = wanted & 0xFF
                return modbus.seal(frame)
            # It must never run towards a setpoint left from before.
            if self._confirmed and not self._running:
                self._running = True
                return self._run
            if self._running and self._on_power is not None and self._power_due_ms <= 0:
                self._power_due_ms = _POWER_MS
                return self._read_power
        if self._check_due_ms > 0:
            return None
        check, self._check_due_ms = self._check, _CHECK_MS
        self._check = self._read_setpoint if wanted is not None and check is self._read_running else self._read_running
        return check
