"""Ties the board's uptime to UTC, and rides out jumps of the host's clock on the board's crystal."""

from dataclasses import replace

from fidox.station.board.clock import Clock
from fidox.store import Store
from fidox.store.journal import STATION
from fidox.store.records import CLOCK_STEPPED, Boot, Result
from fidox.store.timebase import ClockStep

_COMPARE_S = 60.0
_READING_MS = 600_000
# A smaller difference is drift or latency, and is followed with no flag.
_STEP_MS, _CRYSTAL_TOLERANCE = 10_000, 300e-6
_LONGEST_DOUBT_MS = 6 * 3_600_000


class Timekeeper:
    """A new setting of the host's clock is believed once it has lasted as long as the old one had, or six hours."""

    def __init__(self, store: Store, clock: Clock) -> None:
        self.step: ClockStep | None = None
        self._store = store
        self._clock = clock
        self._offsets_ms: list[int] = []
        self._first_offset_s = 0.0
        self._believed_since_s = clock.monotonic_s()

    def meet(self, boot: Boot, at_ms: int) -> None:
        timebase, host_ms = self._store.timebase, self._clock.utc_ms()
        self._offsets_ms = []
        if not timebase.has_readings(boot.id):
            latest_ms = timebase.latest_utc_ms() or 0
            if _keeps_its_own_time(boot):
                # It may have run ahead of our clock before.
                utc_ms = max(host_ms, latest_ms + at_ms)
            else:
                # A doubt outlasts a reset of the board, and now is never before what is stored.
                utc_ms = max(host_ms - (self.step.step_ms if self.step else 0), latest_ms)
                if abs(host_ms - utc_ms) > _STEP_MS:
                    self._doubt(ClockStep(boot.id, 0, host_ms - utc_ms, at_ms + _LONGEST_DOUBT_MS), utc_ms)
            timebase.add(boot.id, at_ms, utc_ms)
        self.step = timebase.open_step(boot.id)

    def observe(self, at_ms: int) -> None:
        """The board has just said that its uptime is this."""
        if not self._offsets_ms:
            self._first_offset_s = self._clock.monotonic_s()
        self._offsets_ms.append(self._clock.utc_ms() - at_ms)

    def compare(self, boot: Boot, at_ms: int) -> None:
        if not self._offsets_ms or self._clock.monotonic_s() - self._first_offset_s < _COMPARE_S:
            return
        # A message can only be late, so the smallest offset is the truest.
        host_ms, self._offsets_ms = at_ms + min(self._offsets_ms), []
        if _keeps_its_own_time(boot):
            return
        timebase = self._store.timebase
        utc_ms, unread_ms = timebase.utc_ms(boot.id, at_ms), at_ms - (timebase.last_reading_ms(boot.id) or 0)
        step_ms, tolerance_ms = host_ms - utc_ms, _STEP_MS + _CRYSTAL_TOLERANCE * unread_ms
        if abs(step_ms) <= tolerance_ms:
            if self.step:
                with self._store.transaction():
                    timebase.end_step(boot.id, at_ms)
                    self._store.journal.put(utc_ms, "clock agrees again", STATION, {})
            if unread_ms >= _READING_MS:
                timebase.add(boot.id, at_ms, host_ms)
        elif self.step is None or abs(step_ms - self.step.step_ms) > tolerance_ms:
            # The old setting may be older than this boot, or than this station.
            ours_ms = round(1000 * (self._clock.monotonic_s() - self._believed_since_s))
            patience_ms = min(max(at_ms - timebase.believed_since_ms(boot.id), ours_ms), _LONGEST_DOUBT_MS)
            self._doubt(ClockStep(boot.id, at_ms, step_ms, at_ms + patience_ms), utc_ms)
        elif at_ms >= self.step.follow_ms:
            self._follow(replace(self.step, step_ms=step_ms), at_ms, host_ms)
        self.step = timebase.open_step(boot.id)

    def _doubt(self, step: ClockStep, utc_ms: int) -> None:
        with self._store.transaction():
            self._store.timebase.begin_step(step)
            self._store.journal.put(utc_ms, "clock stepped", STATION, {"by_s": round(step.step_ms / 1000)})

    def _follow(self, step: ClockStep, at_ms: int, host_ms: int) -> None:
        """An old setting that was short-lived was wrong from its start. Of a longer one, nobody knows since when."""
        store = self._store
        since_ms = store.timebase.believed_since_ms(step.boot)
        short_lived = step.follow_ms - step.start_ms < _LONGEST_DOUBT_MS
        move_from_ms = since_ms if short_lived else max(since_ms, step.start_ms)
        moved = set(store.cycles.started_since(step.boot, move_from_ms))

        def redated(result: Result) -> Result:
            by_ms = step.step_ms * (result.cycle in moved)
            flags = tuple(dict.fromkeys((*result.flags, CLOCK_STEPPED)))
            return replace(
                result, start_utc_ms=result.start_utc_ms + by_ms, end_utc_ms=result.end_utc_ms + by_ms, flags=flags
            )

        with store.transaction():
            store.timebase.follow_step(step, since_ms, move_from_ms, at_ms)
            store.results.amend(store.cycles.started_since(step.boot, since_ms), redated)
            body = {"by_s": round(step.step_ms / 1000), "from_utc_ms": host_ms - (at_ms - move_from_ms)}
            store.journal.put(host_ms, "clock followed", STATION, body)
        self._believed_since_s = self._clock.monotonic_s()


def _keeps_its_own_time(boot: Boot) -> bool:
    """An emulator that runs at another speed than the wall clock."""
    return bool(boot.description["identity"].get("virtual_time"))
