"""Tells a condition that lasts from one that passes, and a temperature that climbs from one that does not."""

_RISE_MILLI_C = 2000


class OnDelay:
    """As an on-delay relay: it closes only after its condition has held for a time."""

    def __init__(self, limit_ms: int) -> None:
        self._limit_ms = limit_ms
        self._held_ms = 0

    def update(self, holds: bool, elapsed_ms: int) -> bool:
        """Whether the condition has held for the limit without a break."""
        self._held_ms = min(self._held_ms + elapsed_ms, self._limit_ms) if holds else 0
        return self._held_ms == self._limit_ms


class Climb:
    def __init__(self) -> None:
        self._lowest: "int | None" = None

    def stalled(self, milli_c: "int | None") -> bool:
        """False each time that it has risen by 2 C from its lowest. None starts afresh."""
        lowest = self._lowest
        if milli_c is None or lowest is None or milli_c >= lowest + _RISE_MILLI_C:
            self._lowest = milli_c
            return False
        self._lowest = min(lowest, milli_c)
        return True
