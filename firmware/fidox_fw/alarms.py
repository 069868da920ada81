"""Faults, which switch everything off, and warnings, which only mark the data. Both latch; faults outlast a reset."""

from fidox_shared import protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fidox_fw.memory import Memory
    from fidox_fw.recorder import Recorder

_REPEAT_WARNING_S = 10
_MAX_LATCHED = 16
_MAX_REMEMBERED = 10
# Longer than the slowest interlock takes to raise its fault again.
_STANDING_MS = 1200


class Alarms:
    def __init__(self, recorder: "Recorder") -> None:
        self.tripped = False
        self.latched: "list[dict[str, Any]]" = []
        self.on_cleared_by_person: "list[Callable[[], None]]" = []
        self.on_relearn: "list[Callable[[], None]]" = []
        self._memory: "Memory | None" = None
        self._recorder = recorder
        self._reported_s: "dict[tuple[str, str, bool], int]" = {}
        self._standing: "tuple[str, str, str] | None" = None
        self._standing_ms = 0

    def keep_faults_in(self, memory: "Memory") -> None:
        """Latches again those that were not cleared before the last reset."""
        for code, source, advice in memory.get("faults") or ():
            self.fault(code, source, advice)
        self._memory = memory

    def has_fault(self, source: str) -> bool:
        for alarm in self.latched:  # noqa: SIM110 (a generator would be allocated)
            if alarm["fault"] and alarm["source"] == source:
                return True
        return False

    def age(self, elapsed_ms: int) -> None:
        if self._standing is not None:
            self._standing_ms += elapsed_ms
            if self._standing_ms > _STANDING_MS:
                self._standing = None

    def fault(self, code: str, source: str, advice: str) -> None:
        """A fault that is raised again still has its cause, and cannot be cleared until that stops."""
        self.tripped = True
        if (code, source, True) in self._reported_s:
            self._standing, self._standing_ms = (code, source, advice), 0
        self._raise(code, source, advice, True)

    def warn(self, code: str, source: str, advice: str) -> None:
        """A warning that goes on is reported again, so that every cycle it touches is marked."""
        self._raise(code, source, advice, False)

    def clear(self, command: "dict[str, Any]") -> "str | None":
        """Returns why not, or None. A cause that shows only with the outputs on trips again when they are."""
        refusal = self._standing_fault()
        if refusal:
            return refusal
        self.tripped = False
        self.latched = []
        self._reported_s = {}
        self._remember()
        for renew in () if command.get("retry") else self.on_cleared_by_person:
            renew()
        for forget in self.on_relearn if command.get("relearn") else ():
            forget()
        self._recorder.event(protocol.CLEARED)
        return None

    def _remember(self) -> None:
        if self._memory is not None:
            faults = [[each["code"], each["source"], each["advice"]] for each in self.latched if each["fault"]]
            self._memory.put("faults", faults[:_MAX_REMEMBERED])

    def _standing_fault(self) -> "str | None":
        if self._standing is None:
            return None
        code, source, advice = self._standing
        return f"{source} still has the fault {code}. {advice}"

    def _raise(self, code: str, source: str, advice: str, fault: bool) -> None:
        key = (code, source, fault)
        now_s = self._recorder.frame_s
        last_s = self._reported_s.get(key)
        if last_s is not None and (fault or now_s - last_s < _REPEAT_WARNING_S):
            return
        self._reported_s[key] = now_s
        alarm: "dict[str, Any]" = {"code": code, "source": source, "advice": advice, "fault": fault}
        if last_s is None:
            self.latched.append(alarm)
            if len(self.latched) > _MAX_LATCHED:
                # The status must fit one frame. Warnings make way first, then the latest fault.
                self.latched.sort(key=lambda entry: not entry["fault"])
                self.latched.pop()
            if fault:
                self._remember()
        self._recorder.event(protocol.ALARM, **alarm)
