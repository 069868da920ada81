"""The ways in which any sensor can lie."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from fidox.config.hardware import Hardware
from fidox_hil.plant.sensor import Sensor
from fidox_hil.simulation import Simulation
from fidox_hil.sweep.fault import Effect, Fault, FaultKind

_FASTEST_DRIFT_C_PER_S = 20 / 60
_DRIFT_S = 120, 3600
_GAIN_ERRORS = 0.02, 0.6
# The least and the greatest offset, in the sensor's own unit. A flow's are shares of its full scale.
_OFFSETS = {"thermocouples": (2, 100), "controllers": (2, 100), "adcs": (0.3, 300), "analysers": (0.3, 100)}
_OFFSETS |= {"gauges": (0.3, 30)}
_FLOW_OFFSETS = 0.005, 0.4


def between(chance: Random, least: float, most: float) -> float:
    """Small and large are equally likely, on a logarithmic scale."""
    return math.exp(chance.uniform(math.log(least), math.log(most)))


def _signed(chance: Random, least: float, most: float) -> float:
    return chance.choice((-1, 1)) * between(chance, least, most)


@dataclass(frozen=True)
class _Lies:
    part: str
    offsets: tuple[float, float]
    is_temperature: bool

    def comes_loose(self, chance: Random) -> Fault:
        over_s = chance.choice((0, 0, 30))
        return self._fault(lambda sensor: sensor.come_loose(0, over_s), f"over {over_s} s" if over_s else "", over_s)

    def comes_partly_loose(self, chance: Random) -> Fault:
        contact = chance.uniform(0.2, 0.9)
        return self._fault(lambda sensor: sensor.come_loose(contact), f"with {contact:.0%} of its signal left")

    def freezes(self, _: Random) -> Fault:
        return self._fault(Sensor.freeze, "")

    def freezes_off_setpoint(self, chance: Random) -> Fault:
        off_c = chance.choice((-1, -1, 1))

        def freeze(sensor: Sensor) -> None:
            sensor.freeze()
            sensor.freeze((sensor.frozen_at or 0) + off_c)

        return self._fault(freeze, f"({off_c:+d} C)")

    def drifts(self, chance: Random) -> Fault:
        over_s = between(chance, *_DRIFT_S)
        if self.is_temperature:
            offset = chance.choice((-1, 1)) * chance.uniform(5, self.offsets[1])
            return self._shift(1, offset, max(over_s, abs(offset) / _FASTEST_DRIFT_C_PER_S))
        if chance.random() < 0.3:
            return self._shift(1, _signed(chance, *self.offsets), over_s)
        return self._shift(1 + _signed(chance, 0.05, _GAIN_ERRORS[1]), 0, over_s)

    def jumps_in_gain(self, chance: Random) -> Fault:
        return self._shift(1 + _signed(chance, *_GAIN_ERRORS), 0, 0)

    def jumps_in_offset(self, chance: Random) -> Fault:
        return self._shift(1, _signed(chance, *self.offsets), 0)

    def glitches(self, chance: Random) -> Fault:
        offset, seconds = _signed(chance, self.offsets[1] / 10, self.offsets[1]), chance.uniform(0.1, 1)

        def plant(simulation: Simulation) -> None:
            bench = simulation.emulator.bench
            bench.sensors[self.part].shift(offset=offset)
            bench.after(seconds, bench.sensors[self.part].mend)

        return Fault(plant, size=f"by {offset:+.3g} for {seconds:.1f} s")

    def _shift(self, gain: float, offset: float, over_s: float) -> Fault:
        size = f"by {offset:+.3g}" if offset else f"by {gain - 1:+.1%}"
        if over_s:
            size += f" over {over_s / 60:.0f} min"
        return self._fault(lambda sensor: sensor.shift(gain=gain, offset=offset, over_s=over_s), size, over_s)

    def _fault(self, lie: Callable[[Sensor], None], size: str, unfolds_s: float = 0) -> Fault:
        def sensor(simulation: Simulation) -> Sensor:
            return simulation.emulator.bench.sensors[self.part]

        return Fault(lambda each: lie(sensor(each)), lambda each: sensor(each).mend(), size, unfolds_s)


def sensor_faults(hardware: Hardware, part: str) -> list[FaultKind]:
    """`part` is a key of the bench's `sensors`."""
    section, _, name = part.partition(".")
    if section == "flows":
        full_scale = hardware.flows[name].max_sccm
        offsets = _FLOW_OFFSETS[0] * full_scale, _FLOW_OFFSETS[1] * full_scale
    else:
        offsets = _OFFSETS[section]
    lies = _Lies(part, offsets, section in ("thermocouples", "controllers"))
    draws = {
        "sensor comes loose": lies.comes_loose,
        "sensor comes partly loose": lies.comes_partly_loose,
        "sensor freezes": lies.freezes,
        "sensor drifts": lies.drifts,
        "sensor jumps in gain": lies.jumps_in_gain,
        "sensor jumps in offset": lies.jumps_in_offset,
    }
    if name in hardware.heaters or section == "controllers":
        draws["sensor freezes a degree off"] = lies.freezes_off_setpoint
    kinds = [FaultKind(part, what, draw, Effect.SENSOR_LIES) for what, draw in draws.items()]
    return [*kinds, FaultKind(part, "sensor glitches once", lies.glitches)]
