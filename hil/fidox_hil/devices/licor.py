"""LI-COR analysers. Few captures were at hand: decimals, error texts and start-up settings are guesses."""

import math
import re
from collections.abc import Callable
from xml.etree import ElementTree

from fidox_hil.devices.serial_line import SerialLine
from fidox_hil.timeline import Timeline

_RESPONSE_MS = 20
_WATER_MMOL_MOL, _CELL_KPA, _CELL_C, _REFERENCE_PPM = 1.74, 101.025, 27.54, 0.37


class LicorModel:
    """It starts, and comes back from `reset()`, as some earlier user left it: streaming other `columns`."""

    _left_with: tuple[str, ...]

    def __init__(self, timeline: Timeline, line: SerialLine, model: str, co2_ppm: Callable[[], float]) -> None:
        self.silent = False
        self._timeline = timeline
        self._line = line
        self._model = model
        self._co2_ppm = co2_ppm
        line.on_lines(b"\n", lambda text: None if self.silent else self._command(text.strip()))
        self.reset()

    def reset(self) -> None:
        self.columns = list(self._left_with)
        self._stream_every(1)

    def step(self) -> None:
        if self._timeline.now_ms >= self._due_ms:
            self._due_ms += self._period_ms
            if not self.silent:
                self._send(self._record(), 0)

    def _stream_every(self, seconds: float) -> None:
        self._period_ms = 1000 * seconds or math.inf
        self._due_ms = self._timeline.now_ms + self._period_ms

    def _send(self, text: str, delay_ms: int = _RESPONSE_MS) -> None:
        self._line.answer(text.encode("latin-1"), delay_ms)

    def _record(self) -> str:
        raise NotImplementedError

    def _command(self, text: str) -> None:
        raise NotImplementedError


class Li7000Model(LicorModel):
    _left_with = ("CO2A um/m", "CO2B um/m", "P kPa", "T C")

    def _sources(self) -> dict[str, str]:
        co2_ppm = self._co2_ppm()
        return {
            "CO2A um/m": f"{_REFERENCE_PPM:.2f}",
            "CO2B um/m": f"{co2_ppm:.2f}",
            "CO2D um/m": f"{co2_ppm - _REFERENCE_PPM:.2f}",
            "H2OB mm/m": f"{_WATER_MMOL_MOL:.3f}",
            "P kPa": f"{_CELL_KPA:.3f}",
            "T C": f"{_CELL_C:.3f}",
            "Diag": "0",
        }

    def _record(self) -> str:
        sources = self._sources()
        return "\t".join(["DATA", *(sources[name] for name in self.columns)]) + "\n"

    def _command(self, text: str) -> None:
        sources = re.search(r"\(Sources ?\(([^()]*)\)\)", text)
        names = re.findall(r'"([^"]*)"', sources[1]) if sources else self.columns
        balanced = text.startswith("(") and text.count("(") == text.count(")")
        if not balanced or not set(names) <= set(self._sources()):
            self._send("\nError\n")
            return
        self._send("\nOK\n")
        if rate := re.search(r"\(Rate (?:Polled|([1-9]\d?)(Hz|s))\)", text):
            self._stream_every(0 if not rate[1] else 1 / int(rate[1]) if rate[2] == "Hz" else int(rate[1]))
        if sources:
            self.columns = names
            self._send("\t".join(["DATAH", *(f'"{name}"' for name in names)]) + "\n")
        if "(Poll Now)" in text:
            self._send(self._record())


class Li6262Model(LicorModel):
    _left_with = ("23", "32", "42", "43")

    def _record(self) -> str:
        co2_ppm = self._co2_ppm()
        channels = {
            "22": f"{co2_ppm:.2f}",
            "23": f"{co2_ppm - _REFERENCE_PPM:.2f}",
            "24": f"{co2_ppm * _CELL_KPA / 1000:.3f}",
            "32": f"{_WATER_MMOL_MOL:.3f}",
            "42": f"{_CELL_C:.2f}",
            "43": f"{_CELL_KPA:.2f}",
        }
        return "".join(f" {channels.get(code, '0.0'):>8}" for code in self.columns) + "\r\n"

    def _command(self, text: str) -> None:
        if text == "*12":
            self._send(self._record())
        elif channels := re.fullmatch(r"\*13 ?(\d\d(?:,\d\d)*)", text):
            self.columns = channels[1].split(",")
        elif interval := re.fullmatch(r"\*14 ?(\d+\.?\d*)", text):
            self._stream_every(float(interval[1]) and max(float(interval[1]), 0.2))


def _absorptance(co2_ppm: float) -> float:
    """A strong band that saturates and a weak one, within 2 % of an LI-820's records at 400 and 460 ppm."""
    return 0.155 * co2_ppm / (700 + abs(co2_ppm)) + 0.4 * co2_ppm / (18_000 + abs(co2_ppm))


class Li8x0Model(LicorModel):
    """`columns` are the fields that are switched on."""

    _left_with = ("celltemp", "cellpres", "co2", "co2abs", "h2o", "h2oabs", "h2odewpoint", "ivolt", "raw")

    def _fields(self) -> dict[str, str]:
        co2_ppm = self._co2_ppm()
        numbers = {"celltemp": 51.46, "cellpres": _CELL_KPA, "co2": co2_ppm, "co2abs": _absorptance(co2_ppm)}
        raw = "<co2>3265640</co2><co2ref>3115406</co2ref>"
        if self._model == "li820":
            raw = "3265640,3115406"
        elif self._model != "li830":
            numbers |= {"h2o": _WATER_MMOL_MOL, "h2oabs": 0.0171, "h2odewpoint": -14.3}
            raw += "<h2o>1861470</h2o><h2oref>1932211</h2oref>"
        numbers["ivolt"] = 17.05
        texts = {tag: re.sub(r"e\+?(-?)0(?=\d)", r"e\1", f"{number:.7e}") for tag, number in numbers.items()}
        return texts | {"raw": raw}

    def _document(self, body: str) -> str:
        return f"<{self._model}>{body}</{self._model}>\n"

    def _record(self) -> str:
        data = "".join(f"<{tag}>{text}</{tag}>" for tag, text in self._fields().items() if tag in self.columns)
        return self._document(f"<data>{data}</data>")

    def _command(self, text: str) -> None:
        try:
            root = ElementTree.fromstring(text.lower())
            interval_s = float(root.findtext("cfg/outrate") or self._period_ms / 1000)
        except (ElementTree.ParseError, ValueError):
            root = None
        switches = {} if root is None else {each.tag: each.text for each in root.iterfind("rs232/*")}
        if root is None or root.tag != self._model or not set(switches) <= {*self._fields(), "echo", "strip"}:
            self._send(self._document("<ack>false</ack>"))
            return
        self.columns = [tag for tag in self._fields() if switches.get(tag, str(tag in self.columns).lower()) == "true"]
        self._stream_every(interval_s)
        if root.findtext("data") == "?":
            self._send(self._record())
        self._send(self._document("<ack>true</ack>"))


MODELS = {
    "li7000": Li7000Model,
    "li6262": Li6262Model,
    "li820": Li8x0Model,
    "li830": Li8x0Model,
    "li840": Li8x0Model,
    "li850": Li8x0Model,
}
