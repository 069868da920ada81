"""A live thermocouple's last digits never rest, so a reading that does is no reading."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.heater import Heater
    from fidox_fw.parts.thermocouple import Thermocouple

# The heater pauses first, which costs nothing if the reading moves again. The fault comes after the converter's own
# open-wire test has had its turn, since that names the cause better.
_PAUSE_MS = 1000
_FAULT_MS = 3000
# A loop that was held up has seen one equal reading, not many.
_MOST_PER_READING_MS = 200


class FrozenSensor:
    def __init__(self, name: str, sensor: "Thermocouple", heater: "Heater | None", alarms: "Alarms") -> None:
        self._name = name
        self._sensor = sensor
        self._heater = heater
        self._alarms = alarms
        self._last: "int | None" = None
        self._still_ms = 0

    def control(self, elapsed_ms: int) -> None:
        measured = self._sensor.milli_c
        if measured != self._last or measured is None:
            self._last, self._still_ms = measured, 0
        elif self._still_ms < _FAULT_MS:
            self._still_ms += min(elapsed_ms, _MOST_PER_READING_MS)
        else:
            advice = "The thermocouple's reading does not change. Check its converter, and switch that off and on."
            self._alarms.fault("thermocouple_frozen", self._name, advice)
        if self._heater is not None:
            self._heater.paused = self._still_ms >= _PAUSE_MS
