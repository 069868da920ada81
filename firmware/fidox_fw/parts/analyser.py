"""The CO2 analyser behind the flame."""

from fidox_fw.drivers.li7000 import Li7000
from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts

_DRIVERS = {"li7000": Li7000}
_RESTART_MS = 3000
_SILENT_MS = 20000


class Analyser:
    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        self._name = name
        self._alarms = parts.alarms
        channel = parts.recorder.channel
        self._co2 = channel(
            f"{name}_ppm", "ppm", stream=True, period_ms=1000 // config["rate_hz"], max=milli(config["max_ppm"])
        )
        self._water = channel(f"{name}_water_mmol_mol", "mmol/mol")
        self._pressure = channel(f"{name}_cell_kpa", "kPa")
        self._temperature = channel(f"{name}_cell_c", "C")
        self._driver = _DRIVERS[config["driver"]](parts.port.uart(config["uart"]), config["rate_hz"], self._on_record)
        self._silent_ms = 0
        self._waited_ms = 0
        self._driver.start()
        parts.polls.append(self._poll)

    def _on_record(self, co2: int, water: int, pressure: int, temperature: int) -> None:
        self._silent_ms = self._waited_ms = 0
        self._co2.put(co2)
        self._water.put(water)
        self._pressure.put(pressure)
        self._temperature.put(temperature)

    def _poll(self, elapsed_ms: int) -> None:
        self._silent_ms += elapsed_ms
        self._waited_ms += elapsed_ms
        self._driver.poll()
        if self._driver.garbled:
            self._driver.garbled = 0
            self._alarms.warn("device_garbled", self._name, "The CO2 analyser sent a bad line. Check its cable.")
        if self._waited_ms > _RESTART_MS:
            self._waited_ms = 0
            self._driver.start()
        if self._silent_ms > _SILENT_MS:
            self._silent_ms = 0
            advice = "The CO2 analyser does not answer. Check its power, cable and baud rate."
            self._alarms.fault("device_silent", self._name, advice)
