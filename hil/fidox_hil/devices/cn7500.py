"""An Omega CN7500 on Modbus RTU, tuned to its zone. Its exception replies and its tuning are guesses."""

import struct

from fidox_hil.devices.serial_line import SerialLine
from fidox_hil.plant.steps import STEP_S
from fidox_hil.plant.zone import Zone
from fidox_hil.timeline import Timeline

_PROCESS_VALUE, _SETPOINT, _OUTPUT_1, _RUN_BIT = 0x1000, 0x1001, 0x1012, 0x0814
_NO_SENSOR = 0x8003 - 0x10000
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3
_RESPONSE_MS = 15


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc.to_bytes(2, "little")


class Cn7500Model:
    """It controls on while `silent`. `locked` is CoSH off: it refuses writes. Output 2 drives the zone's cooler."""

    def __init__(self, timeline: Timeline, line: SerialLine, address: int, zone: Zone) -> None:
        self.silent = False
        self.open_wire = False
        self.locked = False
        self.running = False
        self.setpoint_c = 0.0
        self._line = line
        self._address = address
        self._zone = zone
        self._offset_c = timeline.chance(f"cn7500/{address}").uniform(-0.3, 0.3)
        lag_s = zone.build.element_lag_s + zone.build.sensor_lag_s + 2 * STEP_S
        self._w_per_k = zone.build.capacity_j_per_k / (2 * lag_s)
        self._integral_steps = 8 * lag_s / STEP_S
        self._integral_w = self._cooling = self._output = 0.0
        line.listeners.append(self._request)

    def heating(self) -> float:
        """Control for one step of the plant. Returns the heater's share of it."""
        if not self.running or self.open_wire:
            self._integral_w = self._cooling = self._output = 0.0
            return 0.0
        build, measured_c = self._zone.build, self._measured_c()
        cooler_w = build.cooler_w_per_k * max(measured_c - build.coolant_c, 0.0)
        proportional_w = self._w_per_k * (self.setpoint_c - measured_c)
        power_w = proportional_w + self._integral_w
        if (power_w < build.heater_w or proportional_w < 0) and (power_w > -cooler_w or proportional_w > 0):
            self._integral_w += proportional_w / self._integral_steps
        self._cooling = min(-power_w / cooler_w, 1.0) if power_w < 0 < cooler_w else 0.0
        self._output = min(max(power_w / build.heater_w, 0.0), 1.0)
        return self._output

    def cooling(self) -> float:
        return self._cooling

    def _measured_c(self) -> float:
        return self._zone.sensor_c + self._offset_c

    def _request(self, frame: bytes) -> None:
        """Each write to the line is one frame: the gap before the next one ends it."""
        if self.silent or len(frame) < 8 or frame[0] != self._address or _crc(frame[:-2]) != frame[-2:]:
            return
        result = self._execute(frame[1], frame[2:-2])
        body = frame[:2] + result if isinstance(result, bytes) else bytes((frame[0], frame[1] | 0x80, result))
        self._line.answer(body + _crc(body), _RESPONSE_MS)

    def _execute(self, function: int, data: bytes) -> bytes | int:
        """The reply's data, or an exception code."""
        register, value = struct.unpack(">Hh", data[:4])
        if function == 3:
            process_value = _NO_SENSOR if self.open_wire else round(10 * self._measured_c())
            words = {_PROCESS_VALUE: process_value, _SETPOINT: round(10 * self.setpoint_c)}
            words[_OUTPUT_1] = round(1000 * self._output)
            asked = range(register, register + value)
            if not asked or any(each not in words for each in asked):
                return _ILLEGAL_ADDRESS
            return struct.pack(f">B{value}h", 2 * value, *(words[each] for each in asked))
        if function not in (2, 5, 6, 16) or (self.locked and function != 2):
            return _ILLEGAL_FUNCTION
        if register != (_RUN_BIT if function in (2, 5) else _SETPOINT):
            return _ILLEGAL_ADDRESS
        if function == 2:
            return bytes((1, self.running))
        if function == 16 and (value != 1 or len(data) != 7):
            return _ILLEGAL_VALUE
        if function == 5:
            self.running = value != 0
        else:
            self.setpoint_c = int.from_bytes(data[-2:], "big", signed=True) / 10
        return data[:4]
