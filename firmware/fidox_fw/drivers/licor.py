"""LI-COR CO2 analysers, streaming. None sends a checksum, so each record is held against whatever can vouch for it."""

from fidox_fw.drivers.absorptance import AbsorptanceCheck
from fidox_fw.drivers.text import LineReader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fidox_fw.ports import Stream

    OnRecord = Callable[[int, int, int, int], None]

_LI7000_SOURCES = (b"CO2B um/m", b"H2OB mm/m", b"P kPa", b"T C", b"CO2A um/m", b"CO2D um/m")
_LI6262_CHANNELS = (22, 32, 43, 42, 24)


class Licor:
    """Calls `on_record` with CO2 (ppm), H2O (mmol/mol), pressure (kPa) and temperature (C), in thousandths.

    Sets `garbled` when it has left a line out. `spike_ppm` is well clear of the model's noise.
    """

    has_water = True
    spike_ppm = 8.0
    _line_bytes = 128

    def __init__(self, stream: "Stream", config: "dict[str, Any]", on_record: "OnRecord") -> None:
        self.garbled = False
        self._stream = stream
        self._rate_hz: int = config["rate_hz"]
        self._cross_check: bool = config["cross_check"]
        self._on_record = on_record
        self._reader = LineReader(stream, self._on_line, self._line_bytes)
        self._ready = False
        self._values = [0] * len(_LI7000_SOURCES)
        self._steps = [0] * len(_LI7000_SOURCES)

    def start(self) -> None:
        """Ask for our columns. Records count only once the analyser is ready, since earlier ones may hold others."""
        self._ready = False
        self._stream.write(self._setup().encode())

    def poll(self) -> None:
        self._reader.poll()

    def _setup(self) -> str:
        raise NotImplementedError

    def _on_line(self, reader: LineReader) -> None:
        raise NotImplementedError

    def _read_columns(self, first: int, count: int) -> bool:
        for column in range(count):
            value = self._reader.milli(first + column)
            if value is None:
                return False
            self._values[column] = value
            self._steps[column] = self._reader.step
        return True

    def _plausible(self) -> bool:
        """Wide limits, but narrow enough to tell the columns apart."""
        values = self._values
        return (
            -1_000_000 <= values[0] <= 100_000_000
            and -20_000 <= values[1] <= 120_000
            and 15_000 <= values[2] <= 150_000
            and -30_000 <= values[3] <= 75_000
        )

    def _deliver(self, good: bool) -> None:
        if good:
            values = self._values
            self._on_record(values[0], values[1], values[2], values[3])
        else:
            self.garbled = True


class Li7000(Licor):
    """Reads cell B. Cell A and the difference come too, as a check on it."""

    spike_ppm = 0.5

    def _setup(self) -> str:
        sources = " ".join('"' + name.decode() + '"' for name in _LI7000_SOURCES)
        output = f"(RS232 (Rate {self._rate_hz}Hz) (Sources ({sources})) (Timestamp None))"
        return f"{output} (Filter (Time 0.{500 // self._rate_hz:03d}))\n"

    def _on_line(self, reader: LineReader) -> None:
        fields = reader.split()
        if fields == 1 and reader.field_is(0, b"OK"):
            self._ready = True
        elif not self._ready:
            return
        elif fields and reader.field_is(0, b"DATAH"):
            self._ready = self._is_our_header(reader)
            if not self._ready:
                self.garbled = True
        else:
            count = len(_LI7000_SOURCES)
            whole = fields == 1 + count and reader.field_is(0, b"DATA") and self._read_columns(1, count)
            self._deliver(whole and self._plausible() and self._cells_agree())

    def _is_our_header(self, reader: LineReader) -> bool:
        at = 0
        for name in _LI7000_SOURCES:
            at = reader.find(name, at)
            if at < 0:
                return False
        return True

    def _cells_agree(self) -> bool:
        values, steps = self._values, self._steps
        rounding = steps[0] // 2 + steps[4] // 2 + steps[5] // 2 + 2
        return not self._cross_check or abs(values[0] - values[4] - values[5]) <= rounding


class Li6262(Licor):
    """Its records carry no names, and it acknowledges nothing. CO2 comes in Pa too, as a check."""

    spike_ppm = 2.0
    _stale = 0

    def _setup(self) -> str:
        # So many records may be on their way while the commands take effect.
        self._stale = 2
        channels = ",".join(str(channel) for channel in _LI6262_CHANNELS)
        tenths = 10 // self._rate_hz
        return f"*14 0\r\n*13{channels}\r\n*150\r\n*14 {tenths // 10}.{tenths % 10}\r\n"

    def _on_line(self, reader: LineReader) -> None:
        count = len(_LI6262_CHANNELS)
        whole = reader.split() == count and self._read_columns(0, count)
        if not self._stale:
            self._deliver(whole and self._plausible() and self._units_agree())
        elif whole:
            self._stale -= 1

    def _units_agree(self) -> bool:
        values, steps = self._values, self._steps
        # ppm times kPa is mPa. In two parts, so that the products stay small integers.
        kpa_100 = values[2] // 10
        mpa = values[0] // 100_000 * kpa_100 + values[0] % 100_000 // 10 * kpa_100 // 10_000
        rounding = steps[4] + steps[0] // 6 + 5 + abs(mpa) // 500
        return not self._cross_check or abs(mpa - values[4]) <= rounding


class Li8x0(Licor):
    """The LI-820, 830, 840 and 850, which name each value in XML. The absorptance comes too, as a check."""

    _line_bytes = 512
    _TAGS = tuple((b"<" + tag + b">", b"</" + tag + b">") for tag in (b"co2", b"h2o", b"cellpres", b"celltemp"))

    def __init__(self, stream: "Stream", config: "dict[str, Any]", on_record: "OnRecord") -> None:
        super().__init__(stream, config, on_record)
        self._model: str = config["driver"]
        self.has_water = self._model in ("li840", "li850")
        self._check = AbsorptanceCheck()
        self._opening = f"<{self._model}><data>".encode()
        self._closing = f"</data></{self._model}>".encode()

    def _setup(self) -> str:
        self._check.forget()
        wanted = ["co2", "co2abs", "celltemp", "cellpres"] + (["h2o"] if self.has_water else [])
        fields = "".join(f"<{tag}>true</{tag}>" for tag in wanted)
        fields += "".join(f"<{tag}>false</{tag}>" for tag in ("raw", "echo", "strip"))
        interval = "0.5" if self._rate_hz == 2 else "1"
        settings = f"<cfg><outrate>{interval}</outrate><filter>0</filter></cfg><rs232>{fields}</rs232>"
        return f"<{self._model}>{settings}</{self._model}>\n"

    def _on_line(self, reader: LineReader) -> None:
        if reader.find(b"<ack>true</ack>") >= 0 or reader.find(b"<ACK>TRUE</ACK>") >= 0:
            self._ready = True
        elif self._ready:
            # One opening and one closing: two records that ran together would mix their values.
            closing = reader.find(self._closing)
            whole = reader.find(self._opening) == 0 and closing == reader.length - len(self._closing)
            whole = whole and reader.find(self._opening, 1) < 0 and self._read_tags()
            self._deliver(whole and self._plausible() and self._absorptance_agrees())

    def _absorptance_agrees(self) -> bool:
        reader, values = self._reader, self._values
        start = reader.find(b"<co2abs>")
        # If the damage hit this tag, it did not hit CO2.
        if start < 0 or not self._cross_check:
            return True
        end = reader.find(b"</co2abs>", start)
        millionths = reader.scientific(start + len(b"<co2abs>"), end, 3) if end >= 0 else None
        return millionths is not None and self._check.passes(values[0], millionths, values[2], reader.step)

    def _read_tags(self) -> bool:
        reader = self._reader
        # Inside <raw>, co2 and h2o come again as detector counts.
        raw, raw_end = reader.find(b"<raw>"), reader.find(b"</raw>")
        for column in range(len(self._TAGS)):
            if column == 1 and not self.has_water:
                continue
            opening, closing = self._TAGS[column]
            start = reader.find(opening)
            if 0 <= raw < start < raw_end:
                start = reader.find(opening, raw_end)
            end = reader.find(closing, start) if start >= 0 else -1
            value = reader.scientific(start + len(opening), end) if end >= 0 else None
            if value is None:
                return False
            self._values[column] = value
        return True


DRIVERS = {"li7000": Li7000, "li6262": Li6262, "li820": Li8x0, "li830": Li8x0, "li840": Li8x0, "li850": Li8x0}
