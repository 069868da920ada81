"""What an ADS1262 reads: a detector's electrometer at every conversion, or a slow gauge once a second."""

from fidox_fw.drivers import ads1262
from fidox_fw.parts.missed import MissedConversions
from fidox_shared.units import MILLI, milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts

_SETTLE_MS = 60
_RESTART_MS = 300
_SILENT_MS = 3000
_GAUGE_PERIOD_MS = 1000
_MICROVOLTS = 1_000_000


class _Adc:
    """Keeps the chip converting, and reports its faults. `_waited_ms` is the time since a sample was due."""

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        self._name = name
        self._alarms = parts.alarms
        self._adc = ads1262.Ads1262(
            parts.port.spi_device(config["cs_pin"]), config["inputs"], config["gain"], config["bypass_pga"]
        )
        self._silent_ms = self._waited_ms = 0
        self._converting = self._unbroken = False
        self._adc.reset()

    def _is_due(self) -> bool:
        raise NotImplementedError

    def _record(self, counts: int, gap_ms: int) -> None:
        """`gap_ms` is the time since the sample before, or 0 if that is not known."""
        raise NotImplementedError

    def _poll(self, elapsed_ms: int) -> None:
        self._waited_ms += elapsed_ms
        self._silent_ms += elapsed_ms
        if not self._converting:
            if self._waited_ms >= _SETTLE_MS:
                self._waited_ms = 0
                self._converting = self._adc.start()
                if not self._converting:
                    self._reset()
        elif self._is_due():
            self._read()
        if self._converting and self._waited_ms > _RESTART_MS:
            self._restart()
        if self._silent_ms > _SILENT_MS:
            self._silent_ms = _SILENT_MS
            advice = "The ADC gives no good samples. Check its power, its SPI wires and any ready wire."
            self._alarms.fault("device_silent", self._name, advice)

    def _read(self) -> None:
        found = self._adc.read()
        if found == ads1262.SAMPLE:
            # A restart and a damaged sample have warnings of their own.
            gap_ms = self._waited_ms if self._unbroken else 0
            self._waited_ms = self._silent_ms = 0
            self._unbroken = True
            self._record(self._adc.counts, gap_ms)
            if self._adc.out_of_range:
                advice = "The signal is past the ADC's range. Lower the gain, and check its inputs and 5 V supply."
                self._alarms.warn("adc_saturated", self._name, advice)
        elif found == ads1262.CORRUPT:
            self._unbroken = False
            self._alarms.warn("device_garbled", self._name, "An ADC sample failed its checksum. Check the SPI wires.")
        elif found == ads1262.WAS_RESET:
            self._restart()

    def _restart(self) -> None:
        self._alarms.warn("adc_reset", self._name, "The ADC stopped and was set up again. Check its supply.")
        self._reset()

    def _reset(self) -> None:
        self._adc.reset()
        self._converting = self._unbroken = False
        self._waited_ms = 0


class Electrometer(_Adc):
    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        super().__init__(parts, name, config)
        self._missed = MissedConversions(name, parts.alarms)
        self._ready = parts.port.ready_pin(config["ready_pin"])
        unit = config["unit"]
        # Reduced by 500, so that both halves of the fraction fit 32 bits.
        scale = (
            config["units_per_volt"] * (ads1262.REFERENCE_MV // 500),
            config["gain"] * ads1262.FULL_SCALE_COUNTS * (1000 // 500),
        )
        self._channel = parts.recorder.channel(
            f"{name}_{unit.lower()}", unit, scale, True, period_ms=ads1262.PERIOD_MS, max=ads1262.FULL_SCALE_COUNTS - 1
        )
        parts.polls.append(self._poll)
        parts.controls.append(self._missed.report)

    def poll_early(self, elapsed_ms: int) -> None:
        """For a pass that the other polls skip. The time is taken back, since the next poll brings it again."""
        self._poll(elapsed_ms)
        self._waited_ms -= elapsed_ms
        self._silent_ms -= elapsed_ms

    @property
    def missed(self) -> int:
        return self._missed.total

    def _is_due(self) -> bool:
        return self._ready.is_low()

    def _record(self, counts: int, gap_ms: int) -> None:
        self._missed.read_after(gap_ms)
        self._channel.put(counts)


class Gauge(_Adc):
    """Its channel counts microvolts, with the offset added."""

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        super().__init__(parts, name, config)
        unit, units_per_volt = config["unit"], config["units_per_volt"]
        self._offset = round(config["offset"] / units_per_volt * _MICROVOLTS)
        scale = (milli(units_per_volt), MILLI * _MICROVOLTS)
        self._channel = parts.recorder.channel(f"{name}_{unit.lower()}", unit, scale, True)
        parts.controls.append(self._poll)

    def _is_due(self) -> bool:
        return self._waited_ms >= 0

    def _record(self, counts: int, gap_ms: int) -> None:
        self._waited_ms = -_GAUGE_PERIOD_MS
        self._channel.put(self._adc.microvolts(counts) + self._offset)
