"""Holds the CO2 of an LI-820, 830, 840 or 850 against the absorptance from which the analyser worked it out.

The curve between the two is each analyser's own, so it is not known here. But it is smooth: from one record to the next
CO2 has to move with the absorptance, by about the slope that the last few records showed.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    Point = list[int]

# A point holds CO2 (ppm) and pressure (kPa) in thousandths, and absorptance in millionths.
_CO2, _ABSORPTANCE, _PRESSURE = 0, 1, 2
# Slopes are in ppm per unit of absorptance. The analysers have about 4,000 at zero and 9,000 in ambient air.
_LEAST_SLOPE, _MOST_SLOPE_AT_ZERO = 1000, 50_000
# A slope that was learnt is trusted to a fifth, and less for each step along the curve, up to this far.
_SLOPE_PERCENT, _ABSORPTANCE_PER_PERCENT, _SLOPE_REACH = 120, 400, 40_000
# It is learnt from a change of this many tolerances, within so many records that drift has no part in it.
_LEARNING_TOLERANCES, _LEARNING_RECORDS = 25, 20
# So many records that agree with each other, and not with the past, mean that the analyser was zeroed or spanned.
_FRESH_START = 3


class AbsorptanceCheck:
    def __init__(self) -> None:
        self._now, self._last, self._odd, self._base = [0, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0]
        self._rounding = self._odd_records = self._base_age = 0
        # The slope, or 0 if none is known, and the stretch of absorptance that it was taken over.
        self._slope = self._low = self._high = 0
        self._has_past = False

    def forget(self) -> None:
        self._has_past = False

    def passes(self, co2: int, absorptance: int, pressure: int, rounding: int) -> bool:
        """`rounding` is the worth of the absorptance's last digit."""
        now = self._now
        now[_CO2], now[_ABSORPTANCE], now[_PRESSURE] = co2, absorptance, pressure
        if not -1_000_000 < absorptance < 1_000_000:
            return False
        if not self._has_past:
            self._start_afresh(rounding)
        elif self._follows(self._last, self._slope):
            self._learn()
        else:
            self._odd_records = self._odd_records + 1 if self._odd_records and self._follows(self._odd, 0) else 1
            _copy(now, self._odd)
            if self._odd_records < _FRESH_START:
                return False
            self._start_afresh(rounding)
        # The least, so that a damaged number cannot buy itself more room.
        self._rounding, self._odd_records = min(self._rounding, rounding), 0
        _copy(now, self._last)
        return True

    def _start_afresh(self, rounding: int) -> None:
        self._has_past, self._rounding = True, rounding
        self._slope = self._base_age = 0
        _copy(self._now, self._base)

    def _follows(self, before: "Point", slope: int) -> bool:
        now = self._now
        change, absorbed = now[_CO2] - before[_CO2], now[_ABSORPTANCE] - before[_ABSORPTANCE]
        if absorbed < 0:
            change, absorbed = -change, -absorbed
        least, most = _LEAST_SLOPE, _MOST_SLOPE_AT_ZERO + abs(before[_CO2]) // 30 + abs(now[_CO2]) // 30
        low, high = min(self._low, now[_ABSORPTANCE]), max(self._high, now[_ABSORPTANCE])
        reach = max(high, before[_ABSORPTANCE]) - min(low, before[_ABSORPTANCE])
        if slope and reach <= _SLOPE_REACH:
            percent = _SLOPE_PERCENT + reach // _ABSORPTANCE_PER_PERCENT
            least, most = slope // percent * 100, (slope // 100 + 1) * percent
        tolerance = self._tolerance(before)
        if absorbed < self._rounding:
            change = abs(change)
        elif _slope(change + tolerance, absorbed - self._rounding) < least:
            return False
        return _slope(change - tolerance, absorbed + self._rounding) <= most

    def _tolerance(self, before: "Point") -> int:
        """0.2 ppm and 0.1 %, and twice the share by which the pressure has changed, since CO2 is corrected for it."""
        pressure_permille = min(1000, 1000 * abs(self._now[_PRESSURE] - before[_PRESSURE]) // before[_PRESSURE])
        return 200 + abs(before[_CO2]) // 1000 * (1 + 2 * pressure_permille)

    def _learn(self) -> None:
        now, base = self._now, self._base
        change, absorbed = abs(now[_CO2] - base[_CO2]), abs(now[_ABSORPTANCE] - base[_ABSORPTANCE])
        self._base_age += 1
        if change // _LEARNING_TOLERANCES > self._tolerance(base) and absorbed // _LEARNING_TOLERANCES > self._rounding:
            self._slope = min(_slope(change, absorbed), 100_000_000)
            self._low = min(now[_ABSORPTANCE], base[_ABSORPTANCE])
            self._high = self._low + absorbed
        elif self._base_age < _LEARNING_RECORDS:
            return
        self._base_age = 0
        _copy(now, base)


def _slope(change: int, absorbed: int) -> int:
    """-1 if CO2 went the other way. Large values are halved first, so that the product stays a small integer."""
    if change < 0:
        return -1
    while change > 1_000_000:
        change, absorbed = change >> 1, absorbed >> 1
    return 1000 * change // max(absorbed, 1)


def _copy(source: "Point", target: "Point") -> None:
    for at in range(3):
        target[at] = source[at]
