"""Learns how a zone answers to power, from the first time that it is well heated. Nobody has to measure that."""

from fidox_fw.heat_fit import fit_heating
from fidox_fw.parts.zone import ROOM_MILLI_C
from fidox_fw.pid import FULL
from fidox_shared import protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.heat_fit import Fitting
    from fidox_fw.memory import Memory
    from fidox_fw.parts.base import Parts
    from fidox_fw.parts.zone import Zone

_POINTS = 16
_FIRST_INTERVAL_MS = 1500
_LONGEST_MS = 7_200_000
_SETTLED_RESPONSES = 6
_LEAST_RISE_MILLI_C, _LEAST_TOP_MILLI_C = 30000, 75000
_HOTTER_MILLI_C = 5000
# The share of the energy that must have gone to losses: for a first fit on the way up, and for the last one.
_EARLY_LOSS_PERCENT, _FINAL_LOSS_PERCENT = 25, 10


class HeatModel:
    """At full power the zone gains `rise` thousandths of a degree a second, less its excess over the room divided by
    `cooling_s`. `top` is the hottest that it has been held at. All are 0 until they are known.
    """

    def __init__(self, zone: "Zone", parts: "Parts", memory: "Memory") -> None:
        self._zone = zone
        self._parts = parts
        self._memory = memory
        self._key = f"heating/{zone.name}"
        learnt: "list[int]" = memory.get(self._key) or [0, 0, 0]
        self.rise, self.cooling_s, self.top = learnt
        self._learning = not self.rise
        # Each: the energy so far, the temperature, the excess over the room summed so far, and the slope.
        self._points = [[0, 0, 0, 0] for _ in range(_POINTS)]
        self._before: "int | None" = None
        self._fitting: "Fitting | None" = None
        self._is_final, self._fitted_top = False, 0
        self._begin()

    def _begin(self) -> None:
        self._count = self._energy = self._excess = self._heated_ms = 0
        self._interval_ms = _FIRST_INTERVAL_MS

    def forget(self) -> None:
        self.rise = self.cooling_s = self.top = 0
        self._learning, self._fitting = True, None
        self._memory.put(self._key, None)
        self._begin()

    def learn(self, elapsed_ms: int) -> None:
        zone = self._zone
        if self._fitting is not None:
            self._go_on_fitting(self._fitting)
        if self._learning:
            self._record(elapsed_ms)
        if self.rise and zone.target is not None and zone.target > self.top + _HOTTER_MILLI_C:
            self.top = zone.target
            self._remember()

    def _record(self, elapsed_ms: int) -> None:
        zone = self._zone
        measured, before = zone.milli_c, self._before
        self._before = measured
        if measured is None or before is None or self._parts.alarms.tripped:
            self._fitting = None
            self._begin()
            return
        heated = zone.target is not None and not zone.uses_cooler and self._heated_ms < _LONGEST_MS
        settled = zone.settled_ms > _SETTLED_RESPONSES * zone.response_ms + self._interval_ms
        if heated and self._count and not settled:
            # In tenths of a second, so that two hours of them stay small integers.
            self._energy += (zone.mean_power * elapsed_ms + 50) // 100
            self._excess += ((measured + before) // 2 - ROOM_MILLI_C) // 100 * elapsed_ms // 1000
            self._heated_ms += elapsed_ms
        else:
            self._start_fitting(is_final=True)
            # So the first point is the last one before the heating, when the zone is still at rest.
            self._begin()
        if self._heated_ms >= self._count * self._interval_ms:
            self._add_point(measured, (measured - before) * 100 // elapsed_ms)
            # At full power nearly all of the energy goes into warming, so a fit would be in vain.
            if not self.rise and self._count % 4 == 0 and zone.mean_power < FULL:
                self._start_fitting(is_final=False)

    def _add_point(self, milli_c: int, slope: int) -> None:
        points = self._points
        if self._count == _POINTS:
            for index in range(1, _POINTS // 2):
                points[index], points[2 * index] = points[2 * index], points[index]
            self._count, self._interval_ms = _POINTS // 2, 2 * self._interval_ms
        point = points[self._count]
        point[0], point[1] = self._energy, milli_c
        point[2], point[3] = self._excess, slope
        self._count += 1

    def _start_fitting(self, is_final: bool) -> None:
        first, last = self._points[0][1], self._points[self._count - 1][1]
        if self._count > _POINTS // 2 and last >= _LEAST_TOP_MILLI_C and last - first >= _LEAST_RISE_MILLI_C:
            points = [list(point) for point in self._points[: self._count]]
            self._fitting = fit_heating(points, _FINAL_LOSS_PERCENT if is_final else _EARLY_LOSS_PERCENT)
            self._is_final, self._fitted_top = is_final, last

    def _go_on_fitting(self, fitting: "Fitting") -> None:
        found = next(fitting)
        if found is None:
            return
        self._fitting = None
        if found[0]:
            self.rise, self.cooling_s = found
            self.top = max(self.top, self._fitted_top)
            self._remember()
            self._parts.recorder.event(protocol.LEARNT, zone=self._zone.name, rise=self.rise, cooling_s=self.cooling_s)
        # A last fit that fails, as after a sensor has slipped, leaves the first one standing.
        self._learning = not (self._is_final and self.rise)

    def _remember(self) -> None:
        self._memory.put(self._key, [self.rise, self.cooling_s, self.top])
