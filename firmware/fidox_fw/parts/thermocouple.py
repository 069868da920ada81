"""A thermocouple on a MAX31856."""

from fidox_fw.drivers import max31856

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts

_FAULTS = {
    max31856.OPEN_WIRE: ("thermocouple_open", "The thermocouple is open. Check its wires and plug."),
    max31856.BAD_VOLTAGE: (
        "thermocouple_voltage",
        "The thermocouple carries a voltage. Check for a short to a heater.",
    ),
    max31856.OUT_OF_RANGE: ("thermocouple_range", "The thermocouple reads out of range. Check its type and polarity."),
    max31856.WAS_RESET: ("thermocouple_reset", "The converter lost its settings. Check its supply and SPI wires."),
}
# Trouble is a glitch, and no fault, until the last new reading is this old.
_GLITCH_MS = 1000
# A reading further than this from where its neighbours point is believed only once so many have been.
_LEAP_MILLI_C = 4000
_LEAP_READINGS = 5


class Thermocouple:
    """`milli_c` is None whenever there is no reading to trust. While `doubted`, it is the last good one."""

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        self.milli_c: "int | None" = None
        self.doubted = False
        self._name = name
        self._alarms = parts.alarms
        self._channel = parts.recorder.channel(f"{name}_c", "C")
        self._chip = max31856.Max31856(
            parts.port.spi_device(config["cs_pin"]), config["type"], parts.hardware["mains_hz"]
        )
        self._age_ms = self._pace = self._leaps = self._leapt_to = 0
        self._start()
        parts.controls.append(self._control)

    def _start(self) -> None:
        self._chip.start()
        self._starting_ms = max31856.FIRST_CONVERSION_MS

    def _control(self, elapsed_ms: int) -> None:
        if self._age_ms < _GLITCH_MS:
            self._age_ms += elapsed_ms
        if self._starting_ms > 0:
            self._starting_ms -= elapsed_ms
            return
        found = self._chip.read()
        if found == max31856.GOOD:
            self._take(self._chip.milli_c)
            return
        self.doubted = True
        if self._age_ms >= _GLITCH_MS:
            self.milli_c = None
            code, advice = _FAULTS[found]
            self._alarms.fault(code, self._name, advice)
        if found == max31856.WAS_RESET or (found == max31856.OPEN_WIRE and self.milli_c is not None):
            # Starting afresh also repeats the open-wire test, which would otherwise stand for 1.6 s.
            self._start()

    def _take(self, milli_c: int) -> None:
        last = self.milli_c
        change = 0 if last is None else abs(milli_c - last)
        if change > _LEAP_MILLI_C + 2 * self._pace:
            self._leaps += 1
            if self._leaps < _LEAP_READINGS:
                self.doubted, self._leapt_to = True, milli_c
                return
            change = abs(milli_c - self._leapt_to)
        elif self.doubted and last is not None:
            self._alarms.warn("device_garbled", self._name, "A reading was left out. Check the thermocouple's wires.")
        if milli_c != last:
            self._age_ms = 0
        # The pace of the last few readings, since two in a row may be the same conversion.
        self._pace = max(change, self._pace * 3 // 4)
        self.milli_c, self.doubted, self._leaps = milli_c, False, 0
        self._channel.put(milli_c)
