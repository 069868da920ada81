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


class Thermocouple:
    """`milli_c` is None whenever there is no reading to trust."""

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        self.milli_c: "int | None" = None
        self._name = name
        self._alarms = parts.alarms
        self._channel = parts.recorder.channel(f"{name}_c", "C")
        self._chip = max31856.Max31856(
            parts.port.spi_device(config["cs_pin"]), config["type"], parts.hardware["mains_hz"]
        )
        self._start()
        parts.controls.append(self._control)

    def _start(self) -> None:
        self._chip.start()
        self._starting_ms = max31856.FIRST_CONVERSION_MS

    def _control(self, elapsed_ms: int) -> None:
        if self._starting_ms > 0:
            self._starting_ms -= elapsed_ms
            return
        found = self._chip.read()
        if found == max31856.GOOD:
            self.milli_c = self._chip.milli_c
            self._channel.put(self.milli_c)
            return
        self.milli_c = None
        code, advice = _FAULTS[found]
        self._alarms.fault(code, self._name, advice)
        if found == max31856.WAS_RESET:
            self._start()
