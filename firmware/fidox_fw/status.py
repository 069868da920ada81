"""Packs the status every two seconds, a part in each pass."""

from fidox_shared import protocol
from fidox_shared.packing import array_header, map_header, pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from fidox_fw.link import Link
    from fidox_fw.recorder import Recorder

_PERIOD_MS = 2000
_ALARMS_PER_PASS = 4
_GARBAGE_KIB = 3


class StatusWriter:
    def __init__(self, recorder: "Recorder", link: "Link", status: "Callable[[], dict[str, Any]]") -> None:
        self.waited_ms = 0
        self._recorder = recorder
        self._link = link
        self._status = status
        self._packing: "Iterator[int] | None" = None

    def write(self) -> int:
        """A chore."""
        if self._packing is None:
            # The host takes it that the frames before `next` tell all that led to this state. So events go first.
            if self.waited_ms < _PERIOD_MS or self._recorder.events:
                return 0
            self.waited_ms %= _PERIOD_MS
            self._packing = self._pack(self._status())
        for garbage_kib in self._packing:
            return garbage_kib
        self._packing = None
        return _GARBAGE_KIB

    def _pack(self, status: "dict[str, Any]") -> "Iterator[int]":
        pieces = [map_header(len(status))]
        alarms, setpoints = status.pop("alarms"), status.pop("setpoints")
        pieces += [pack(status)[1:], pack("alarms"), array_header(len(alarms))]
        for count, alarm in enumerate(alarms):
            if not count % _ALARMS_PER_PASS:
                yield _GARBAGE_KIB
            pieces.append(pack(alarm))
        yield _GARBAGE_KIB
        pieces += [pack("setpoints"), pack(setpoints)]
        self._link.notify(protocol.STATUS, b"".join(pieces))
