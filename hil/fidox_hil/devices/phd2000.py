"""A Harvard Apparatus PHD 2000 in its Model 44 dialect, by its manual. It has the commands for steady pumping."""

import math
import re

from fidox_hil.devices.serial_line import SerialLine
from fidox_hil.timeline import Timeline

_UNITS = {"UH": ("ul/hr", 1), "UM": ("ul/mn", 60), "MH": ("ml/hr", 1000), "MM": ("ml/mn", 60_000)}
_WORDS = {"MOD": {"PMP": "PUMP", "VOL": "VOLUME", "PGM": "PRGRAM"}, "DIR": {"INF": "INFUSE", "REF": "REFILL"}}
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_FASTEST_MM_H = 11_400
_GAIN_SD = 0.003
_RESPONSE_MS = 20


class Phd2000Model:
    """It starts as an earlier user left it, set for another syringe. `syringe_mm` is the bore of the one fitted."""

    def __init__(self, timeline: Timeline, line: SerialLine, address: int, syringe_mm: float, name: str = "") -> None:
        self.silent = False
        self.bore_mm = 10.0
        self._line = line
        self._address = address
        self._syringe_mm = syringe_mm
        self._gain = timeline.chance(f"pump/{name}").gauss(1, _GAIN_SD)
        self._rate, self._unit = 1.5, "UM"
        self._words = {"MOD": "VOLUME", "DIR": "REFILL"}
        self._prompt = ":"
        line.on_lines(b"\r", self._command)

    @property
    def running(self) -> bool:
        return self._prompt in "><"

    @property
    def true_ul_h(self) -> float:
        """What leaves the needle; negative while it refills."""
        if not self.running:
            return 0.0
        rate_ul_h = self._rate * _UNITS[self._unit][1] * self._gain * (self._syringe_mm / self.bore_mm) ** 2
        return rate_ul_h if self._prompt == ">" else -rate_ul_h

    def stall(self) -> None:
        """As at the end of the syringe."""
        if self.running:
            self._prompt = "*"

    def _command(self, text: str) -> None:
        if self.silent:
            return
        if not text:
            self.stall()
            return
        command = re.sub(r"^\d{1,2}", "", text)
        if int(text.removesuffix(command) or 0) == self._address:
            answer = self._execute(command[:3], command[3:].strip())
            lines = f"\n  {answer}\r" if answer else ""
            self._line.answer(f"{lines}\n{self._address}{self._prompt}".encode(), _RESPONSE_MS)

    def _execute(self, verb: str, argument: str) -> str:
        if not argument:
            return self._bare(verb)
        if verb == "RAT" and (rate := re.fullmatch(_NUMBER + " ?([UM][HM])?", argument)):
            unit = rate[2] or self._unit
            if float(rate[1]) * _UNITS[unit][1] > _FASTEST_MM_H * math.pi * self.bore_mm**2 / 4:
                return "OOR"
            self._rate, self._unit = float(rate[1]), unit
        elif verb == "DIA" and re.fullmatch(_NUMBER, argument):
            if self.running or not 0.1 <= float(argument) <= 50:
                return "NA" if self.running else "OOR"
            self.bore_mm, self._rate = float(argument), 0.0
        elif argument in _WORDS.get(verb, ()):
            if self.running:
                return "NA"
            self._words[verb] = _WORDS[verb][argument]
        else:
            return "?"
        return ""

    def _bare(self, verb: str) -> str:
        if verb in ("RUN", "STP"):
            if self.running == (verb == "RUN"):
                return "NA"
            self._prompt = "*" if verb == "STP" else ">" if self._words["DIR"] == "INFUSE" else "<"
            return ""
        rate = f"{f'{self._rate:.4f}':.6} {_UNITS[self._unit][0]}"
        answers = {"": "", "RAT": rate, "DIA": f"{self.bore_mm:.4f}"[:6], "VER": "PHD 1.2", **self._words}
        return answers.get(verb, "?")
