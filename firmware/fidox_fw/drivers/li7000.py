"""LI-COR LI-7000 CO2/H2O analyser, streaming cell B."""

from fidox_fw.drivers.text import LineReader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.ports import Stream

_SOURCES = '"CO2B um/m" "H2OB mm/m" "P kPa" "T C"'
_FIELDS = 5


class Li7000:
    """Calls `on_record` with CO2 (ppm), H2O (mmol/mol), pressure (kPa) and temperature (C), in thousandths."""

    def __init__(self, stream: "Stream", rate_hz: int, on_record: "Callable[[int, int, int, int], None]") -> None:
        self.garbled = 0
        self._stream = stream
        self._rate_hz = rate_hz
        self._on_record = on_record
        self._reader = LineReader(stream, self._on_line)
        self._accepted = False

    def start(self) -> None:
        """Ask for our columns. Records count only after the OK, since earlier ones may hold other columns."""
        self._accepted = False
        filter_ms = 500 // self._rate_hz
        setup = f"(RS232 (Rate {self._rate_hz}Hz) (Sources ({_SOURCES})) (Timestamp None))"
        self._stream.write(f"{setup} (Filter (Time 0.{filter_ms:03d}))\n".encode())

    def poll(self) -> None:
        self._reader.poll()

    def _on_line(self, reader: LineReader) -> None:
        fields = reader.split()
        if fields == 1 and reader.field_is(0, b"OK"):
            self._accepted = True
            return
        if not self._accepted or (fields and reader.field_is(0, b"DATAH")):
            return
        if fields == _FIELDS and reader.field_is(0, b"DATA"):
            co2, water = reader.milli(1), reader.milli(2)
            pressure, temperature = reader.milli(3), reader.milli(4)
            if co2 is not None and water is not None and pressure is not None and temperature is not None:
                self._on_record(co2, water, pressure, temperature)
                return
        self.garbled += 1
