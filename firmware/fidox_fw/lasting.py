"""Tells a condition that lasts from one that passes."""


class Lasting:
    def __init__(self, limit_ms: int) -> None:
        self._limit_ms = limit_ms
        self._held_ms = 0

    def update(self, holds: bool, elapsed_ms: int) -> bool:
        """Whether the condition has held for the limit without a break."""
        self._held_ms = min(self._held_ms + elapsed_ms, self._limit_ms) if holds else 0
        return self._held_ms == self._limit_ms
