"""Maxim MAX31856, by its data sheet: registers, conversion timing, range clamp and open-wire test."""

import math
from collections.abc import Callable

from fidox_hil.timeline import Timeline

_RESET_REGISTERS = bytes.fromhex("00 03 FF 7F C0 7F FF 80 00 00 00 00 00 00 00 00")
_CR0, _CR1, _COLD_JUNCTION, _TEMPERATURE, _SR = 0x00, 0x01, 0x0A, 0x0C, 0x0F
_CONTINUOUS, _ONE_SHOT, _OPEN_TEST, _FILTER_50_HZ = 0x80, 0x40, 0x30, 0x01
_TYPES = "BEJKNRST"
_RANGES_C = {"K": (-200, 1372), "T": (-200, 400)}
# Microvolts per degree near room temperature: enough to make a wrong type read wrong.
_SEEBECK = dict(zip(_TYPES, (0.1, 61, 52, 41, 27, 6, 6, 41.5), strict=True))
_FIRST_MS, _LATER_MS = {50: 169, 60: 143}, {50: 98, 60: 82}
_OPEN_TEST_EVERY = 16
_COLD_JUNCTION_C = 25
_NOISE_C = 0.03


class Max31856Model:
    """With `open_wire` set, the reading stays where it was until the open-wire test finds the break.

    `over_voltage` holds the reading too, and says so at once. `frozen` holds it and says nothing.
    `error_c` is added to it.
    With `stuck_miso` the chip works on, but every byte read from it has that value.
    """

    def __init__(self, timeline: Timeline, name: str, kind: str, celsius: Callable[[], float]) -> None:
        self.open_wire = False
        self.frozen = False
        self.error_c = 0.0
        self.over_voltage = False
        self.stuck_miso: int | None = None
        self._timeline = timeline
        self._kind = kind
        self._celsius = celsius
        self._chance = timeline.chance(f"max31856/{name}")
        self._offset_c = self._chance.uniform(-0.35, 0.35)
        self.reset()

    def reset(self) -> None:
        self._registers = bytearray(_RESET_REGISTERS)
        self._ready_ms = math.inf
        self._conversions = 0

    def exchange(self, sent: bytes | bytearray) -> bytes:
        if self._timeline.now_ms >= self._ready_ms:
            self._convert()
        self._registers[_SR] = self._registers[_SR] & ~0x02 | self.over_voltage << 1
        reply = self._transfer(sent)
        return reply if self.stuck_miso is None else bytes([self.stuck_miso]) * len(sent)

    def _transfer(self, sent: bytes | bytearray) -> bytes:
        address = sent[0] & 0x7F
        if not sent[0] & 0x80:
            return (b"\xff" + self._registers[address:]).ljust(len(sent), b"\xff")[: len(sent)]
        was_converting = self._registers[_CR0] & _CONTINUOUS
        for at, value in enumerate(sent[1:], start=address):
            if at < _TEMPERATURE:
                self._registers[at] = value
        if not self._registers[_CR0] & (_CONTINUOUS | _ONE_SHOT):
            self._ready_ms = math.inf
        elif address == _CR0 and not was_converting:
            self._ready_ms = self._timeline.now_ms + _FIRST_MS[self._mains_hz()]
            self._conversions = 0
        return b"\xff" * len(sent)

    def _mains_hz(self) -> int:
        return 50 if self._registers[_CR0] & _FILTER_50_HZ else 60

    def _convert(self) -> None:
        registers = self._registers
        period_ms = _LATER_MS[self._mains_hz()]
        done = 1 + int((self._timeline.now_ms - self._ready_ms) // period_ms)
        tested = -self._conversions % _OPEN_TEST_EVERY < done
        self._conversions += done
        self._ready_ms = self._ready_ms + done * period_ms if registers[_CR0] & _CONTINUOUS else math.inf
        registers[_CR0] &= ~_ONE_SHOT
        if tested and registers[_CR0] & _OPEN_TEST:
            registers[_SR] = registers[_SR] & 0xFE | self.open_wire
        if self.open_wire or self.frozen or self.over_voltage:
            return
        chosen = _TYPES[registers[_CR1] & 0x07]
        rise_c = (self._celsius() - _COLD_JUNCTION_C) * _SEEBECK[self._kind] / _SEEBECK[chosen]
        reading_c = _COLD_JUNCTION_C + rise_c + self._offset_c + self.error_c + self._chance.gauss(0, _NOISE_C)
        low_c, high_c = _RANGES_C.get(chosen, (-200, 1200))
        clamped_c = max(low_c, min(high_c, reading_c))
        registers[_SR] = registers[_SR] & 0x01 | (0x40 if clamped_c != reading_c else 0)
        registers[_COLD_JUNCTION] = _COLD_JUNCTION_C
        # The lowest five bits are undefined, so they are filled with something.
        code = round(clamped_c * 128) << 5 | self._conversions & 0x1F
        registers[_TEMPERATURE:_SR] = code.to_bytes(3, "big", signed=True)
