"""What every heated zone has, whether the board or a CN7500 controls it. The interlocks judge both through this."""

from fidox_fw.parts.base import Output
from fidox_shared.units import MILLI, milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.parts.base import Parts

ROOM_MILLI_C = 25000

_NEAR_MILLI_C = 1000
_LOWERED_MILLI_C = 3000
_OVERSHOT_MILLI_C = 20000
_LONGEST_MS = 3_600_000


class Zone(Output):
    """`setpoint` moves along the ramp towards `target`. `milli_c` is None whenever there is no reading to trust.

    `power` is in thousandths, negative for cooling. `descending` is true on the way down to a lower target.
    """

    def __init__(self, parts: "Parts", name: str, config: "dict[str, Any]") -> None:
        super().__init__("heater", "C", MILLI, milli(config["min_c"]), milli(config["max_c"]))
        self.description["max_ramp"] = milli(config["max_ramp_c_per_min"])
        self.name = name
        self.config = config
        self.trip = milli(config["trip_c"])
        self.response_ms: int = 1000 * config["response_s"]
        self.milli_c: "int | None" = None
        self.target: "int | None" = None
        self.power = 0
        self.descending = False
        # Set by an interlock that doubts the reading. The zone gets no heat meanwhile.
        self.distrusted = False
        # Set by an interlock that holds the zone under its setpoint for now.
        self.ceiling: "int | None" = None
        # As of the last survey: the mean power since the one before, and the time spent within 1 C of the target.
        self.mean_power = self.settled_ms = 0
        self._power_channel = parts.recorder.channel(f"{name}_power_percent", "%", (100, MILLI))
        self._ramp_per_min = self._ramp_remainder = 0
        self._power_sum = self._power_sum_ms = 0
        parts.outputs[f"{name}_c"] = self

    def set(self, counts: "int | None", ramp_per_min: int = 0) -> None:
        if counts is None:
            self.off()
            return
        if counts != self.target:
            self.settled_ms = 0
        self.target, self._ramp_per_min, self._ramp_remainder = counts, ramp_per_min, 0
        # A ramp starts from where the zone is, which may be far from the last setpoint.
        self.setpoint = None if ramp_per_min else counts
        self.descending = self.milli_c is not None and counts < self.milli_c - _LOWERED_MILLI_C

    def off(self) -> None:
        self.target = self.setpoint = None
        self.descending = False
        self.settled_ms = 0

    @property
    def uses_cooler(self) -> bool:
        """Whether a fan or cryogen may be taking heat out. A CN7500 does not say, so this goes by the setpoint too."""
        return self.descending or self.power < 0 or (self.setpoint is not None and self.setpoint < ROOM_MILLI_C)

    def surely_reached(self, measured: int, known: int) -> int:
        """The higher of the two, but a reading over the setpoint may be a glitch and is not built on."""
        setpoint = self.setpoint
        if setpoint is None or measured <= known:
            return known
        return measured if measured < setpoint else max(known, setpoint)

    def survey(self, elapsed_ms: int) -> None:
        """Called about once a second, ahead of the zone's slow interlocks."""
        if self._power_sum_ms:
            self.mean_power = (self._power_sum + self._power_sum_ms // 2) // self._power_sum_ms
            self._power_sum = self._power_sum_ms = 0
        measured, target = self.milli_c, self.target
        if measured is None or target is None or abs(measured - target) > _NEAR_MILLI_C:
            self.settled_ms = 0
        elif self.settled_ms < _LONGEST_MS:
            self.settled_ms += elapsed_ms

    def _count_power(self, elapsed_ms: int) -> None:
        if self._power_sum_ms < 60000:
            self._power_sum += self.power * elapsed_ms
            self._power_sum_ms += elapsed_ms

    def _advance(self, target: int, measured: int, elapsed_ms: int) -> int:
        """Move the setpoint along its ramp. Returns the temperature to control to."""
        setpoint = min(measured, int(self.description["max"])) if self.setpoint is None else self.setpoint
        if setpoint != target:
            # In two parts, so that the product stays a small integer.
            self._ramp_remainder += self._ramp_per_min // 60 * elapsed_ms + self._ramp_per_min % 60 * elapsed_ms // 60
            travel = min(self._ramp_remainder // 1000, abs(target - setpoint))
            self._ramp_remainder %= 1000
            setpoint += travel if target > setpoint else -travel
        if measured <= target:
            self.descending = False
        elif measured > target + _OVERSHOT_MILLI_C:
            self.descending = True
        self.setpoint = setpoint
        return setpoint if self.ceiling is None else min(setpoint, self.ceiling)
