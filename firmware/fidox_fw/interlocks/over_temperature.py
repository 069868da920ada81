"""No zone may pass its trip temperature, whether or not it is being heated."""

from fidox_shared.units import milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.heater import Heater


class OverTemperature:
    def __init__(self, heater: "Heater", alarms: "Alarms") -> None:
        self._heater = heater
        self._alarms = alarms
        self._trip = milli(heater.config["trip_c"])

    def control(self, elapsed_ms: int) -> None:
        measured = self._heater.sensor.milli_c
        if measured is not None and measured > self._trip:
            advice = "The zone passed its trip_c. Check the heater's relay and that the thermocouple sits in the zone."
            self._alarms.fault("over_temperature", self._heater.name, advice)
