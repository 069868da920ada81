"""Decides when the instrument may start again by itself after a fault or a reset."""

from collections.abc import Iterable
from typing import cast

from fidox.station.board.link import BoardLink, Status
from fidox.station.stored import FaultsCleared
from fidox.store import Store
from fidox.store.journal import STATION
from fidox.store.records import Alarm, Boot, Event
from fidox_shared import protocol

# With these, nothing says that heat, hydrogen or cryogen is out of control, unless they are about a zone or hydrogen.
RETRIED = frozenset(
    {
        "ignition_failed",
        "hydrogen_unsafe",
        "flow_lost",
        "device_silent",
        "device_refused",
        "thermocouple_reset",
        "valve_stuck",
        "pump_stalled",
        "step_timeout",
    }
)
_RETRY_AFTER_MIN = (1, 2, 4, 8, 15, 30, 60, 120, 240, 480)
_REFUSED_MS = 60_000
# By the number of boots in a row that gave no sample. Each start-up lets hydrogen flow again.
_START_AFTER_MIN = (0, 0, 0, 5, 20, 60)


class Recovery:
    """Older firmware forgets its faults when it is reset, so they are also read from the store."""

    def __init__(self, store: Store, link: BoardLink) -> None:
        # Uptimes at which the station will clear the faults, or start after a run of resets. None if it will not.
        self.retry_ms: int | None = None
        self.start_ms: int | None = None
        self._store = store
        self._link = link
        self._recorded = recorded_faults(store)
        self._boot: Boot | None = None
        self._counted = False

    def notice(self, events: Iterable[Event]) -> None:
        if any(event.what == protocol.CLEARED or event.detail.get("fault") for event in events):
            self._recorded = recorded_faults(self._store)

    def faults(self) -> list[Alarm]:
        """Those on the board and those that it has forgotten. Safe on any thread."""
        status = self._link.status
        latched = [alarm for alarm in status.alarms if alarm["fault"]] if status else []
        return list({(alarm["code"], alarm["source"]): alarm for alarm in self._recorded + latched}.values())

    def alarms(self) -> list[Alarm]:
        """The faults, and then the board's warnings. Safe on any thread."""
        status = self._link.status
        warnings = [alarm for alarm in status.alarms if not alarm["fault"]] if status else []
        return self.faults() + warnings

    def cleared_by(self, author: str, utc_ms: int, faults: list[Alarm], attempt: int = 0) -> None:
        """An operator's clearing is attempt 0, which earns the station a new set of its own."""
        last = self._store.cycles.last_started()
        codes = [each["code"] for each in faults]
        body = FaultsCleared(faults=codes, attempt=attempt, after_cycle=last.id if last else 0)
        self._store.journal.record(utc_ms, author, body)
        self.retry_ms = self.start_ms = None

    def may_run(self, boot: Boot, status: Status, utc_ms: int) -> bool:
        """Whether programs may be sent. Clears the faults when it is time."""
        if boot != self._boot:
            self._boot, self.retry_ms = boot, None
        self.start_ms = None
        if faults := self.faults():
            self._retry(faults, boot, status, utc_ms)
            return False
        self.retry_ms, self._counted = None, False
        if status.state == protocol.OFF:
            resets = len(self._store.cycles.boots_since(self._last_good_cycle()) - {boot.id})
            start_ms = 60_000 * _START_AFTER_MIN[min(resets, len(_START_AFTER_MIN) - 1)]
            self.start_ms = start_ms if status.at_ms < start_ms else None
        return self.start_ms is None and status.state != protocol.FAULT

    def _retry(self, faults: list[Alarm], boot: Boot, status: Status, utc_ms: int) -> None:
        last = self._store.journal.newest(FaultsCleared)
        tried = last.attempt if last and last.after_cycle >= self._last_sample() else 0
        # Each ignition that fails lets hydrogen out, so its few tries are spread over the same time.
        unlit = any(each["code"] == "ignition_failed" for each in faults)
        waits_min = _RETRY_AFTER_MIN[1::2] if unlit else _RETRY_AFTER_MIN
        if any(needs_a_person(each, boot) for each in faults) or (tried >= len(waits_min) and not self._counted):
            self.retry_ms = None
        elif self.retry_ms is None:
            self.retry_ms = status.at_ms + (_REFUSED_MS if self._counted else 60_000 * waits_min[tried])
        elif status.at_ms >= self.retry_ms:
            # The board refuses while the cause shows. That switches nothing on, so asking again costs no attempt.
            if not self._counted:
                self.cleared_by(STATION, utc_ms, faults, tried + 1)
            self.retry_ms, self._counted = status.at_ms + _REFUSED_MS, True
            self._link.send({"do": protocol.CLEAR, "retry": True}, self._on_reply)

    def _on_reply(self, refusal: str | None) -> None:
        if refusal is None:
            self.retry_ms, self._counted = None, False

    def _last_sample(self) -> int:
        """A blank runs the same steps, so it shows as well that the instrument works."""
        return max(self._store.cycles.last_id(kind, protocol.COMPLETED) for kind in ("sample", "blank"))

    def _last_good_cycle(self) -> int:
        last = self._store.journal.newest(FaultsCleared)
        return max(self._last_sample(), last.after_cycle if last and not last.attempt else 0)


def needs_a_person(fault: Alarm, boot: Boot) -> bool:
    """Whether the fault may have left a zone hot, or hydrogen or cryogen flowing."""
    if fault["code"] not in RETRIED:
        return True
    if fault["code"] == "thermocouple_reset":
        # The heater lost its power with the first bad reading.
        return False
    outputs, source = boot.description["outputs"], fault["source"]
    is_zone = any(outputs.get(name, {}).get("kind") == "heater" for name in (source, f"{source}_c"))
    # Older firmware does not mark its fuel.
    is_fuel = outputs.get(f"{source}_sccm", {}).get("fuel", "hydrogen" in source)
    return is_zone or bool(is_fuel)


def recorded_faults(store: Store) -> list[Alarm]:
    """The faults in the store that were neither cleared nor followed by a cycle."""
    cycle, faults = store.cycles.last_started(), []
    for event in store.raw.notable_events((cycle.boot, cycle.start_ms or 0) if cycle else (0, 0)):
        if event.what == protocol.CLEARED:
            break
        if event.detail.get("fault"):
            faults.append(cast(Alarm, event.detail))
    return faults[::-1]
