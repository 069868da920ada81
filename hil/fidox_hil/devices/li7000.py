"""LI-COR LI-7000. Its decimals, its error text and its start-up settings are guesses: no capture was at hand."""

import math
import re
from collections.abc import Callable

from fidox_hil.devices.serial_line import SerialLine
from fidox_hil.timeline import Timeline

_OTHER_SOURCES = {"H2OB mm/m": "1.740", "P kPa": "101.025", "T C": "27.540", "CO2A um/m": "0.00", "Diag": "0"}
_CO2 = "CO2B um/m"
_RESPONSE_MS = 20


class Li7000Model:
    def __init__(self, timeline: Timeline, line: SerialLine, co2_ppm: Callable[[], float]) -> None:
        self.silent = False
        self._timeline = timeline
        self._line = line
        self._co2_ppm = co2_ppm
        line.on_lines(b"\n", self._command)
        self.reset()

    def reset(self) -> None:
        """As some earlier user left it: streaming other columns."""
        self._sources = ["CO2A um/m", _CO2, "P kPa", "T C"]
        self._period_ms = 1000.0
        self._due_ms = self._timeline.now_ms + self._period_ms

    def step(self) -> None:
        if self._timeline.now_ms >= self._due_ms:
            self._due_ms += self._period_ms
            if not self.silent:
                self._send_record()

    def _send_record(self) -> None:
        fields = [f"{self._co2_ppm():.2f}" if name == _CO2 else _OTHER_SOURCES[name] for name in self._sources]
        self._line.answer("\t".join(["DATA", *fields]).encode() + b"\n")

    def _command(self, text: str) -> None:
        if self.silent:
            return
        sources = re.search(r"\(Sources ?\(([^()]*)\)\)", text)
        names = re.findall(r'"([^"]*)"', sources[1]) if sources else self._sources
        balanced = text.startswith("(") and text.count("(") == text.count(")")
        if not balanced or not set(names) <= {_CO2, *_OTHER_SOURCES}:
            self._line.answer(b"\nError\n", _RESPONSE_MS)
            return
        self._line.answer(b"\nOK\n", _RESPONSE_MS)
        if rate := re.search(r"\(Rate (?:Polled|(\d+)(Hz|s))\)", text):
            self._period_ms = (
                math.inf if not rate[1] else 1000 / int(rate[1]) if rate[2] == "Hz" else 1000 * int(rate[1])
            )
            self._due_ms = self._timeline.now_ms + self._period_ms
        if sources:
            self._sources = names
            self._line.answer("\t".join(["DATAH", *(f'"{name}"' for name in names)]).encode() + b"\n")
        if "(Poll Now)" in text:
            self._send_record()
