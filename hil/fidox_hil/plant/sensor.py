"""What stands between a true value and its reading. Every sensor has one, so each can lie in the same ways."""

import math

from fidox_hil.timeline import Timeline


class Sensor:
    """`rest` is what it reads when it has lost touch with what it measures: the room, or no signal."""

    def __init__(self, timeline: Timeline, rest: float = 0.0) -> None:
        self._timeline = timeline
        self._rest = rest
        self._last = rest
        self.mend()

    def mend(self) -> None:
        self.honest = True
        self.frozen_at: float | None = None
        self._gain, self._offset = 1.0, 0.0
        self._since_ms = self._over_ms = 0.0

    def come_loose(self, contact: float = 0.0, over_s: float = 0.0) -> None:
        """Only this share of the signal above `rest` still arrives."""
        self.shift(gain=contact, over_s=over_s)

    def shift(self, *, gain: float = 1.0, offset: float = 0.0, over_s: float = 0.0) -> None:
        """A jump, or with `over_s` a steady drift that takes so long."""
        self.honest = False
        self._gain, self._offset = gain, offset
        self._since_ms, self._over_ms = self._timeline.now_ms, 1000 * over_s

    def freeze(self, at: float | None = None) -> None:
        """At its last reading, or at the one given."""
        self.honest = False
        self.frozen_at = self._last if at is None else at

    def read(self, true: float) -> float:
        if self.honest:
            self._last = true
        elif self.frozen_at is not None:
            self._last = self.frozen_at
        else:
            gain, offset = self._errors()
            self._last = self._rest + (true - self._rest) * gain + offset
        return self._last

    def true_for(self, reading: float) -> float:
        """Where a controller ends up that drives this sensor to `reading`. Infinite if the reading never gets there."""
        gain, offset = self._errors()
        if self.frozen_at is not None or not gain:
            return math.copysign(math.inf, reading - self.read(self._rest))
        return self._rest + (reading - offset - self._rest) / gain

    def _errors(self) -> tuple[float, float]:
        elapsed_ms = self._timeline.now_ms - self._since_ms
        share = 1.0 if elapsed_ms >= self._over_ms else elapsed_ms / self._over_ms
        return 1 + (self._gain - 1) * share, self._offset * share
