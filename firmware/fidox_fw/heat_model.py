"""Learns how a zone answers to power, from the first time that it is well heated. Nobody has to measure that."""

from fidox_fw.parts.zone import ROOM_MILLI_C
from fidox_fw.pid import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fidox_fw.alarms import Alarms
    from fidox_fw.memory import Memory
    from fidox_fw.parts.zone import Zone

_POINTS = 16
_FIRST_INTERVAL_MS = 1500
_LONGEST_MS = 7_200_000
_SETTLED_RESPONSES = 6
_LEAST_RISE_MILLI_C, _LEAST_TOP_MILLI_C = 30000, 75000
# Of all the energy given: the least that must have gone to losses, and the most that the fit may be off.
_LEAST_LOSS_SHARE, _WORST_MISFIT = 0.1, 0.03
_FASTEST_MILLI_C_PER_S = 200_000


class HeatModel:
    """At full power the zone gains `rise` thousandths of a degree a second, less its excess over the room divided by
    `cooling_s`. Both are 0 until they are known.
    """

    def __init__(self, zone: "Zone", alarms: "Alarms", memory: "Memory") -> None:
        self._zone = zone
        self._alarms = alarms
        self._memory = memory
        self._key = f"heating/{zone.name}"
        learnt: "list[int]" = memory.get(self._key) or [0, 0]
        self.rise, self.cooling_s = learnt
        # Each: the energy so far, the temperature, the excess over the room summed so far, and the slope.
        self._points = [[0, 0, 0, 0] for _ in range(_POINTS)]
        self._before: "int | None" = None
        self._fitting: "Generator[bool, None, None] | None" = None
        self._begin()

    def _begin(self) -> None:
        self._count = self._energy = self._excess = self._heated_ms = 0
        self._interval_ms = _FIRST_INTERVAL_MS

    def forget(self) -> None:
        self.rise = self.cooling_s = 0
        self._fitting = None
        self._memory.put(self._key, None)
        self._begin()

    def learn(self, elapsed_ms: int) -> None:
        if self.rise:
            return
        if self._fitting is not None:
            if not next(self._fitting):
                self._fitting = self._before = None
            return
        zone = self._zone
        measured, before = zone.milli_c, self._before
        self._before = measured
        if measured is None or before is None:
            self._begin()
            return
        heated = zone.target is not None and not zone.uses_cooler and self._heated_ms < _LONGEST_MS
        settled = self._count == _POINTS and zone.settled_ms > _SETTLED_RESPONSES * zone.response_ms
        if heated and self._count and not settled:
            # In tenths of a second, so that two hours of them stay small integers.
            self._energy += (zone.mean_power * elapsed_ms + 50) // 100
            self._excess += ((measured + before) // 2 - ROOM_MILLI_C) // 100 * elapsed_ms // 1000
            self._heated_ms += elapsed_ms
        elif self._count > _POINTS // 2 and not self._alarms.tripped:
            self._fitting = self._fit()
            return
        else:
            # So the first point is the last one before the heating, when the zone is still at rest.
            self._begin()
        if self._heated_ms >= self._count * self._interval_ms:
            self._add_point(measured, (measured - before) * 100 // elapsed_ms)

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

    def _fit(self) -> "Generator[bool, None, None]":
        """A piece at a time, since floats are slow on a Pico. Yields whether there is more to do."""
        yield from self._fit_points()
        yield False

    def _fit_points(self) -> "Generator[bool, None, None]":
        """The energy given went into warming the zone, into losses, or is still on its way to the thermocouple."""
        first, last = self._points[0], self._points[self._count - 1]
        if last[1] - first[1] < _LEAST_RISE_MILLI_C or last[1] < _LEAST_TOP_MILLI_C:
            return
        energy, warming, excess = (last[column] - first[column] for column in range(3))
        if energy <= 0 or excess <= 0:
            return
        # Each column is scaled to about 1, since a Pico's floats have seven digits.
        scales = (energy, warming, excess, max(abs(point[3]) for point in self._points[: self._count]) + 1)
        rows = [[(point[at] - first[at]) / scales[at] for at in range(4)] for point in self._points[1 : self._count]]
        equations = []
        for i in (1, 2, 3):
            yield True
            equations.append([sum(row[i] * row[j] for row in rows) for j in (1, 2, 3, 0)])
        yield True
        warming_share, loss_share, lag_share = _solve(equations)
        misfit = max(abs(row[0] - warming_share * row[1] - loss_share * row[2] - lag_share * row[3]) for row in rows)
        if warming_share <= 0 or loss_share < _LEAST_LOSS_SHARE or misfit > _WORST_MISFIT:
            return
        rise = warming / (warming_share * energy / (10 * FULL))
        cooling_s = excess * 100 / (loss_share * energy / (10 * FULL)) / rise
        if 1 <= rise <= _FASTEST_MILLI_C_PER_S and cooling_s >= 1:
            self.rise, self.cooling_s = round(rise), round(cooling_s)
            self._memory.put(self._key, [self.rise, self.cooling_s])


def _solve(equations: "list[list[float]]") -> "list[float]":
    """The normal equations of a least-squares fit, by Gauss and Jordan."""
    for index, pivot in enumerate(equations):
        # So that a column which never changes gets no weight.
        pivot[index] += 1e-5
    for index, pivot in enumerate(equations):
        for other in equations:
            if other is not pivot:
                factor = other[index] / (pivot[index] or 1e-9)
                other[:] = [mine - factor * its for mine, its in zip(other, pivot)]
    return [equation[3] / (equation[index] or 1e-9) for index, equation in enumerate(equations)]
