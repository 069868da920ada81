"""A PID controller in small integers: thousandths of a degree in, thousandths of full power out."""

FULL = 1000

_MAX_ERROR = 1_000_000
_MAX_SLOPE = 100_000
_SLOPE_SMOOTHING = 4
_FINE = 1000


class Pid:
    def __init__(self, band_milli_c: int, integral_s: int, derivative_ms: int) -> None:
        self._band = band_milli_c
        self._integral_s = integral_s
        self._derivative_ds = derivative_ms // 100
        self.reset()

    def reset(self) -> None:
        self._integral = 0
        self._slope = 0
        self._previous: "int | None" = None

    def update(self, setpoint: int, setpoint_slope: int, measured: int, elapsed_ms: int, lowest: int) -> int:
        """Slopes are per second. The derivative acts on the measurement, so a new setpoint gives no kick."""
        if self._previous is not None:
            change = max(-_MAX_SLOPE, min(_MAX_SLOPE, measured - self._previous))
            self._slope += (change * 1000 // elapsed_ms - self._slope) // _SLOPE_SMOOTHING
        self._previous = measured
        error = setpoint - measured + (setpoint_slope - self._slope) * self._derivative_ds // 10
        proportional = max(-_MAX_ERROR, min(_MAX_ERROR, error)) * FULL // self._band
        power = proportional + self._integral // _FINE
        # No integrating towards a limit that is already reached, or a cold start would overshoot.
        if not ((power >= FULL and proportional > 0) or (power <= lowest and proportional < 0)):
            self._integral += proportional * elapsed_ms // self._integral_s
            self._integral = max(lowest * _FINE, min(FULL * _FINE, self._integral))
        return max(lowest, min(FULL, power))
